package wasna

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// A Learner fits a model to rows as they are fed to it, and keeps none of them.
// It is not safe for concurrent use.
//
// The rows should come in no special order. The first batch fixes the columns
// and, unless the options name them, the classes. Any batch may be a single row,
// but longer ones take less time for each.
type Learner struct {
	method  Method
	options glm.StreamOptions
	pending *glm.Batch // until the stream has read it
	stream  *glm.Stream
	run     *run
}

var errNoRows = errors.New("wasna has no estimate before its first rows; call Learn")

// NewLearner returns a learner of the model that the options describe.
func (m Method) NewLearner(options glm.StreamOptions) (*Learner, error) {
	m, err := core.ResolveOptions(m, nil)
	if err != nil {
		return nil, err
	}
	return &Learner{method: m, options: options}, nil
}

// Learn updates the estimate with raw rows. A batch with a mistake in it gets
// the error of [glm.NewStream], and leaves the estimate as it was.
func (l *Learner) Learn(batch glm.Batch) error {
	ctx := context.Background()
	l.pending = &batch
	if l.run == nil {
		if err := l.begin(ctx); err != nil {
			return err
		}
	}
	return l.run.drain(ctx, l.stream)
}

func (l *Learner) begin(ctx context.Context) (err error) {
	if l.stream, err = glm.NewStream(ctx, l.next, l.options); err != nil {
		return err
	}
	monitor, err := core.NewMonitor(ctx, l.method.Info(), l.stream, core.Settings{})
	if err != nil {
		return err
	}
	l.run, err = l.method.newRun(monitor, l.stream)
	return err
}

func (l *Learner) next(context.Context) (glm.Batch, error) {
	batch := l.pending
	if batch == nil {
		return glm.Batch{}, io.EOF
	}
	l.pending = nil
	return *batch, nil
}

// Model returns the estimate from the rows so far.
func (l *Learner) Model() (glm.Model, error) {
	if l.run == nil {
		return glm.Model{}, errNoRows
	}
	return l.stream.Model(l.run.average)
}

// StdErrors returns the estimate's standard errors, laid out as it is.
func (l *Learner) StdErrors() (glm.Model, error) {
	if l.run == nil {
		return glm.Model{}, errNoRows
	}
	covariance, err := l.run.covariance()
	if err != nil {
		return glm.Model{}, err
	}
	return l.stream.StdErrors(covariance)
}

// Loss returns the mean loss of the rows so far, each taken before it was
// learned from. It is NaN before the first.
func (l *Learner) Loss() float64 {
	if l.run == nil {
		return math.NaN()
	}
	return l.run.meanLoss()
}
