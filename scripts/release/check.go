package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	gomodule "golang.org/x/mod/module"
	"golang.org/x/mod/semver"
)

var (
	// ownVersion matches the constant that a method or a command reports.
	ownVersion = regexp.MustCompile(`(?m)^const version = "(.*)"`)

	unreleased     = regexp.MustCompile(`^(examples|scripts)/|/internal/`)
	reportsVersion = regexp.MustCompile(`^(methods/|host)`)
)

// check returns every disagreement with the manifest.
func (r *repository) check() error {
	var faults []error
	for _, m := range r.modules {
		if m.version == "" && !unreleased.MatchString(m.folder) {
			faults = append(faults, fmt.Errorf("%s: the module %s is missing; add it with its version", manifest, m.folder))
		}
		for _, required := range m.siblings() {
			faults = append(faults, r.checkRequirement(m, required))
		}
	}
	for _, m := range r.released {
		faults = append(faults, checkInstallable(m), r.checkSums(m), r.checkOwnVersion(m), r.checkLatest(m))
	}
	for _, file := range r.named("go.work") {
		faults = append(faults, r.checkWorkspace(file))
	}
	return errors.Join(faults...)
}

// checkRequirement allows an earlier release, so that a module can be released without those that require it.
func (r *repository) checkRequirement(m *module, required gomodule.Version) error {
	switch sibling := r.withPath(required.Path); {
	case sibling == nil || sibling.version == "":
		return fmt.Errorf("%s/go.mod: it requires %s, which is not in %s", m.folder, required.Path, manifest)
	case required.Version != sibling.version && !r.isTagged(sibling, required.Version):
		return fmt.Errorf("%s/go.mod: it requires %s %s, which has no tag, and %s has %s; require that, or fetch the tags",
			m.folder, sibling.folder, required.Version, manifest, sibling.version)
	}
	return nil
}

func checkInstallable(m *module) error {
	prefix, major, _ := gomodule.SplitPathVersion(m.Module.Mod.Path)
	switch {
	case prefix != moduleRoot+m.folder:
		return fmt.Errorf("%s/go.mod: its path must be %s%[1]s for Go to find its tags", m.folder, moduleRoot)
	case gomodule.CheckPathMajor(m.version, major) != nil:
		return fmt.Errorf("%s/go.mod: its path does not suit %s; from v2 on, a path ends in the major version", m.folder, m.version)
	case len(m.Replace)+len(m.Exclude) > 0:
		return fmt.Errorf("%s/go.mod: go install refuses a replace or an exclude; put a replace in go.work", m.folder)
	}
	return nil
}

// checkSums keeps out the sum of a sibling, which is wrong as soon as the commit that will be tagged changes.
func (r *repository) checkSums(m *module) error {
	sums, err := fs.ReadFile(r, m.folder+"/go.sum")
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case strings.Contains(string(sums), moduleRoot):
		return fmt.Errorf("%s/go.sum: it has the sum of a module of this repository; scripts/tidy removes it", m.folder)
	}
	return err
}

func (r *repository) checkOwnVersion(m *module) error {
	found := false
	for _, file := range r.files {
		if path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || r.owner(file) != m {
			continue
		}
		source, err := fs.ReadFile(r, file)
		if err != nil {
			return err
		}
		if match := ownVersion.FindSubmatch(source); match != nil {
			if found = true; string(match[1]) != m.version {
				return fmt.Errorf("%s: it reports %s, and %s has %s; make them agree", file, match[1], manifest, m.version)
			}
		}
	}
	if !found && reportsVersion.MatchString(m.folder) {
		return fmt.Errorf("%s: it has no line const version = %q to report", m.folder, m.version)
	}
	return nil
}

// checkLatest passes a version that is tagged already, so that an old commit can be packaged.
func (r *repository) checkLatest(m *module) error {
	for _, tag := range r.tags {
		version, ours := strings.CutPrefix(tag, m.tag(""))
		if ours && semver.Compare(version, m.version) > 0 && !r.isTagged(m, m.version) {
			return fmt.Errorf("%s: %s %s is below the tag %s, so @latest would pass it over; raise it", manifest, m.folder, m.version, tag)
		}
	}
	return nil
}

// checkWorkspace wants each sibling version that the workspace reaches to be mapped to its folder.
func (r *repository) checkWorkspace(file string) error {
	text, err := fs.ReadFile(r, file)
	if err != nil {
		return err
	}
	work, err := modfile.ParseWork(file, text, nil)
	if err != nil {
		return err
	}
	at := func(folder string) *module { return r.inFolder(path.Join(path.Dir(file), folder)) }
	var faults []error
	var replaced []gomodule.Version
	for _, replace := range work.Replace {
		switch m, version := r.withPath(replace.Old.Path), replace.Old.Version; {
		case m == nil:
		case at(replace.New.Path) != m:
			faults = append(faults, fmt.Errorf("%s: it replaces %s with %s, which is not its folder", file, m.folder, replace.New.Path))
		case version != m.version && !r.isTagged(m, version):
			faults = append(faults, fmt.Errorf("%s: it replaces %s at %q, which is neither in %s nor tagged", file, m.folder, version, manifest))
		}
		replaced = append(replaced, replace.Old)
	}
	var reached []*module
	reach := func(m *module) {
		if m != nil && !slices.Contains(reached, m) {
			reached = append(reached, m)
		}
	}
	for _, use := range work.Use {
		reach(at(use.Path))
	}
	for next := 0; next < len(reached); next++ { //nolint:intrange // the list grows meanwhile
		for _, required := range reached[next].siblings() {
			if reach(r.withPath(required.Path)); !slices.Contains(replaced, required) {
				replaced = append(replaced, required)
				faults = append(faults, fmt.Errorf("%s: %s requires %s %s; add a replace of that version with its folder",
					file, reached[next].folder, required.Path, required.Version))
			}
		}
	}
	return errors.Join(faults...)
}
