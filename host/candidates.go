package host

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/baseline"
)

// candidates returns the methods that the name stands for and that know the settings.
func (h *Host) candidates(ctx context.Context, name string, s core.Settings) (selection, error) {
	all, err := h.resolve(ctx, name)
	if err != nil {
		return selection{}, err
	}
	candidates := selection{warnings: all.warnings}
	var refusal error
	for _, m := range all.members {
		if name == Auto && s.Sketch != nil && !m.info.Sketched {
			continue
		}
		if err := m.info.CheckOptions(s.Options); err == nil {
			candidates.members = append(candidates.members, m)
		} else if refusal == nil || unknownOption(s.Options, m) == nil {
			refusal = fmt.Errorf("method %s: %w", m.info.Name, err)
		}
	}
	switch {
	case len(candidates.members) > 0:
		return candidates, nil
	case refusal == nil:
		refusal = &core.InputError{Place: "sketch", Cause: "no method takes one; leave it out"}
	case name == Auto:
		refusal = cmp.Or(unknownOption(s.Options, all.members...), refusal)
	}
	return selection{}, all.explain(refusal)
}

// explain adds the plugins that were passed over to an error that may be due to that.
func (s selection) explain(err error) error {
	if len(s.warnings) == 0 {
		return err
	}
	return fmt.Errorf("%w\n%s", err, strings.Join(s.warnings, "\n"))
}

// unknownOption returns the error of an option that none of the methods has.
func unknownOption(options map[string]string, members ...member) error {
	var names []string
	for _, m := range members {
		for _, option := range m.info.Options {
			names = append(names, option.Name)
		}
	}
	slices.Sort(names)
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if !slices.Contains(names, key) {
			return core.UnknownName("option", key, slices.Compact(names))
		}
	}
	return nil
}

// able returns the candidates that take the problem, or an error that names the methods that do.
func (h *Host) able(ctx context.Context, name string, p core.Problem, s core.Settings) (selection, error) {
	able, err := h.candidates(ctx, name, s)
	if err != nil {
		return selection{}, err
	}
	refusal := able.members[0].info.Accepts(p)
	able.members = slices.DeleteFunc(able.members, func(m member) bool { return m.info.Accepts(p) != nil })
	if len(able.members) > 0 {
		return able, nil
	}
	return selection{}, able.explain(fmt.Errorf("%w%s", refusal, h.wayOut(p)))
}

// wayOut starts no plugin for the sake of a message.
func (h *Host) wayOut(p core.Problem) string {
	var others []string
	allAsked := true
	for _, s := range h.sources {
		m, ok := s.running()
		allAsked = allAsked && ok
		if ok && !baseline.Is(m.method) && m.info.Accepts(p) == nil && !slices.Contains(others, s.Name) {
			others = append(others, s.Name)
		}
	}
	switch {
	case len(others) > 0:
		return "; methods that can take it: " + strings.Join(others, ", ")
	case allAsked:
		return ", and no other method takes it"
	}
	return ", and no other method that is running takes it"
}
