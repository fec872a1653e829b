package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/model"
)

const predictHelp = `Apply MODEL, which raphson fit -o saved, to DATA. Columns are matched by name.

Standard output gets CSV with a row for each row of DATA, in order: the
prediction, and then a classifier's probability for each class. A row with a
missing number is left empty. Where DATA has the target, standard error gets
the scores.

Exit codes: 0 done, 3 interrupted, 2 bad input or usage, 1 other failure.`

// A predictJob is raphson predict.
type predictJob struct {
	modelPath string
	paths     []string
	output    string
	dialect   dataset.Dialect
	json      bool
}

func (a *app) predictCommand() *cobra.Command {
	var job predictJob
	command := &cobra.Command{
		Use:     "predict MODEL DATA...",
		Short:   "Predict with a saved model, and score it",
		Long:    predictHelp,
		Example: "  raphson predict churn.json june.csv > predictions.csv\n  raphson predict model.json 'part*.svm' --json",
		Args:    needsData("MODEL", "DATA"),
		RunE: func(command *cobra.Command, args []string) error {
			job.modelPath, job.paths = args[0], args[1:]
			err := a.predict(command.Context(), &job)
			switch {
			case isClosedPipe(err, runtime.GOOS): // the reader has had enough
				return nil
			case errors.Is(err, context.Canceled):
				a.warn([]string{"interrupted, so the predictions were not finished"})
				return errStoppedShort
			}
			return err
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVarP(&job.output, "output", "o", "-", "write to this `file`, all at once or not at all")
	flags.BoolVar(&job.json, "json", false, "give one JSON object in place of CSV")
	registerDialect(command, &job.dialect)
	return command
}

func (a *app) predict(ctx context.Context, job *predictJob) error {
	if err := checkDestination("output", job.output, append([]string{job.modelPath}, job.paths...)); err != nil {
		return err
	}
	m, err := job.loadModel()
	if err != nil {
		return err
	}
	p, err := newPredictor(m.Definition())
	if err != nil {
		return err
	}
	var ending predictEnding
	fill := func(w io.Writer) (err error) {
		ending, err = job.stream(ctx, p, w)
		return err
	}
	if job.output == "-" {
		err = fill(a.stdout)
	} else {
		err = atomicfile.Write(job.output, fill)
	}
	if err != nil {
		return err
	}
	a.warn(ending.Warnings)
	if ending.Scores == nil || job.json {
		return nil
	}
	return write(a.stderr, scoreReport(ending.Scores, ending.Classes.names()))
}

// stream writes a prediction for each row of the data.
func (job *predictJob) stream(ctx context.Context, p *predictor, w io.Writer) (ending predictEnding, err error) {
	var out predictionWriter
	if job.json {
		spooled, err := newJSONPredictions(w, p)
		if err != nil {
			return ending, err
		}
		defer spooled.close()
		out = spooled
	} else {
		out = newCSVPredictions(w, p)
	}
	warnings, err := dataset.Scan(ctx, job.paths, job.dialect, p.definition.Schema, func(batch *dataset.Batch) error {
		if err := p.predict(batch, out); err != nil {
			return fmt.Errorf("%s: %w", dataName(job.paths), err)
		}
		return out.flush()
	})
	if err != nil {
		return ending, err
	}
	ending = p.ending()
	ending.Warnings = append([]string{}, slices.Concat(warnings, ending.Warnings)...)
	return ending, out.end(ending)
}

func (job *predictJob) loadModel() (m *model.Model, err error) {
	switch {
	case job.modelPath != "-":
		m, err = model.Load(job.modelPath)
	case slices.Contains(job.paths, "-"):
		return nil, &core.InputError{Place: "standard input", Cause: "it can stand for one file only"}
	default:
		m, err = model.Read(os.Stdin)
	}
	if err == nil {
		return m, nil
	}
	if last := job.paths[len(job.paths)-1]; isModel(last) {
		return nil, &core.InputError{Place: fileName(job.modelPath), Cause: fmt.Sprintf(
			"it is not a model, but %s is; the model comes first: raphson predict MODEL DATA", fileName(last))}
	}
	if fault, ok := errors.AsType[*model.Error](err); ok {
		fault.File = ""
	} else if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("cannot read the model: %w", system.Err)
	}
	return nil, &core.InputError{Place: fileName(job.modelPath), Cause: err.Error()}
}

func isModel(path string) bool {
	if atomicfile.IsStream(path) { // to look would wait for it, or use it up
		return false
	}
	_, err := model.Load(path)
	return err == nil
}
