package host

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/mod/semver"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/baseline"
	"github.com/raphson-solvers/raphson/host/internal/pluginfile"
)

// A selection is the methods that a name stands for.
type selection struct {
	members  []member
	warnings []string // about the plugins that were passed over
}

// resolve starts the plugins that the name needs, and no others.
func (h *Host) resolve(ctx context.Context, request string) (selection, error) {
	name, version, err := h.parse(request)
	switch {
	case err != nil:
		return selection{}, err
	case name == Auto:
		return h.everyName(ctx)
	case version != "":
		return h.atVersion(ctx, name, version)
	}
	m, err := h.preferred(ctx, name, tryAgain)
	return selection{members: []member{m}}, err
}

// parse splits NAME or NAME@VERSION.
func (h *Host) parse(request string) (name, version string, err error) {
	name, text, versioned := strings.Cut(request, "@")
	known := append([]string{Auto}, h.names()...)
	switch version, ok := pluginfile.ParseVersion(text); {
	case h.life.Err() != nil:
		return "", "", errClosed
	case !slices.Contains(known, name):
		return "", "", core.UnknownName("method", name, known)
	case !versioned:
		return name, "", nil
	case ok && name != Auto:
		return name, version, nil
	}
	return "", "", &core.InputError{Place: fmt.Sprintf("method %.60q", request), Cause: "write a method's name and a whole version, as in NAME@v1.2.0"}
}

// version is empty for a plugin that has not said it, in its file's name or itself.
func (s *source) version() string {
	if m, ok := s.running(); ok {
		return m.info.Version
	}
	return s.Version
}

// byPrecedence orders a name's sources by folder, and then from the highest
// version down. One of unknown version comes first, since it may be the highest.
func (h *Host) byPrecedence(name string) []*source {
	var sources []*source
	versions := map[*source]string{} // another caller may start one during the sort
	for _, s := range h.sources {
		if s.Name == name {
			sources, versions[s] = append(sources, s), s.version()
		}
	}
	slices.SortStableFunc(sources, func(a, b *source) int {
		if versions[a] == "" || versions[b] == "" {
			return cmp.Or(a.rank-b.rank, len(versions[a])-len(versions[b]))
		}
		return cmp.Or(a.rank-b.rank, semver.Compare(versions[b], versions[a]))
	})
	return sources
}

// preferred returns the method that a name alone stands for.
func (h *Host) preferred(ctx context.Context, name string, again retry) (member, error) {
	for {
		first := h.byPrecedence(name)[0]
		m, err := h.open(ctx, first, again)
		if err != nil || h.byPrecedence(name)[0] == first { // or else its version proved lower than another's
			return m, err
		}
	}
}

func (h *Host) atVersion(ctx context.Context, name, version string) (selection, error) {
	sources := h.byPrecedence(name)
	slices.SortStableFunc(sources, func(a, b *source) int { // a file that names its version spares starting one that does not
		return cmp.Or(a.rank-b.rank, strings.Compare(b.Version, a.Version))
	})
	var warnings, others []string
	var broken error
	for _, s := range sources {
		if s.Version != "" && s.Version != version {
			others = append(others, s.Version)
			continue
		}
		switch m, err := h.open(ctx, s, tryAgain); {
		case err != nil && s.Version == version:
			return selection{}, err
		case err != nil:
			broken, warnings = cmp.Or(broken, err), append(warnings, "passed over "+err.Error())
		case m.info.Version == version:
			return selection{[]member{m}, warnings}, nil
		default:
			others = append(others, m.info.Version)
		}
	}
	if broken != nil {
		return selection{}, broken
	}
	semver.Sort(others)
	return selection{}, &core.InputError{
		Place: fmt.Sprintf("method %s@%.60s", name, version),
		Cause: "there is no such version; choose from " + strings.Join(slices.Compact(others), ", "),
	}
}

// everyName fails only if nothing is left to choose from.
func (h *Host) everyName(ctx context.Context) (all selection, err error) {
	for _, one := range concurrently(h.names(), func(name string) selection { return h.preferredOrBuiltIn(ctx, name) }) {
		all.members, all.warnings = append(all.members, one.members...), append(all.warnings, one.warnings...)
	}
	all.members = slices.DeleteFunc(all.members, func(m member) bool { return baseline.Is(m.method) })
	switch {
	case len(all.members) > 0:
		return all, nil
	case len(all.warnings) > 0:
		return all, fmt.Errorf("no method is left: %s", strings.Join(all.warnings, "\n"))
	}
	return all, &core.InputError{Place: "the host", Cause: "it has no methods; give it some, or a folder with plugins"}
}

func (h *Host) preferredOrBuiltIn(ctx context.Context, name string) selection {
	m, err := h.preferred(ctx, name, tryOnce)
	if err == nil {
		return selection{members: []member{m}}
	}
	sources := h.byPrecedence(name)
	if last, ok := sources[len(sources)-1].running(); ok && last.plugin == "" {
		return selection{[]member{last}, []string{fmt.Sprintf("the built-in %s stands in for %v", name, err)}}
	}
	return selection{warnings: []string{"passed over " + err.Error()}}
}
