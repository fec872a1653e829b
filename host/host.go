// Package host keeps a set of methods, picks one for a problem, runs it, and
// checks its answer. It links no method itself.
package host

import (
	"context"
	"errors"
	"fmt"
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
	_, err := h.candidates(name, s.Options)
	return err
}

// candidates returns the methods that the name stands for and that know the options.
func (h *Host) candidates(name string, options map[string]string) ([]core.Method, error) {
	var candidates []core.Method
	var refusal error
	for _, method := range h.methods {
		info := method.Info()
		if name != Auto && name != info.Name {
			continue
		}
		if err := info.CheckOptions(options); err == nil {
			candidates = append(candidates, method)
		} else if refusal == nil {
			refusal = fmt.Errorf("method %s: %w", info.Name, err)
		}
	}
	switch {
	case len(candidates) > 0:
		return candidates, nil
	case refusal != nil:
		return nil, refusal
	}
	return nil, core.UnknownName("method", name, h.names())
}

// A Result is a method's result after the host's check.
type Result struct {
	core.Result
	Method string
}

// Solve runs the named method or, for [Auto], the first that takes the problem.
// The result's assessment and status are the host's own, from the point alone.
func (h *Host) Solve(ctx context.Context, name string, p core.Problem, s core.Settings) (Result, error) {
	method, err := h.pick(name, p, s.Options)
	if err != nil {
		return Result{}, err
	}
	name = method.Info().Name
	claimed, err := method.Solve(ctx, p, s)
	if err != nil {
		return Result{}, err
	}
	verified, err := verify(p, claimed, s.Tolerance)
	if err != nil {
		return Result{}, fmt.Errorf("method %s: %w", name, err)
	}
	return Result{Result: verified, Method: name}, nil
}

func (h *Host) pick(name string, p core.Problem, options map[string]string) (core.Method, error) {
	candidates, err := h.candidates(name, options)
	if err != nil {
		return nil, err
	}
	var refusals []error
	for _, method := range candidates {
		refusal := method.Info().Accepts(p)
		if refusal == nil {
			return method, nil
		}
		refusals = append(refusals, refusal)
	}
	var able []string
	for _, info := range h.Methods() {
		if info.Accepts(p) == nil {
			able = append(able, info.Name)
		}
	}
	if len(able) == 0 {
		return nil, errors.Join(refusals...)
	}
	return nil, fmt.Errorf("%w; methods that can take it: %s", errors.Join(refusals...), strings.Join(able, ", "))
}
