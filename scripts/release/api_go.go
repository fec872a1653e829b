package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// goNames lists what the released modules' packages export.
func goNames(r *repository) ([]string, error) {
	list := exec.Command("go", "list", "-export", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", "work")
	list.Dir = r.folder
	listed, err := lines(list)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, line := range listed {
		words := strings.SplitN(line, " ", 3)
		folder := strings.TrimPrefix(words[0], moduleRoot)
		owner := r.owner(folder + "/.")
		if words[1] == "main" || slices.Contains(strings.Split(folder, "/"), "internal") || owner == nil || owner.version == "" {
			continue
		}
		read := func(string) (io.ReadCloser, error) { return os.Open(words[2]) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", read).Import(words[0])
		if err != nil {
			return nil, err
		}
		for _, name := range exported(pkg) {
			names = append(names, "go "+folder+": "+name)
		}
	}
	return names, nil
}

// exported gives a line to each thing that can be added without a break. An interface that others
// can implement is one line, since a further method would break them.
func exported(pkg *types.Package) (names []string) {
	w := typeWriter{pkg}
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			names = append(names, fmt.Sprintf("const %s %s = %s", name, w.of(object.Type()), object.Val()))
		case *types.Var:
			names = append(names, "var "+name+" "+w.of(object.Type()))
		case *types.Func:
			names = append(names, "func "+name+w.signature(object.Signature()))
		case *types.TypeName:
			names = append(names, w.declaration(name, object.Type())...)
		}
	}
	return names
}

type typeWriter struct{ own *types.Package }

func (w typeWriter) declaration(name string, t types.Type) (names []string) {
	switch under := t.Underlying().(type) {
	case *types.Struct:
		names = []string{"type " + name + " struct"}
		for field := range under.Fields() {
			if field.Exported() {
				names = append(names, "field "+name+"."+field.Name()+" "+w.of(field.Type()))
			}
		}
	case *types.Interface:
		var methods []string
		for method := range under.Methods() {
			methods = append(methods, method.Name())
		}
		if slices.ContainsFunc(methods, func(method string) bool { return !token.IsExported(method) }) {
			methods = []string{"sealed"}
		}
		names = []string{"type " + name + " interface { " + strings.Join(methods, ", ") + " }"}
	default:
		names = []string{"type " + name + " " + w.of(under)}
	}
	ofValue := types.NewMethodSet(t)
	for _, set := range []*types.MethodSet{ofValue, types.NewMethodSet(types.NewPointer(t))} {
		for selection := range set.Methods() {
			method, receiver := selection.Obj().(*types.Func), "(*"+name+")"
			if ofValue.Lookup(method.Pkg(), method.Name()) != nil {
				receiver = name
			}
			if method.Exported() {
				names = append(names, "method "+receiver+"."+method.Name()+w.signature(method.Signature()))
			}
		}
	}
	return names
}

func (w typeWriter) of(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		return "func" + w.signature(signature)
	}
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == w.own {
			return ""
		}
		return pkg.Name()
	})
}

// signature leaves out the parameters' names, which no program depends on.
func (w typeWriter) signature(s *types.Signature) string {
	var generic, in, out []string
	for parameter := range s.TypeParams().TypeParams() {
		generic = append(generic, w.of(parameter)+" "+w.of(parameter.Constraint()))
	}
	for parameter := range s.Params().Variables() {
		in = append(in, w.of(parameter.Type()))
	}
	if s.Variadic() {
		in[len(in)-1] = "..." + strings.TrimPrefix(in[len(in)-1], "[]")
	}
	for result := range s.Results().Variables() {
		out = append(out, w.of(result.Type()))
	}
	text := "(" + strings.Join(in, ", ") + ")"
	if generic != nil {
		text = "[" + strings.Join(generic, ", ") + "]" + text
	}
	if len(out) > 1 {
		return text + " (" + strings.Join(out, ", ") + ")"
	}
	return strings.TrimSpace(text + " " + strings.Join(out, ""))
}
