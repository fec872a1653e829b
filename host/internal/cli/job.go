package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

// A job is a command that reads a problem, solves it, and reports.
type job interface {
	read(ctx context.Context, progress func(done, total int64)) error
	solve(ctx context.Context, run runner) (host.Result, error)
	warnings() []string
	summary(o outcome) string
	writeJSON(a *app, o outcome) error
}

// A runner solves a problem from a start, or from zero if that is nil, with the
// flags' settings and any changes to them. It is safe for concurrent use.
type runner func(p core.Problem, start []float64, changes ...func(*core.Settings)) (host.Result, error)

// An outcome is what every job reports.
type outcome struct {
	host.Result
	seconds  seconds
	warnings []string
}

func (a *app) run(ctx context.Context, j job, f *solverFlags) error {
	settings, err := f.apply()
	if err != nil {
		return err
	}
	if err := a.openHost(); err != nil {
		return err
	}
	if err := a.host.Validate(ctx, f.method, settings); err != nil {
		return a.unlessInterrupted(err, "a plugin was starting", f)
	}
	progress := newProgress(ctx, a.stderr)
	defer progress.end()
	if progress.shown { // or else a plugin would call back for nothing
		settings.Progress = progress.solving
	}

	began := time.Now()
	if err := j.read(ctx, a.startingAhead(ctx, f.method, progress.reading)); err != nil {
		progress.end()
		return a.unlessInterrupted(err, "reading", f)
	}
	read := time.Now()
	progress.solving(core.Progress{Objective: math.NaN()})
	if err := a.host.Start(ctx, f.method); err != nil {
		progress.end()
		return a.unlessInterrupted(err, "a plugin was starting", f)
	}
	ctx, cancel := f.limit(ctx)
	defer cancel()
	var o outcome
	o.Result, err = j.solve(ctx, func(p core.Problem, start []float64, changes ...func(*core.Settings)) (host.Result, error) {
		own := settings
		own.Start = start
		for _, change := range changes {
			change(&own)
		}
		return a.host.Solve(ctx, f.method, p, own)
	})
	if err != nil {
		return err
	}
	o.seconds = seconds{Read: read.Sub(began).Seconds(), Solve: time.Since(read).Seconds()}
	progress.end()
	return a.report(j, o, f.json)
}

func (a *app) report(j job, o outcome, asJSON bool) (err error) {
	o.warnings = append([]string{}, slices.Concat(a.folderWarnings, j.warnings(), o.Warnings)...)
	if !o.Status.Solved() {
		o.warnings = append(o.warnings, fmt.Sprintf("not converged: %s %s", o.Method, o.Reason))
	}
	a.warn(o.warnings)
	if asJSON {
		err = j.writeJSON(a, o)
	} else {
		err = write(a.stdout, j.summary(o))
	}
	if err == nil && !o.Status.Solved() {
		return errStoppedShort
	}
	return err
}

// unlessInterrupted returns the error of a stage before the solve, or reports that Ctrl-C ended it.
func (a *app) unlessInterrupted(err error, stage string, f *solverFlags) error {
	if !errors.Is(err, context.Canceled) {
		return err
	}
	o := outcome{warnings: []string{"interrupted while " + stage + ", so there is no result"}}
	o.Status, o.Reason, o.Optimality = core.Cancelled, o.warnings[0], 1
	a.warn(o.warnings)
	if f.json {
		if err := writeJSON(a.stdout, o.json()); err != nil {
			return err
		}
	}
	return errStoppedShort
}

// lines are the summary's lines about the run.
func (o outcome) lines() [][]string {
	lines := [][]string{
		{"status", fmt.Sprintf("%s: %s", o.Status, o.Reason)},
		{"method", fmt.Sprintf("%s, %.1f passes in %.3f s (and %.3f s to read)", o.Method, o.Passes, o.seconds.Solve, o.seconds.Read)},
	}
	if o.Plugin != "" {
		lines = append(lines, []string{"plugin", o.Plugin})
	}
	if o.Choice != "" {
		lines = append(lines, []string{"choice", o.Choice})
	}
	return lines
}

// runJSON holds the fields of every job.
type runJSON struct {
	Status     core.Status `json:"status"`
	Reason     string      `json:"reason"`
	Method     string      `json:"method"`
	Choice     string      `json:"choice"`
	Plugin     string      `json:"plugin"`
	Optimality float64     `json:"optimality"`
	Passes     float64     `json:"passes"`
	Seconds    seconds     `json:"seconds"`
	Warnings   []string    `json:"warnings"`
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

func (o outcome) json() runJSON {
	return runJSON{
		Status: o.Status, Reason: o.Reason, Method: o.Method, Choice: o.Choice, Plugin: o.Plugin,
		Optimality: o.Optimality, Passes: o.Passes, Seconds: o.seconds, Warnings: o.warnings,
	}
}

// fileName is how messages name a file.
func fileName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return printable(path)
}
