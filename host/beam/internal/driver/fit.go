// Package driver takes Newton steps on rows that it never holds.
//
// It starts from a fit of a sample. Each round then brings the value and the gradient at several
// lengths of one step, and the Hessian at the likeliest. The chosen method minimizes the quadratic
// model that they give, with the penalty and the bounds, and that is the next step. A point has
// converged when the sums at that very point pass the tests of [glm.Problem.Assess].
package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const (
	// DefaultPasses is far fewer than on one machine, since Newton steps that need more are going nowhere.
	DefaultPasses = 100

	// WidePasses is the default of a model that has no Hessian.
	WidePasses = 1000
)

// A Round reads every row once, and answers each query.
type Round func(ctx context.Context, queries []sums.Query) ([]*sums.Sums, error)

// A run is one fit.
type run struct {
	cli.ShardedProblem
	digest *dataset.ShardDigest
	sample sums.Rows
	method host.Result // of the last solve

	progress func(core.Progress) // the command's, which hears of rounds and not of the solves between them; or nil

	model *descent
	null  *descent // of the intercept alone; nil unless standard errors are wanted

	weight   float64
	passes   int
	columns  *columns // nil before the frame's first round
	frames   int      // how often columns have been replaced
	recipes  *dependence
	receding []int // the columns that separate the data, once that is shown
}

// Fit leaves the cluster's own part of the result empty.
func Fit(ctx context.Context, problem cli.ShardedProblem, digest *dataset.ShardDigest, round Round) (cli.ShardedFit, error) {
	r := &run{ShardedProblem: problem, digest: digest}
	if err := r.checkSize(); err != nil {
		return cli.ShardedFit{}, err
	}
	if err := r.start(); err != nil {
		return cli.ShardedFit{}, err
	}
	status, reason, err := r.descend(ctx, round)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		status, reason = core.Limit, "ran out of time"
	case errors.Is(err, context.Canceled):
		status, reason = core.Cancelled, "was interrupted"
	case err != nil:
		return cli.ShardedFit{}, err
	}
	return r.result(status, reason)
}

func (r *run) checkSize() error {
	frame := sums.Frame{Loss: r.Loss, Classes: r.Classes, Scale: make([]float64, len(r.digest.Used)), Intercept: !r.NoIntercept}
	const wayOut = "leave columns out with --drop, or use raphson fit, which also reads data larger than memory"
	switch ridge := r.Penalty.L2 > 0 && r.Penalty.L1 == 0 && r.Lower == nil && r.Upper == nil; {
	case frame.Dim() > mostUnknowns:
		return &core.InputError{Place: "model", Cause: fmt.Sprintf("it has over %d coefficients in use, which each round sends to every task; %s", mostUnknowns, wayOut)}
	case frame.Dim() > mostForHessian && !ridge:
		return &core.InputError{Place: "model", Cause: fmt.Sprintf("it has %d coefficients in use, and past %d a round adds up no Hessian, "+
			"which only a fit with --l2 and no --l1 or bounds can do without; give such a penalty, %s", frame.Dim(), mostForHessian, wayOut)}
	}
	return nil
}

func (r *run) descend(ctx context.Context, round Round) (status core.Status, reason string, err error) {
	limit := cmp.Or(r.MaxPasses, DefaultPasses)
	if r.model.secants != nil {
		limit = cmp.Or(r.MaxPasses, WidePasses)
	}
	for status == "" {
		if r.passes > 0 && float64(r.passes+1) > limit {
			return core.Limit, fmt.Sprintf("reached the limit of %g passes", limit), nil
		}
		queries := []sums.Query{r.query()}
		if r.null != nil && !r.null.ended() {
			queries = append(queries, r.null.query())
		}
		answers, err := r.ask(ctx, round, queries...)
		if err == nil && len(answers) > 1 {
			err = r.advanceNull(answers[1])
		}
		if err == nil {
			status, reason, err = r.advance(answers[0])
		}
		if err != nil {
			return "", "", err
		}
		if r.progress != nil {
			r.progress(core.Progress{Passes: float64(r.passes), Objective: r.model.best.Objective})
		}
	}
	if status == core.Converged && r.null != nil {
		err = r.finishNull(ctx, round, limit)
	}
	return status, reason, err
}

// finishNull gives up at the limits of the run, since the fit stands without a null deviance.
func (r *run) finishNull(ctx context.Context, round Round, limit float64) (err error) {
	for err == nil && !r.null.ended() && float64(r.passes+1) <= limit {
		var answers []*sums.Sums
		if answers, err = r.ask(ctx, round, r.null.query()); err == nil {
			err = r.advanceNull(answers[0])
		}
	}
	if errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

func (r *run) ask(ctx context.Context, round Round, queries ...sums.Query) ([]*sums.Sums, error) {
	answers, err := round(ctx, queries)
	if err != nil {
		return nil, err
	}
	r.passes++
	if r.weight = answers[0].Weight; !(r.weight > 0) || math.IsInf(r.weight, 0) {
		return nil, &core.InputError{Place: "weights", Cause: fmt.Sprintf("they add up to %g; the sum must be positive and finite", r.weight)}
	}
	for _, answer := range answers {
		answer.Average(r.model.frame.Unit)
	}
	return answers, nil
}

func (r *run) query() sums.Query {
	q := r.model.query()
	if q.Errors, q.Extents = r.Errors, r.maySeparate(); r.columns == nil {
		q.Moments, q.Products, q.Ranges = true, !r.penalized(), r.maySeparate()
	} else {
		q.Recipes, q.Directions = r.recipes.open(), r.directions()
	}
	return q
}

func (r *run) penalized() bool { return *r.Penalty != glm.Penalty{} }

// advance takes in a round, and either ends the run or prepares the next.
func (r *run) advance(s *sums.Sums) (status core.Status, reason string, err error) {
	d, first := r.model, r.columns == nil
	switch {
	case !first:
		r.judgeRecipes(s)
		if r.receding == nil {
			r.receding = r.recedingColumns(s.Moves)
		}
	case r.frames == 0 && r.rescale(s.Moments):
		return "", "", nil
	default:
		r.examineColumns(s)
	}
	if !slices.Contains(d.held, false) {
		return "", "", &core.InputError{Place: "data", Cause: "it has no feature other than zero, and the model has no intercept: there is nothing to fit"}
	}
	if !d.absorb(s) {
		return "", "", &core.InputError{Place: "data", Cause: "the loss overflows even for a model with no features; scale the target or the offsets down"}
	}
	if first && r.receding == nil {
		r.receding = r.separatingAlone()
	}
	if r.receding == nil && r.replaceNearlyDependent() {
		return "", "", nil
	}
	if first {
		r.leaveOutDependent()
	}
	switch near := r.recipes.near(); {
	case (d.ended() || r.receding != nil) && r.recipes.open() != nil, r.receding == nil && d.ended() && d.awaitsScrutiny():
		d.repeat()
		return "", "", nil
	case r.receding != nil:
		return core.Separated, "found no minimum", nil
	case d.ended() && near != nil:
		d.best.Optimality = 1
		return core.Stalled, fmt.Sprintf("cannot tell %q from a combination of earlier features, though it is none; "+
			"drop it or any bounds, add a penalty, or use raphson fit", r.digest.Feature(r.digest.Used[near[0].column])), nil
	case d.converged():
		if j, k, found := r.twinnedByHugeCells(); found {
			d.best.Optimality = 1
			return core.Stalled, fmt.Sprintf("cannot tell %q from %q, which have huge cells in the same rows; if those stand for missing "+
				"values, leave them empty or the rows out", r.digest.Feature(r.digest.Used[j]), r.digest.Feature(r.digest.Used[k])), nil
		}
		return core.Converged, "", nil
	case d.ended() && d.best.Optimality <= r.Tolerance:
		return core.Stalled, "could not rule out separation; add a penalty, or use raphson fit", nil
	case d.ended():
		return core.Stalled, "found no lower point", nil
	}
	return "", "", d.propose(r.solve)
}

func (r *run) advanceNull(s *sums.Sums) error {
	if !r.null.absorb(s) || r.NoIntercept { // which leaves nothing to fit
		r.null.failures = mostFailures
	}
	if r.null.ended() {
		return nil
	}
	return r.null.propose(r.solve)
}

// solve runs the method with its own budget and tolerance: those of the flags are the whole fit's.
func (r *run) solve(p core.Problem, start []float64) ([]float64, error) {
	result, err := r.Solve(p, start, func(s *core.Settings) {
		r.progress, s.Tolerance, s.MaxPasses, s.Progress = s.Progress, 0, 0, nil
	})
	if err == nil {
		r.method = result
	}
	return result.X, err
}

func (r *run) result(status core.Status, reason string) (fit cli.ShardedFit, err error) {
	d := r.model
	if d.best == nil {
		if err := r.estimateFromSample(); err != nil {
			return fit, err
		}
		reason += " before a round had ended, so the objective is that of the sample"
	}
	if fit.Model, err = r.modelAt(d.best.x); err != nil {
		return fit, err
	}
	fit.Result = host.Result{Method: r.method.Method, Version: r.method.Version, Plugin: r.method.Plugin, Choice: r.method.Choice}
	if d.secants != nil {
		fit.Choice = fmt.Sprintf("%s fitted the sample; %d coefficients are too many for a Hessian, so the steps are those of L-BFGS", fit.Method, d.frame.Dim())
	}
	fit.Status, fit.Passes, fit.Steps, fit.Assessment = status, float64(r.passes), r.passes, d.best.Assessment
	fit.Objective += r.unusedPenalty(fit.Model)
	if fit.Reason = fit.Describe(r.Tolerance); reason != "" {
		fit.Reason = reason + "; " + fit.Reason
	}
	fit.Diagnosis, fit.Weight = r.diagnosis(), r.weight
	fit.Infer = func() (glm.Inference, error) { return r.infer(fit.Model) }
	return fit, nil
}
