package cli

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const fitHelp = `Fit a generalized linear model to DATA, which is LIBSVM text or a .npy array,
or - for standard input. It minimizes

    mean loss + (l2/2)·‖w‖² + l1·‖w‖₁

where the intercept is not penalized. Columns need no scaling. Ctrl-C reports
the best point so far.

Exit codes: 0 converged, 3 stopped short, 2 bad input or usage, 1 other failure.`

type fitFlags struct {
	solverFlags
	reading     dataset.Options
	loss        string
	penalty     glm.Penalty
	noIntercept bool
}

func (a *app) fitCommand() *cobra.Command {
	var f fitFlags
	command := &cobra.Command{
		Use:     "fit DATA",
		Short:   "Fit a generalized linear model to a file",
		Long:    fitHelp,
		Example: "  raphson fit train.svm\n  raphson fit counts.npy --loss squared --l1 0.01 --json",
		Args:    needs("DATA"),
		RunE: func(command *cobra.Command, args []string) error {
			return a.run(command.Context(), &fitJob{flags: &f, path: args[0]}, &f.solverFlags)
		},
	}
	flags := command.Flags()
	flags.StringVar(&f.reading.Target, "target", "", "the `column` to predict, from 1 (default: the last)")
	flags.StringSliceVar(&f.reading.Drop, "drop", nil, "`features` to leave out, separated by commas")
	flags.StringVar(&f.loss, "loss", "", "logistic, softmax or squared (default: from the target's values)")
	flags.Float64Var(&f.penalty.L1, "l1", 0, "`weight` of the l1 penalty")
	flags.Float64Var(&f.penalty.L2, "l2", 0, "`weight` of the l2 penalty (default: 1/rows for a classifier without --l1, else 0)")
	flags.BoolVar(&f.noIntercept, "no-intercept", false, "fit no intercept")
	f.register(command)
	return command
}

// needs checks that a command has exactly the named arguments.
func needs(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing", names[len(args)])
		case len(args) > len(names):
			return fmt.Errorf("%q is one argument too many", args[len(names)])
		}
		return nil
	}
}

// A fitJob is raphson fit.
type fitJob struct {
	flags     *fitFlags
	path      string
	options   glm.Options
	data      *dataset.Data
	model     glm.Model
	stdErrors *glm.Model // the standard errors, if the method gives them
}

func (job *fitJob) read(ctx context.Context, progress func(done, total int64)) (err error) {
	if job.options, err = job.flags.modelOptions(); err != nil {
		return err
	}
	job.flags.reading.Progress = progress
	job.data, err = dataset.Read(ctx, []string{job.path}, job.flags.reading)
	return err
}

func (f *fitFlags) modelOptions() (options glm.Options, err error) {
	options.NoIntercept = f.noIntercept
	if f.given("l1") || f.given("l2") {
		options.Penalty = &f.penalty
	}
	for i, weight := range []float64{f.penalty.L1, f.penalty.L2} {
		if !(weight >= 0) || math.IsInf(weight, 0) {
			return options, badFlag(fmt.Sprintf("l%d", i+1), "%g is no weight; it must be finite and not negative", weight)
		}
	}
	if f.loss != "" {
		options.Loss, err = lossNamed(f.loss)
	}
	return options, err
}

func (job *fitJob) solve(run runner) error {
	err := job.fit(run)
	if err == nil {
		return nil
	}
	if row, ok := errors.AsType[*glm.RowError](err); ok {
		err = &core.InputError{Place: job.data.Place(row.Row), Cause: row.Cause}
	}
	if is[*core.MemoryError](err) {
		err = fmt.Errorf("%w; use fewer features or classes, or a machine with more memory", err)
	}
	return fmt.Errorf("%s: %w", fileName(job.path), err)
}

func (job *fitJob) fit(run runner) (err error) {
	if job.options.Loss == nil {
		if job.options.Loss, err = guessLoss(job.data.Y); err != nil {
			return err
		}
	}
	problem, err := glm.New(job.data.X, job.data.Y, job.options)
	if err != nil {
		return err
	}
	result, err := run(problem, nil)
	if err != nil {
		return err
	}
	if job.model, err = problem.Model(result.X); err != nil || result.Covariance == nil {
		return err
	}
	stdErrors, err := problem.StdErrors(result.Covariance)
	job.stdErrors = &stdErrors
	return err
}

func (job *fitJob) warnings() []string { return job.data.Warnings }
