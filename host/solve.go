package host

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// Validate returns the error that [Host.Solve] would give for this name and
// these settings whatever the problem, so that a caller can fail before it
// reads its data. It starts plugins only to check a version, options or a sketch.
func (h *Host) Validate(ctx context.Context, name string, s core.Settings) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if _, version, err := h.parse(name); err != nil || version == "" && len(s.Options) == 0 && s.Sketch == nil {
		return err
	}
	_, err := h.candidates(ctx, name, s)
	return err
}

// Start starts the plugins that [Host.Solve] needs for this name, so that the
// wait for them does not come out of a solve's time limit.
func (h *Host) Start(ctx context.Context, name string) error {
	_, err := h.resolve(ctx, name)
	return err
}

// A Result is a method's result after the host's check.
type Result struct {
	core.Result
	Method  string // the last that ran
	Version string // of that method
	Plugin  string // the path of that method's file; empty for a built-in one
	Choice  string // what Auto picked, and why; empty for a method that was named
}

// Solve runs the named method. The result's assessment and status are the
// host's own, from the point alone.
//
// NAME is the highest version in the first folder that has that name, or else
// the built-in method. If that plugin is broken, so is the solve. NAME@VERSION,
// with or without the v, picks among all the methods of that name.
//
// [Auto] picks, among the methods that take the problem and the settings, the
// one that fits the memory budget and estimates the least time: see
// [core.Costed]. If that one stops short, the next goes on from its point.
// A plugin that fails costs a warning as long as another method is left, and
// one that failed to start is not tried again until it is named or listed.
func (h *Host) Solve(ctx context.Context, name string, p core.Problem, s core.Settings) (Result, error) {
	able, err := h.able(ctx, name, p, s)
	if err != nil {
		return Result{}, err
	}
	var result Result
	if name == Auto {
		bids, warnings := rank(able.members, p, s)
		able.warnings = append(able.warnings, warnings...)
		result, err = auto(ctx, bids, p, s)
	} else {
		result, err = run(ctx, able.members[0], p, s)
	}
	if err != nil {
		return Result{}, err
	}
	result.Warnings = slices.Concat(able.warnings, result.Warnings)
	return result, nil
}

// A badAnswer is a result that the host's check could make nothing of.
type badAnswer struct {
	member
	cause error
}

func (e *badAnswer) Error() string {
	return fmt.Sprintf("%s: %v", e.label(), e.cause)
}

func (m member) label() string {
	if m.plugin == "" {
		return "method " + m.info.Name
	}
	return fmt.Sprintf("method %s (plugin %s)", m.info.Name, m.plugin)
}

// attribute names the plugin in an error that would not say where it came from.
func (m member) attribute(err error) error {
	placed := errors.As(err, new(*plugin.Error)) || errors.As(err, new(*core.InputError)) || errors.As(err, new(*core.UnsupportedError))
	if m.plugin == "" || placed || tooLarge(err) {
		return err
	}
	return fmt.Errorf("%s: %w", m.label(), err)
}

func (e *badAnswer) Unwrap() error { return e.cause }

func run(ctx context.Context, m member, p core.Problem, s core.Settings) (Result, error) {
	claimed, err := m.method.Solve(ctx, p, s)
	if err != nil {
		return Result{}, m.attribute(err)
	}
	verified, err := verify(ctx, m.info, p, claimed, s.Tolerance)
	if err == nil {
		verified, err = audit(verified, claimed.Status, s)
	}
	if err != nil {
		return Result{}, &badAnswer{m, err}
	}
	return Result{Result: verified, Method: m.info.Name, Version: m.info.Version, Plugin: m.plugin}, nil
}
