package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var legal = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-._][a-z0-9]+)*$`)

// notices gathers the licences of Go and of every package that the programs link.
func (b builder) notices() ([]byte, error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}|{{$.Dir}}{{end}}{{end}}`
	packages, err := lines(b.goCommand(append([]string{"list", "-deps", "-f", format}, b.mains()...)...))
	if err != nil {
		return nil, err
	}
	toolchain, err := lines(b.goCommand("env", "GOVERSION", "GOROOT"))
	if err != nil {
		return nil, err
	}
	slices.Sort(packages)
	text := []byte("These programs contain the following works. `go mod download PATH@VERSION` fetches a module's source.\n")
	var copied []string
	for _, line := range append([]string{toolchain[0] + "|" + toolchain[1] + "|" + toolchain[1]}, packages...) {
		fields := strings.Split(line, "|")
		work, top := fields[0], fields[1]
		files := legalFiles(top, fields[2])
		if len(files) == 0 {
			return nil, fmt.Errorf("%s has no licence file in %s, so it cannot be shipped", work, top)
		}
		for _, file := range files {
			if slices.Contains(copied, file) {
				continue
			}
			licence, err := os.ReadFile(file)
			if err != nil {
				return nil, err
			}
			copied = append(copied, file)
			text = fmt.Appendf(text, "\n==== %s: %s ====\n\n%s", work, filepath.ToSlash(file[len(top)+1:]), licence)
		}
	}
	return text, nil
}

// legalFiles looks in every folder from a module's top down to a package, since parts may have terms of their own.
func legalFiles(top, folder string) (files []string) {
	if len(folder) > len(top) {
		files = legalFiles(top, filepath.Dir(folder))
	}
	entries, _ := os.ReadDir(folder) // the compiler has just read it
	for _, e := range entries {
		if !e.IsDir() && legal.MatchString(e.Name()) && filepath.Ext(e.Name()) != ".go" {
			files = append(files, filepath.Join(folder, e.Name()))
		}
	}
	return files
}
