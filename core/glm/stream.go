package glm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Batch is some rows of a stream, in the units of the data. Weights and
// Offsets are as in [Options].
type Batch struct {
	X                   mat.Matrix
	Y, Weights, Offsets []float64
}

// StreamOptions describe a stream's model. Only Loss is needed.
type StreamOptions struct {
	Loss Loss

	// Penalty is as in [Options], with W the weight of all rows so far.
	Penalty *Penalty

	NoIntercept bool

	// Classes lists a classifier's labels. Nil means those of the first batch.
	Classes []float64

	// Centre and Scale give each column's typical value and spread. They change
	// the unknowns, and not the model. Nil means those of the first batch.
	Centre, Scale []float64

	// Resume, if not nil, is the [Stream.State] of an earlier stream of the same
	// model, which this one continues. It gives the classes, centres and scales.
	Resume []byte
}

// A Stream is a model to fit to rows that arrive in batches. It is a
// [core.Stream], and not safe for concurrent use.
//
// The columns and classes are fixed at the first batch. Every column has an
// unknown, even if it is constant there; a new label later on is a [*RowError].
type Stream struct {
	next    func(context.Context) (Batch, error)
	options StreamOptions
	latest  *Problem
	unread  bool    // Next has yet to return latest
	rows    int     // so far
	weight  float64 // of those
	bounded bool    // some target so far keeps the intercept from falling without end
}

var (
	_ core.Stream    = (*Stream)(nil)
	_ core.Penalized = (*Stream)(nil)
)

// NewStream returns the stream of the batches that next yields until io.EOF,
// and reads the first unless it resumes. A batch's storage is never modified, and next may reuse
// it. Errors are those of next and of [New], with rows counted over the whole
// stream; a batch that gets one is left out.
func NewStream(ctx context.Context, next func(context.Context) (Batch, error), options StreamOptions) (*Stream, error) {
	var err error
	if options.Classes, err = sortedClasses(options); err != nil {
		return nil, err
	}
	s := &Stream{next: next, options: options, unread: options.Resume == nil}
	if options.Resume != nil {
		if err := s.resume(); err != nil {
			return nil, err
		}
		return s, nil
	}
	switch err := s.read(ctx); {
	case errors.Is(err, io.EOF):
		return nil, inputErrorf("data", "it has no rows of positive weight")
	case err != nil:
		return nil, err
	}
	s.options.Classes = s.latest.rows.classes
	return s, nil
}

func sortedClasses(options StreamOptions) ([]float64, error) {
	if options.Classes == nil {
		return nil, nil
	}
	classes := slices.Compact(slices.Sorted(slices.Values(options.Classes)))
	loss, ok := options.Loss.(classifier)
	if !ok || len(classes) < 2 || len(classes) > 2 && !loss.scorePerClass() || slices.ContainsFunc(classes, notFinite) {
		return nil, inputErrorf("classes", "there are %d; give two finite labels for the logistic and squared-hinge losses, "+
			"two or more for softmax, and none for any other", len(classes))
	}
	return classes, nil
}

// Next implements [core.Stream]. It skips batches of no rows or no weight.
func (s *Stream) Next(ctx context.Context) (core.GLM, error) {
	if s.unread {
		s.unread = false
	} else if err := s.read(ctx); err != nil {
		return nil, err
	}
	return s.latest, nil
}

func (s *Stream) read(ctx context.Context) error {
	for {
		batch, err := s.next(ctx)
		if err != nil {
			return err
		}
		if !batch.weightless() {
			return s.pose(batch)
		}
		s.rows += len(batch.Y)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
}

func (b Batch) weightless() bool {
	rows := 0
	if b.X != nil {
		rows, _ = b.X.Dims()
	}
	return len(b.Y) == rows && len(b.Weights) == rows && !slices.ContainsFunc(b.Weights, func(w float64) bool { return w != 0 })
}

func (s *Stream) pose(batch Batch) error {
	options := Options{
		Loss: s.options.Loss, Penalty: s.options.Penalty, NoIntercept: s.options.NoIntercept,
		Weights: batch.Weights, Offsets: batch.Offsets,
	}
	first := s.rows
	s.rows += len(batch.Y)
	p, err := newProblem(batch.X, batch.Y, options, s.options.Classes, s.scaleColumns)
	if mistake, ok := errors.AsType[*RowError](err); ok {
		return &RowError{first + mistake.Row, mistake.Cause}
	} else if err != nil {
		return fmt.Errorf("the batch from row %d on: %w", first, err)
	}
	s.latest, s.weight = p, s.weight+p.rows.totalWeight
	s.bounded = s.bounded || !p.allZero()
	s.followWeight()
	return nil
}

// followWeight gives the default penalty the weight of all rows so far.
func (s *Stream) followWeight() {
	if p := s.latest; s.options.Penalty == nil && penalizedByDefault(p.loss) {
		p.penalty.L2 = 1 / s.weight
		p.scaled = p.columns.scalePenalty(p.penalty, Options{}, p.Width())
	}
}

// scaleColumns is the [scaler] that keeps every column, as the first batch had it.
func (s *Stream) scaleColumns(matrix linalg.Matrix, penalty Penalty, options Options) (columnScaling, error) {
	means, deviations, err := linalg.Moments(matrix, options.Weights) // it also finds cells that are not finite
	if err != nil {
		return columnScaling{}, inputErrorf("data", "%v", err)
	}
	if s.latest == nil {
		return s.options.firstScaling(means, deviations, penalty)
	}
	if len(means) != s.latest.columns.total {
		return columnScaling{}, inputErrorf("data", "it has %d columns, and the stream began with %d; every batch needs the same",
			len(means), s.latest.columns.total)
	}
	return s.latest.columns, nil
}

func (o StreamOptions) firstScaling(means, deviations []float64, penalty Penalty) (columnScaling, error) {
	c := columnScaling{total: len(means)}
	for _, given := range [][]float64{o.Centre, o.Scale} {
		if given != nil && len(given) != c.total || slices.ContainsFunc(given, notFinite) {
			return c, inputErrorf("centre and scale", "give a finite number for each of the %d columns, or nil", c.total)
		}
	}
	if o.Centre != nil {
		means = o.Centre
	}
	if o.Scale != nil {
		deviations = o.Scale
	}
	c.Intercept = !o.NoIntercept
	for j, spread := range deviations {
		if c.Intercept {
			c.Centre = append(c.Centre, means[j])
		} else {
			spread = math.Hypot(spread, means[j])
		}
		spread = cmp.Or(spread, means[j], 1)
		scale := nearestPowerOfTwo(math.Hypot(spread, math.Sqrt(penalty.L2)))
		c.Columns, c.Scale, c.spreads = append(c.Columns, j), append(c.Scale, scale), append(c.spreads, math.Abs(spread)/scale)
	}
	if c.Intercept {
		c.spreads = append(c.spreads, 1)
	}
	return c, nil
}

// Dim returns the number of unknowns.
func (s *Stream) Dim() int { return s.latest.Dim() }

// Width returns the number of classes for [Softmax], and otherwise 1.
func (s *Stream) Width() int { return s.latest.Width() }

// Penalty returns the penalty of the rows so far, as it applies to the unknowns.
func (s *Stream) Penalty() core.Penalty { return s.latest.Penalty() }

// Model is as [Problem.Model]. While every count so far is zero, there is none.
func (s *Stream) Model(x []float64) (Model, error) {
	if !s.bounded {
		return Model{}, allZeroError(s.options.Loss)
	}
	return s.latest.Model(x)
}

// Point is as [Problem.Point].
func (s *Stream) Point(model Model) ([]float64, error) { return s.latest.Point(model) }

// StdErrors is as [Problem.StdErrors].
func (s *Stream) StdErrors(covariance *mat.SymDense) (Model, error) {
	return s.latest.StdErrors(covariance)
}
