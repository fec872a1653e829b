package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/crossval"
)

// A validation is the part of a fit that --cv adds. A nil one adds nothing.
type validation struct {
	study     crossval.Study
	tolerance float64 // of the folds' fits
	curve     *crossval.Curve
	drawnAs   string
}

// newValidation returns nil without --cv.
func (a *app) newValidation(f *fitFlags, inputs []string) (v *validation, err error) {
	if err := f.cv.check(f.given); err != nil || !f.given("cv") {
		return nil, err
	}
	if f.given("plot") {
		if err := a.checkPlot(f, inputs); err != nil {
			return nil, err
		}
	}
	return &validation{tolerance: foldTolerance(f.tolerance), study: crossval.Study{
		Folds: f.cv.folds, Seed: f.seed, L1Ratio: f.cv.l1Ratio,
		Penalties: f.cv.penalties, PathLength: f.cv.pathLength, KeepModels: f.given("plot"),
	}}, nil
}

// foldTolerance is looser than the refit's, since a held-out loss has few digits that matter.
func foldTolerance(tolerance float64) float64 {
	return max(tolerance, min(math.Sqrt(tolerance), 1e-5))
}

// crossValidate chooses the penalty, and fits all rows with it.
func (job *fitJob) crossValidate(ctx context.Context, run runner) (problem *glm.Problem, result host.Result, err error) {
	v, s := job.cv, &job.cv.study
	var shown passCounter
	s.X, s.Y, s.Labels, s.Options = job.data.X, job.data.Y, job.data.Labels, job.options
	s.EachRow, s.Memory = job.data.EachRow, job.memory.spare
	s.Solve = func(p core.Problem, start []float64) (core.Result, error) {
		result, err := run(p, start, shown.follow, func(settings *core.Settings) { settings.Tolerance = v.tolerance })
		return result.Result, err
	}
	if v.curve, err = s.Run(ctx); err != nil {
		return nil, result, err
	}
	job.options.Penalty = s.Split(v.curve.Penalties[v.curve.Best])
	if problem, err = glm.New(s.X, s.Y, job.options); err != nil {
		return nil, result, err
	}
	var start []float64
	if v.curve.Points != nil {
		if start, err = problem.Point(*v.curve.Points[v.curve.Best].Model); err != nil {
			return nil, result, err
		}
	}
	if result, err = run(problem, start, shown.follow); err != nil {
		return nil, result, err
	}
	result.Passes += v.curve.Passes
	for _, warning := range v.curve.Warnings {
		if !slices.Contains(result.Warnings, warning) {
			job.notes = append(job.notes, warning)
		}
	}
	if !v.curve.Complete() { // even if the refit began at its minimum, the penalty is not the one asked for
		result.Status, result.Reason, result.Covariance = core.Cancelled, "was interrupted", nil
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			result.Status, result.Reason = core.Limit, "ran out of time"
		}
		result.Reason += fmt.Sprintf(" in cross-validation, after %d of %d penalties", len(v.curve.Points), len(v.curve.Penalties))
	}
	return problem, result, nil
}

// A passCounter has the progress line count the passes of all fits, and not of each from zero.
type passCounter struct {
	mutex  sync.Mutex
	passes float64
}

func (c *passCounter) follow(settings *core.Settings) {
	show, counted := settings.Progress, 0.0
	if show == nil {
		return
	}
	settings.Progress = func(progress core.Progress) {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.passes, counted = c.passes+progress.Passes-counted, progress.Passes
		show(core.Progress{Passes: c.passes, Objective: math.NaN()})
	}
}
