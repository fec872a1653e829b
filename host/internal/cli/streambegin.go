package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/checkpoint"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
	"github.com/raphson-solvers/raphson/host/model"
)

// begin finds the schema, the loss and the classes in the first stretch, as if that were a whole file.
func (job *streamJob) begin(ctx context.Context, stretch *dataset.Stream) (*learner, error) {
	f, first := job.flags, &fitJob{flags: job.flags, paths: job.paths, options: job.options}
	declared, err := f.stream.declaredClasses(&first.options)
	if err != nil {
		return nil, err
	}
	reading := f.reading
	reading.Allocator, reading.Aside, reading.Memory = nil, f.rows.columns(), int64(max(job.memory.total.Usable(), leastReading))
	reading.Coding = func(y []float64, labels []string) (dataset.Coding, error) {
		if loss := first.options.Loss; declared == nil && (loss == nil || linkOf(loss).Classifies()) && slices.Min(y) == slices.Max(y) {
			return 0, oneClassSoFar(y, labels)
		}
		return first.coding(y, labels)
	}
	if first.data, err = stretch.Read(ctx, reading); is[*core.MemoryError](err) {
		return nil, job.refusalToRead(err)
	} else if err != nil {
		return nil, err
	}
	saved, err := job.outline(first, declared)
	if err != nil {
		return nil, first.inData(err)
	}
	return job.newLearner(saved)
}

const shuffleAdvice = "shuffle the rows, as shuf does, or name their file and give no --checkpoint"

func oneClassSoFar(y []float64, labels []string) error {
	target := safetext.Number(y[0])
	if labels != nil {
		target = some(labels)
	}
	return badTarget("it is %s in all of the stream's first %s. If the stream is sorted, %s. "+
		"If other classes are rare, list all with --classes; for a regression, give --loss", target, count(len(y), "row"), shuffleAdvice)
}

// declaredClasses also settles the loss, if they are given and it is not.
func (f *streamFlags) declaredClasses(options *glm.Options) (labels []string, err error) {
	if f.classes == nil {
		return nil, nil
	}
	for _, label := range f.classes {
		labels = append(labels, strings.TrimSpace(label))
	}
	slices.Sort(labels)
	if labels = slices.Compact(labels); len(labels) < 2 || labels[0] == "" {
		return nil, badFlag("classes", "list two labels or more, separated by commas, such as --classes=-1,1")
	}
	if options.Loss == nil {
		if options.Loss = (glm.Softmax{}); len(labels) == 2 {
			options.Loss = glm.Logistic{}
		}
	}
	if !linkOf(options.Loss).Classifies() {
		return nil, badFlag("classes", "the %s loss has none; leave one of the two flags out", options.Loss.Name())
	}
	return labels, nil
}

// outline returns the checkpoint of a run that has learned nothing yet.
func (job *streamJob) outline(first *fitJob, declared []string) (*checkpoint.Checkpoint, error) {
	data, rows := first.data, &job.flags.rows
	loss, err := first.lossFor(data.Y, first.labelsInUse())
	if err != nil {
		return nil, err
	}
	if err := rows.check(loss); err != nil {
		return nil, err
	}
	c, err := first.streamClasses(loss, declared)
	if err != nil {
		return nil, err
	}
	schema := data.Schema
	schema.Offset, schema.Exposure = aside(rows, rows.offset, data.AsideNames), aside(rows, rows.exposure, data.AsideNames)
	if job.flags.given("max-index") {
		if err := dataset.Widen(&schema, job.flags.stream.maxIndex, slices.Concat(job.flags.reading.Drop, data.AsideNames)); err != nil {
			return nil, err
		}
	}
	saved := &checkpoint.Checkpoint{Form: model.Definition{Schema: schema, Classes: c.numbers, Labels: c.labels}}
	saved.Method, saved.Flags, saved.Weights = job.method.Name, job.defining(loss), aside(rows, rows.weights, data.AsideNames)
	saved.Unused = data.Unused
	saved.Form.Loss, _ = describeLoss(loss)
	saved.Order.Targets = make([]checkpoint.Tally, max(saved.Classes(), 1))
	for _, warning := range data.Warnings {
		saved.Warnings = append(saved.Warnings, "in the first stretch: "+warning)
	}
	scores, zeros := 1, make([]float64, dataset.FeaturesOf(schema))
	if linkOf(loss) == linear.Multinomial {
		scores = saved.Classes()
	}
	saved.Form.Coefficients, saved.Form.Intercepts = slices.Repeat([][]float64{zeros}, scores), make([]float64, scores)
	return saved, nil
}

// streamClasses are those declared, or else those of the job's rows.
func (job *fitJob) streamClasses(loss glm.Loss, declared []string) (c classes, err error) {
	switch {
	case declared != nil:
		if c, err = job.asClasses(declared); err != nil {
			return c, err
		}
	case job.data.Labels != nil:
		c.labels = job.labelsInUse()
	case linkOf(loss).Classifies():
		weights := aside(&job.flags.rows, job.flags.rows.weights, job.data.Aside)
		for row, target := range job.data.Y {
			if entryOr(weights, row, 1) != 0 {
				c.numbers = append(c.numbers, target)
			}
		}
		slices.Sort(c.numbers)
		if c.numbers = slices.Clone(slices.Compact(c.numbers)); len(c.numbers) == 0 {
			return c, badFlag("weights", "all are zero in the stream's first stretch; list the classes with --classes")
		}
	default:
		return c, nil
	}
	return c, checkLabels(loss, c.names())
}

// asClasses takes labels for numbers if they and the job's targets all are.
func (job *fitJob) asClasses(labels []string) (c classes, err error) {
	for _, label := range labels {
		switch number, err := strconv.ParseFloat(label, 64); {
		case err == nil && linear.Finite(number):
			c.numbers = append(c.numbers, number)
		case job.data.Schema.Indices != nil:
			return c, badFlag("classes", "%s is no number, as the labels of LIBSVM text are", some([]string{label}))
		default:
			return classes{labels: labels}, nil
		}
	}
	slices.Sort(c.numbers)
	if c.numbers = slices.Compact(c.numbers); job.data.Labels != nil { // codes of --categorical, which sort as numbers
		return classes{labels: c.names()}, nil
	}
	return c, nil
}

func (job *streamJob) newLearner(saved *checkpoint.Checkpoint) (*learner, error) {
	loss, err := lossOf(saved.Form.Loss)
	if err != nil {
		return nil, fmt.Errorf("its loss: %w", err)
	}
	l := &learner{job: job, Checkpoint: saved, width: dataset.FeaturesOf(saved.Form.Schema)}
	l.options = glm.StreamOptions{Loss: loss, Penalty: job.options.Penalty, NoIntercept: job.options.NoIntercept}
	for class := range saved.Classes() {
		l.options.Classes = append(l.options.Classes, float64(class))
	}
	l.savedRows = l.rows()
	return l, nil
}
