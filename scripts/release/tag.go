package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// notWorkSums is a pathspec. Any go command may add to those files, and no release uses them.
const notWorkSums = ":!*go.work.sum"

// tag creates all of the missing tags at HEAD, or none.
func tag(folder string, out io.Writer) error {
	r, err := open(folder)
	if err != nil {
		return err
	}
	switch dirty, err := r.uncommitted(); {
	case err != nil:
		return err
	case len(dirty) > 0:
		return fmt.Errorf("a tag would leave out these changes; commit or remove them:\n%s", strings.Join(dirty, "\n"))
	}
	var report, creations strings.Builder
	var created []string
	for _, m := range r.released {
		name := m.tag(m.version)
		if !r.isTagged(m, m.version) {
			created = append(created, name)
			fmt.Fprintf(&creations, "create refs/tags/%s HEAD\n", name)
		}
		news, err := r.news(m)
		if err != nil {
			return err
		}
		fmt.Fprintf(&report, "%-22s %s\n", name, news)
	}
	update := git(folder, "update-ref", "--stdin")
	update.Stdin = strings.NewReader(creations.String())
	if _, err := lines(update); err != nil {
		return err
	}
	if len(created) > 0 {
		fmt.Fprintf(&report, "\nNothing was pushed. Try the tags, and then publish them:\n  scripts/try-release --as-tagged\n  git push origin %s\n",
			strings.Join(created, " "))
	}
	_, err = io.WriteString(out, report.String())
	return err
}

func (r *repository) uncommitted() ([]string, error) {
	return lines(git(r.folder, "status", "--porcelain", "--untracked-files=normal", "--", notWorkSums))
}

// news says what becomes of a module's tag, and which code here its users would not get.
func (r *repository) news(m *module) (string, error) {
	if r.isTagged(m, m.version) {
		if changed, err := r.changedSince(m, m.version); changed || err != nil {
			return "exists, but the module has changed since; raise its version to release that", err
		}
		return "exists", nil
	}
	news := "created"
	for _, required := range m.siblings() {
		sibling := r.withPath(required.Path)
		if !r.isTagged(sibling, required.Version) {
			continue
		}
		changed, err := r.changedSince(sibling, required.Version)
		if err != nil {
			return "", err
		}
		if changed {
			news += fmt.Sprintf("; it builds on %s, without the changes since", sibling.tag(required.Version))
		}
	}
	return news, nil
}

func (r *repository) changedSince(m *module, version string) (bool, error) {
	changed, err := lines(git(r.folder, "diff", "--name-only", "--no-renames", "refs/tags/"+m.tag(version), "HEAD", "--", m.folder, notWorkSums))
	return slices.ContainsFunc(changed, func(file string) bool { return r.owner(file) == m }), err
}
