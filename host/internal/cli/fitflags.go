package cli

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/budget"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

type fitFlags struct {
	solverFlags
	output      string
	memory      budget.Size
	reading     dataset.Options
	loss        lossFlags
	penalty     glm.Penalty
	cv          cvFlags
	noIntercept bool
	rows        rowFlags
	bounds      boundFlags
	inference   inferenceFlags
	stream      streamFlags
}

func (f *fitFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "save the model in this `file`, for raphson predict")
	flags.StringVar(&f.reading.Target, "target", "", "the `column` to predict, by name or by place from 1 (default: the last)")
	flags.StringSliceVar(&f.reading.Drop, "drop", nil, "`columns` to leave out, separated by commas")
	flags.StringSliceVar(&f.reading.Categorical, "categorical", nil, "`columns` whose numbers are codes, to be treated as text")
	flags.StringVar(&f.reading.Missing, "missing", "", "what a missing number does to its row: drop or error (default: drop in a table, else error)")
	f.loss.register(command)
	flags.Float64Var(&f.penalty.L1, "l1", 0, "`weight` of the l1 penalty")
	flags.Float64Var(&f.penalty.L2, "l2", 0, "`weight` of the l2 penalty (default: 1/rows for logistic and softmax without --l1 or --se, else 0)")
	f.cv.register(command)
	flags.BoolVar(&f.noIntercept, "no-intercept", false, "fit no intercept")
	f.rows.register(command)
	f.bounds.register(command)
	f.inference.register(command, &f.reading.Group)
	f.stream.register(command)
	flags.Var(&f.memory, "memory", "the most memory to take, such as 128MB or 1.5GB; rows that do not fit stay on disk (default: the machine's)")
	registerDialect(command, &f.reading.Dialect)
	f.solverFlags.register(command)
}

// modelOptions checks what can be checked without the data.
func (f *fitFlags) modelOptions() (options glm.Options, err error) {
	options.NoIntercept = f.noIntercept
	if err := f.inference.resolve(f.reading.Group, f.given); err != nil {
		return options, err
	}
	if f.given("l1") || f.given("l2") || f.inference.wanted && !f.given("cv") {
		options.Penalty = &f.penalty
	}
	for i, weight := range []float64{f.penalty.L1, f.penalty.L2} {
		if !(weight >= 0) || math.IsInf(weight, 0) {
			return options, badFlag(fmt.Sprintf("l%d", i+1), "%g is no weight; it must be finite and not negative", weight)
		}
	}
	if options.Loss, err = f.loss.chosen(f.given); err != nil {
		return options, err
	}
	return options, f.rows.check(options.Loss)
}
