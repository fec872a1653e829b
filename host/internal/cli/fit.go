package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const fitHelp = `Fit a generalized linear model to DATA: a table, LIBSVM text, a .npy array,
Parquet or Matrix Market, compressed or not. Several files or a pattern are one
data set, and - is standard input. It minimizes

    mean loss + (l2/2)·‖w‖² + l1·‖w‖₁

where the intercept is not penalized. Columns need no scaling, and text columns
no coding. Data that does not fit in memory, or in --memory, stays on disk.
Ctrl-C reports the best point so far.

With --method wasna, standard input is a stream: its rows are learned from as
they come, in constant memory. --checkpoint saves such a run, and resumes it.

Exit codes: 0 converged, 3 stopped short, 2 bad input or usage, 1 other failure.`

const fitExample = `  raphson fit train.svm
  raphson fit customers.csv --target churned --drop id -o churn.json
  raphson fit trial.csv --target recovered --se
  raphson fit claims.csv --target claims --loss poisson --exposure years --json
  producer | raphson fit - --method wasna --checkpoint run.ckpt -o model.json`

func (a *app) fitCommand() *cobra.Command {
	var f fitFlags
	command := &cobra.Command{
		Use:     "fit DATA...",
		Short:   "Fit a generalized linear model to a file",
		Long:    fitHelp,
		Example: fitExample,
		Args:    needsData("DATA"),
		RunE: func(command *cobra.Command, args []string) (err error) {
			job := &fitJob{flags: &f, paths: args}
			f.reading.Allocator = a.allocator()
			defer a.limitMemory(job)()
			if job.options, err = f.modelOptions(); err != nil {
				return err
			}
			if f.given("output") {
				if job.saver, err = a.newSaver(f.output, args); err != nil {
					return err
				}
			}
			if streamed, err := a.fitIfStream(command.Context(), job); streamed || err != nil {
				return err
			}
			if job.cv, err = a.newValidation(&f, args); err != nil {
				return err
			}
			return a.run(command.Context(), job, &f.solverFlags)
		},
	}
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
	flags *fitFlags
	paths []string
	saver *saver      // nil without -o
	cv    *validation // nil without --cv

	memory  fitMemory
	options glm.Options
	data    *dataset.Data
	notes   []string // warnings besides the reader's and the method's

	model     glm.Model
	stdErrors *glm.Model        // the standard errors, if the method gives them
	table     *coefficientTable // nil unless --se gave one
	diagnosis glm.Diagnosis
	savedAs   string

	elsewhere *shardsJSON // nil unless the rows stayed in shards
}

// rows counts those of the fit.
func (job *fitJob) rows() int {
	if job.elsewhere != nil {
		return job.elsewhere.rows
	}
	return len(job.data.Y)
}

func (job *fitJob) read(ctx context.Context, progress func(done, total int64)) error {
	reading := job.flags.reading
	reading.Progress, reading.Aside, reading.Coding = progress, job.flags.rows.columns(), job.coding
	return job.readWithin(ctx, reading)
}

// coding gives a text column a reference level unless a penalty settles how its levels share the intercept.
func (job *fitJob) coding(y []float64, labels []string) (dataset.Coding, error) {
	loss, err := job.lossFor(y, labels)
	switch {
	case err != nil || job.penalized(loss):
		return dataset.AllLevels, err
	case job.options.NoIntercept:
		return dataset.ReferenceButFirst, nil
	}
	return dataset.Reference, nil
}

func (job *fitJob) penalized(loss glm.Loss) bool {
	if penalty := job.options.Penalty; penalty != nil {
		return *penalty != glm.Penalty{}
	}
	return job.cv != nil || linkOf(loss).HasProbabilities()
}

// lossFor returns the loss that --loss names, or else the one that the target calls for.
func (job *fitJob) lossFor(y []float64, labels []string) (glm.Loss, error) {
	if job.options.Loss != nil {
		return job.options.Loss, nil
	}
	return guessLoss(y, labels)
}

func (job *fitJob) solve(ctx context.Context, run runner) (host.Result, error) {
	result, err := job.fit(ctx, job.memory.within(run))
	if unread := job.data.Err(); unread != nil { // it names its file, and is the cause of any other
		return result, unread
	}
	if err != nil {
		return result, job.inData(err)
	}
	if err := job.save(result); err != nil {
		return result, err
	}
	return result, job.drawPlot(result.Status)
}

// inData names the file of an error, and the line of one that is about a row.
func (job *fitJob) inData(err error) error {
	if row, ok := errors.AsType[*glm.RowError](err); ok {
		err = &core.InputError{Place: job.data.Place(row.Row), Cause: row.Cause}
	}
	if cause, ok := errors.AsType[*core.MemoryError](err); ok && !is[*budgetError](err) {
		err = job.memory.refusalToFit(cause)
	}
	return fmt.Errorf("%s: %w", dataName(job.paths), dataset.NameTarget(err, job.data.Schema))
}

// completeOptions adds to the options what depends on the data.
func (job *fitJob) completeOptions() (err error) {
	labels := job.labelsInUse()
	if job.options.Loss, err = job.lossFor(job.data.Y, labels); err != nil {
		return err
	}
	if err := checkLabels(job.options.Loss, labels); err != nil {
		return err
	}
	if err := job.weighRows(); err != nil {
		return err
	}
	job.options.Lower, job.options.Upper, err = job.flags.bounds.resolve(job.data)
	return err
}

func (job *fitJob) fit(ctx context.Context, run runner) (result host.Result, err error) {
	if err := job.completeOptions(); err != nil {
		return result, err
	}
	if err := job.shareMemory(ctx); err != nil {
		return result, err
	}
	var problem *glm.Problem
	if job.cv != nil {
		problem, result, err = job.crossValidate(ctx, run)
	} else {
		problem, result, err = job.fitOnce(run)
	}
	if err != nil {
		return result, err
	}
	if job.model, err = problem.Model(result.X); err != nil {
		return result, err
	}
	if err := job.diagnose(problem, &result.Result); err != nil {
		return result, err
	}
	err = job.findErrors(problem, &result.Result)
	return result, err
}

func (job *fitJob) fitOnce(run runner) (problem *glm.Problem, result host.Result, err error) {
	if problem, err = glm.New(job.data.X, job.data.Y, job.options); err == nil {
		result, err = run(problem, nil)
	}
	return problem, result, err
}

func (job *fitJob) warnings() []string {
	return slices.Concat(job.data.Warnings, idsAsAmounts(job.data.Schema), datesAsLevels(job.data.Schema),
		job.memory.cache.Warnings(), job.notes)
}

// classes leaves out a label whose rows all have weight zero, as the fit did.
func (job *fitJob) classes() classes {
	if job.data.Labels == nil {
		return classes{numbers: job.model.Classes}
	}
	var c classes
	for _, class := range job.model.Classes {
		c.labels = append(c.labels, job.data.Labels[int(class)])
	}
	return c
}
