package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	gomodule "golang.org/x/mod/module"
	"golang.org/x/mod/semver"
)

const (
	moduleRoot = "github.com/raphson-solvers/raphson/"
	manifest   = "versions.txt"
)

// A repository is a checkout and its tags.
type repository struct {
	fs.FS
	folder   string
	files    []string  // that git knows
	tags     []string  // that exist
	modules  []*module // one for each go.mod
	released []*module // in the manifest's order
}

type module struct {
	*modfile.File
	folder  string
	version string // empty for one that is not released
}

func (m *module) tag(version string) string { return m.folder + "/" + version }

// siblings are the module's requirements within the repository.
func (m *module) siblings() (required []gomodule.Version) {
	for _, require := range m.Require {
		if strings.HasPrefix(require.Mod.Path, moduleRoot) {
			required = append(required, require.Mod)
		}
	}
	return required
}

// open returns the repository only if it agrees with its manifest.
func open(folder string) (r *repository, err error) {
	r = &repository{FS: os.DirFS(folder), folder: folder}
	if r.files, err = lines(git(folder, "ls-files")); err != nil {
		return nil, err
	}
	if r.tags, err = lines(git(folder, "tag", "--list", "--no-column")); err != nil {
		return nil, err
	}
	for _, file := range r.named("go.mod") {
		text, err := fs.ReadFile(r, file)
		if err != nil {
			return nil, err
		}
		m := &module{folder: path.Dir(file)}
		if m.File, err = modfile.Parse(file, text, nil); err != nil {
			return nil, err
		}
		if m.Module == nil {
			return nil, fmt.Errorf("%s: it has no module line", file)
		}
		r.modules = append(r.modules, m)
	}
	if err := r.readManifest(); err != nil {
		return nil, err
	}
	return r, r.check()
}

func (r *repository) readManifest() error {
	text, err := fs.ReadFile(r, manifest)
	if err != nil {
		return err
	}
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		words, place := strings.Fields(line), fmt.Sprintf("%s:%d", manifest, i+1)
		if len(words) == 0 {
			continue
		}
		m := r.inFolder(words[0])
		switch {
		case len(words) != 2 || semver.Canonical(words[1]) != words[1]:
			return fmt.Errorf("%s: write a module's folder and a whole version, as in: core v1.2.0", place)
		case m == nil:
			return fmt.Errorf("%s: git knows no %s/go.mod", place, words[0])
		case m.version != "":
			return fmt.Errorf("%s: %s is listed twice", place, m.folder)
		}
		m.version, r.released = words[1], append(r.released, m)
	}
	return nil
}

// named returns the files with that name, in any folder.
func (r *repository) named(name string) []string {
	return slices.DeleteFunc(slices.Clone(r.files), func(file string) bool {
		return path.Base(file) != name || strings.Contains(file, "testdata/")
	})
}

func (r *repository) find(wanted func(*module) bool) *module {
	if at := slices.IndexFunc(r.modules, wanted); at >= 0 {
		return r.modules[at]
	}
	return nil
}

func (r *repository) inFolder(folder string) *module {
	return r.find(func(m *module) bool { return m.folder == folder })
}

func (r *repository) withPath(modulePath string) *module {
	return r.find(func(m *module) bool { return m.Module.Mod.Path == modulePath })
}

// owner returns the innermost module that holds the file, or nil.
func (r *repository) owner(file string) *module {
	for folder := path.Dir(file); folder != "."; folder = path.Dir(folder) {
		if m := r.inFolder(folder); m != nil {
			return m
		}
	}
	return nil
}

func (r *repository) isTagged(m *module, version string) bool {
	return slices.Contains(r.tags, m.tag(version))
}
