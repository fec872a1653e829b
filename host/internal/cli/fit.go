package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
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
			return a.fit(command.Context(), args[0], &f)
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

// A fitted holds all that a report tells.
type fitted struct {
	path    string
	data    *dataset.Data
	result  host.Result
	model   glm.Model
	options glm.Options
	seconds seconds
}

func (a *app) fit(ctx context.Context, path string, f *fitFlags) error {
	settings, err := f.apply(a.host)
	if err != nil {
		return err
	}
	out := fitted{path: path}
	if out.options, err = f.modelOptions(); err != nil {
		return err
	}
	progress := newProgress(a.stderr)
	defer progress.clear()
	f.reading.Progress, settings.Progress = progress.reading, progress.solving

	began := time.Now()
	if out.data, err = dataset.Read(ctx, path, f.reading); err != nil {
		return err
	}
	read := time.Now()
	if err := a.solveModel(ctx, &out, f, settings); err != nil {
		return out.locate(err)
	}
	out.seconds = seconds{Read: read.Sub(began).Seconds(), Solve: time.Since(read).Seconds()}

	progress.clear()
	a.warn(out.warnings())
	if f.json {
		err = writeJSON(a.stdout, out.json())
	} else {
		err = write(a.stdout, out.summary())
	}
	if err == nil && !out.result.Status.Solved() {
		return errStoppedShort
	}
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

func (a *app) solveModel(ctx context.Context, out *fitted, f *fitFlags, settings core.Settings) (err error) {
	ctx, cancel := f.limit(ctx)
	defer cancel()
	if out.options.Loss == nil {
		if out.options.Loss, err = guessLoss(out.data.Y); err != nil {
			return err
		}
	}
	problem, err := glm.New(out.data.X, out.data.Y, out.options)
	if err != nil {
		return err
	}
	if out.result, err = a.host.Solve(ctx, f.method, problem, settings); err != nil {
		return err
	}
	out.model, err = problem.Model(out.result.X)
	return err
}

// locate restates an error about the data in terms of the file.
func (out *fitted) locate(err error) error {
	if row, ok := errors.AsType[*glm.RowError](err); ok {
		err = &core.InputError{Place: out.data.Place(row.Row), Cause: row.Cause}
	}
	if is[*core.MemoryError](err) {
		err = fmt.Errorf("%w; use fewer features or classes, or a machine with more memory", err)
	}
	return fmt.Errorf("%s: %w", out.name(), err)
}

func (out *fitted) name() string {
	if out.path == "-" {
		return "standard input"
	}
	return printable(out.path)
}

func (out *fitted) warnings() []string {
	warnings := append(append([]string{}, out.data.Warnings...), out.result.Warnings...)
	if !out.result.Status.Solved() {
		warnings = append(warnings, fmt.Sprintf("not converged: %s %s", out.result.Method, out.result.Reason))
	}
	return warnings
}
