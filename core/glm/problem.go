package glm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/basis"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Options describe a model. Only Loss is needed.
type Options struct {
	Loss Loss

	// Penalty, if nil, is l2 = 1/W for [Logistic] and [Softmax], as C = 1 is in
	// LIBLINEAR and scikit-learn, and nothing for other losses.
	Penalty *Penalty

	NoIntercept bool

	// Weights are repeat counts, one for each row. Nil means ones.
	Weights []float64

	// Offsets are added to the scores: one for each row or, for [Softmax], a
	// row of one for each class. Nil means zeros.
	Offsets []float64

	// Lower and Upper bound the coefficients, one entry for each column. Nil or
	// an infinity is no bound. With [Softmax] they hold for every class.
	Lower, Upper []float64
}

// A Penalty holds the weights of l1‖w‖₁ and (l2/2)‖w‖².
type Penalty struct{ L1, L2 float64 }

// A Problem is a model to fit. It is a [core.GLM], and safe for concurrent use.
type Problem struct {
	matrix  linalg.Matrix
	loss    Loss
	penalty Penalty
	rows    rowData
	columns columnScaling
	design  *linalg.Design
	basis   *basis.Basis // nil unless the columns were examined
	scaled  core.Penalty // the penalty and bounds of the unknowns

	ctx context.Context // or nil
	*findings
}

// findings are shared by a problem and its copies.
type findings struct {
	lastPassed   atomic.Pointer[passed]
	lastScrutiny atomic.Pointer[scrutiny]
	sentinels    atomic.Pointer[sentinels]
	separability separability
}

var (
	_ core.GLM       = (*Problem)(nil)
	_ core.Penalized = (*Problem)(nil)
	_ core.Weighted  = (*Problem)(nil)
	_ core.Assessor  = (*Problem)(nil)
)

// New returns the problem of fitting y to the rows of x. It never modifies its
// arguments, and shares their storage: they must not change while it is in use.
// A mistake in one row gets a [*RowError], and any other a [*core.InputError]
// or a [*core.MemoryError].
//
// For data that is larger than memory, x is a [*linalg.Paged]. An error of its reader
// is then returned by the call that meets it, and by every later one that needs the rows.
// The problem then holds at most two numbers for each score and a dozen for each column.
// Its calls add the matrix's buffers, twice if columns were replaced, and 6 MiB. They
// form square matrices of the unknowns too: up to six to assess 2048 or fewer, and ten
// to infer. The search for separation takes a byte for each row, and clusters take four.
func New(x mat.Matrix, y []float64, options Options) (*Problem, error) {
	p, err := newProblem(x, y, options, nil, newColumnScaling)
	if err != nil {
		return nil, err
	}
	if p.allZero() {
		return nil, allZeroError(p.loss)
	}
	err = p.chooseBasis(options)
	if err = cmp.Or(p.readErr(), err); err != nil {
		return nil, err
	}
	return p, nil
}

// A scaler chooses the design's columns.
type scaler func(linalg.Matrix, Penalty, Options) (columnScaling, error)

// newProblem finds a classifier's classes in y, unless they are given.
func newProblem(x mat.Matrix, y []float64, options Options, classes []float64, scale scaler) (*Problem, error) {
	matrix, err := linalg.From(x)
	if err != nil {
		return nil, inputErrorf("data", "%v", err)
	}
	n, d := matrix.Dims()
	p := &Problem{matrix: matrix, loss: options.Loss, findings: new(findings)}
	if p.rows, err = newRowData(n, y, options, classes); err != nil {
		return nil, err
	}
	if options.Penalty != nil {
		p.penalty = *options.Penalty
	} else if penalizedByDefault(p.loss) {
		p.penalty.L2 = 1 / p.rows.totalWeight
	}
	if err := checkPenalty(p.penalty, options, d); err != nil {
		return nil, err
	}
	// Numbers mistaken for classes can make the coefficients alone too many to hold.
	const vectors = 8
	if need := 8 * vectors * float64(d+1) * float64(p.Width()); need > float64(core.MachineMemory()) {
		what := fmt.Sprintf("a model of %d×%d coefficients", p.Width(), d)
		return nil, &core.MemoryError{What: what, Need: int64(need), Budget: core.MachineMemory()}
	}
	if p.columns, err = scale(matrix, p.penalty, options); err != nil {
		return nil, err
	}
	p.placeOrigin()
	if p.design, err = linalg.NewDesign(matrix, p.columns.Transform); err != nil {
		return nil, fmt.Errorf("scaling the columns: %w", err)
	}
	p.scaled = p.columns.scalePenalty(p.penalty, options, p.Width())
	return p, nil
}

func checkPenalty(penalty Penalty, options Options, columns int) error {
	if !(penalty.L1 >= 0 && penalty.L2 >= 0) || math.IsInf(penalty.L1+penalty.L2, 0) {
		return inputErrorf("penalty", "l1 is %g and l2 is %g; both must be finite and not negative", penalty.L1, penalty.L2)
	}
	for _, bounds := range [][]float64{options.Lower, options.Upper} {
		if bounds != nil && len(bounds) != columns {
			return inputErrorf("bounds", "there are %d for %d columns; give one for each column", len(bounds), columns)
		}
	}
	for j := range columns {
		if lower, upper := options.bounds(j); !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return inputErrorf(fmt.Sprintf("bounds of column %d", j), "no number lies between %g and %g", lower, upper)
		}
	}
	return nil
}

func (o Options) bounds(column int) (lower, upper float64) {
	return core.Penalty{Lower: o.Lower, Upper: o.Upper}.Bounds(column)
}

func inputErrorf(place, format string, args ...any) error {
	return &core.InputError{Place: place, Cause: fmt.Sprintf(format, args...)}
}

// Dim returns the number of unknowns. Columns that cannot matter, because they
// are zero or repeat the intercept, have none. Without a penalty, nor have those
// that depend on earlier ones: see [Diagnosis].
func (p *Problem) Dim() int {
	_, columns := p.design.Dims()
	return columns * p.Width()
}

// Terms returns the number of rows.
func (p *Problem) Terms() int { return len(p.rows.targets) }

// Design returns the centred and scaled data.
func (p *Problem) Design() *linalg.Design { return p.design }

// Width returns the number of classes for [Softmax], and otherwise 1.
func (p *Problem) Width() int { return p.rows.width }

// Penalty returns the penalty and the bounds as they apply to the unknowns.
func (p *Problem) Penalty() core.Penalty { return p.scaled }

// Weights implements [core.Weighted].
func (p *Problem) Weights() (rows []float64, total float64) {
	return p.rows.weights, p.rows.totalWeight
}
