package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/crossval"
)

type cvFlags struct {
	folds     int
	l1Ratio   float64
	penalties []float64
}

func (f *cvFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.IntVar(&f.folds, "cv", 0, "choose the penalty by cross-validation with this many `folds`")
	flags.Float64Var(&f.l1Ratio, "l1-ratio", 0, "with --cv, the `share` of the penalty that is l1")
	flags.Float64SliceVar(&f.penalties, "penalties", []float64{1, 1e-2, 1e-4}, "with --cv, the `weights` to try")
}

// A validation is the part of a fit that --cv adds. A nil one adds nothing.
type validation struct {
	curve *crossval.Curve
}

// newValidation returns nil without --cv.
func (a *app) newValidation(f *fitFlags, _ []string) (v *validation, err error) {
	if f.given("cv") {
		if v = (&validation{}); f.cv.folds < 2 {
			err = badFlag("cv", "%d folds are too few", f.cv.folds)
		}
	}
	return v, err
}

// crossValidate chooses the penalty, and fits all rows with it.
func (job *fitJob) crossValidate(ctx context.Context, run runner) (problem *glm.Problem, result host.Result, err error) {
	f := &job.flags.cv
	slices.Sort(f.penalties)
	slices.Reverse(f.penalties)
	study := crossval.Study{
		X: job.data.X, Y: job.data.Y, Options: job.options,
		Folds: f.folds, Seed: job.flags.seed, L1Ratio: f.l1Ratio, Penalties: f.penalties,
		Solve: func(p core.Problem, start []float64) (core.Result, error) {
			result, err := run(p, start, func(s *core.Settings) { s.Tolerance = max(s.Tolerance, 1e-6) })
			return result.Result, err
		},
	}
	curve, err := study.Run(ctx)
	if err != nil {
		return nil, result, err
	}
	job.cv.curve, job.options.Penalty = curve, study.Split(curve.Points[curve.Best].Penalty)
	problem, result, err = job.fitOnce(run)
	result.Passes += curve.Passes
	return problem, result, err
}

type cvJSON struct {
	Path []crossval.Point `json:"path"`
}

func (v *validation) json() *cvJSON {
	if v == nil {
		return nil
	}
	return &cvJSON{Path: v.curve.Points}
}

func (v *validation) summary() string {
	if v == nil {
		return ""
	}
	lines := [][]string{{"penalty", "held-out loss"}}
	for _, point := range v.curve.Points {
		lines = append(lines, []string{fmt.Sprintf("%.4g", point.Penalty), fmt.Sprintf("%.6g", point.MeanLoss)})
	}
	return "\n" + table(lines)
}
