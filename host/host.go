// Package host keeps a set of methods, picks one for a problem, runs it, and
// checks its answer. It links no method itself.
package host

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/core"
)

// Auto is the name that leaves the choice of method to the host.
const Auto = "auto"

// A Host is a registry of methods. It is safe for concurrent use.
type Host struct {
	methods []core.Method
}

// New returns a host of the given methods, whose names must differ.
func New(methods ...core.Method) (*Host, error) {
	h := &Host{}
	for _, method := range methods {
		name := method.Info().Name
		if name == "" || slices.Contains(h.names(), name) {
			return nil, &core.InputError{Place: fmt.Sprintf("method %q", name), Cause: "the name is empty or taken; give it another"}
		}
		h.methods = append(h.methods, method)
	}
	return h, nil
}

// Methods describes the methods, in the order in which they were given.
func (h *Host) Methods() []core.Info {
	infos := make([]core.Info, len(h.methods))
	for i, method := range h.methods {
		infos[i] = method.Info()
	}
	return infos
}

func (h *Host) names() []string {
	names := []string{Auto}
	for _, info := range h.Methods() {
		names = append(names, info.Name)
	}
	return names
}

// Validate returns the error that [Host.Solve] would give for this name and
// these settings whatever the problem, so that a caller can fail before it
// reads its data.
func (h *Host) Validate(name string, s core.Settings) error {
	if err := s.Validate(); err != nil {
		return err
	}
	_, err := h.candidates(name, s)
	return err
}

// candidates returns the methods that the name stands for and that know the options.
func (h *Host) candidates(name string, s core.Settings) ([]core.Method, error) {
	var candidates []core.Method
	var refusal error
	for _, method := range h.methods {
		info := method.Info()
		if name != info.Name && (name != Auto || s.Sketch != nil && !info.Sketched) {
			continue
		}
		if err := info.CheckOptions(s.Options); err == nil {
			candidates = append(candidates, method)
		} else if refusal == nil || knowsAll(info, s.Options) {
			refusal = fmt.Errorf("method %s: %w", info.Name, err)
		}
	}
	switch {
	case len(candidates) > 0:
		return candidates, nil
	case refusal != nil:
		return nil, cmp.Or(h.unknownOption(name, s.Options), refusal)
	}
	return nil, core.UnknownName("method", name, h.names())
}

func optionNames(infos ...core.Info) (names []string) {
	for _, info := range infos {
		for _, option := range info.Options {
			names = append(names, option.Name)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func knowsAll(info core.Info, options map[string]string) bool {
	names := optionNames(info)
	return !slices.ContainsFunc(slices.Collect(maps.Keys(options)), func(key string) bool { return !slices.Contains(names, key) })
}

// unknownOption returns, for Auto, the error of an option that no method has.
func (h *Host) unknownOption(name string, options map[string]string) error {
	names := optionNames(h.Methods()...)
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if name == Auto && !slices.Contains(names, key) {
			return core.UnknownName("option", key, names)
		}
	}
	return nil
}

// A Result is a method's result after the host's check.
type Result struct {
	core.Result
	Method  string // the last that ran
	Version string // of that method
	Choice  string // what Auto picked, and why; empty for a method that was named
}

// Solve runs the named method. The result's assessment and status are the
// host's own, from the point alone.
//
// [Auto] picks, among the methods that take the problem and the settings, the
// one that fits the memory budget and estimates the least time: see
// [core.Estimator]. If that one stops short, the next goes on from its point.
func (h *Host) Solve(ctx context.Context, name string, p core.Problem, s core.Settings) (Result, error) {
	methods, err := h.able(name, p, s)
	switch {
	case err != nil:
		return Result{}, err
	case name == Auto:
		return auto(ctx, rank(methods, p, s), p, s)
	}
	return run(ctx, methods[0], p, s)
}

func run(ctx context.Context, method core.Method, p core.Problem, s core.Settings) (Result, error) {
	info := method.Info()
	claimed, err := method.Solve(ctx, p, s)
	if err != nil {
		return Result{}, err
	}
	verified, err := verify(info, p, claimed, s.Tolerance)
	if err != nil {
		return Result{}, fmt.Errorf("method %s: %w", info.Name, err)
	}
	return Result{Result: verified, Method: info.Name, Version: info.Version}, nil
}

// able returns the candidates that take the problem, or an error that names the methods that do.
func (h *Host) able(name string, p core.Problem, s core.Settings) ([]core.Method, error) {
	candidates, err := h.candidates(name, s)
	if err != nil {
		return nil, err
	}
	refusal := candidates[0].Info().Accepts(p)
	candidates = slices.DeleteFunc(candidates, func(m core.Method) bool { return m.Info().Accepts(p) != nil })
	if len(candidates) > 0 {
		return candidates, nil
	}
	var others []string
	for _, info := range h.Methods() {
		if info.Accepts(p) == nil {
			others = append(others, info.Name)
		}
	}
	if len(others) == 0 {
		return nil, fmt.Errorf("%w, and no other method takes it", refusal)
	}
	return nil, fmt.Errorf("%w; methods that can take it: %s", refusal, strings.Join(others, ", "))
}
