package glm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/separation"
	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
	"github.com/raphson-solvers/raphson/core/linalg"
)

var _ core.Separable = (*Problem)(nil)

// modestEffort is the passes that a search gets where it cannot be complete.
const modestEffort = 64

// interrupted is the effort of a search that was cut short, which is less than any that is asked for.
const interrupted = -1

// separability is what is known of whether a problem has a minimum.
type separability struct {
	extents atomic.Pointer[separation.Extents]

	disproved atomic.Bool

	// The last searches are kept, because a host repeats the one that ended a run.
	// They count at their own points only, so that one run never changes another.
	proof, failure atomic.Pointer[search]
}

type search struct {
	x       []float64
	effort  float64
	columns []int // nil if it found none
}

// The loss of a classLikelihood falls for ever as a row's own class gains.
type classLikelihood interface{ ofClasses() }

func (Logistic) ofClasses() {}
func (Softmax) ofClasses()  {}

func (p *Problem) maySeparate() bool {
	if p.penalized() {
		return false
	}
	if link, ok := p.loss.(logLink); ok {
		return link.variancePower() < 2 && slices.Contains(p.rows.targets, 0)
	}
	_, ok := p.loss.(classLikelihood)
	return ok
}

// Separation implements [core.Separable] for the logistic and softmax losses,
// and for Poisson and Tweedie, where the rows that are set apart have counts of
// zero. It always finds a column that separates by itself, and classes that x
// separates completely. With infinite effort and up to 2048 unknowns it finds any
// separation. With a penalty there is none, and it returns at once.
func (p *Problem) Separation(ctx context.Context, x []float64, effort float64) (reason string, err error) {
	columns, err := p.separating(ctx, x, effort)
	if columns == nil {
		return "", err
	}
	const mostListed = 8
	var names []string
	for _, column := range columns[:min(len(columns), mostListed)] {
		names = append(names, strconv.Itoa(column))
	}
	list := "column " + names[0]
	if len(names) > 1 {
		list = "columns " + strings.Join(names, ", ")
	}
	if len(columns) > mostListed {
		list += fmt.Sprintf(" and %d more", len(columns)-mostListed)
	}
	what := "classes are separated"
	if p.rows.classes == nil {
		what = "rows with a target of zero are set apart"
	}
	return fmt.Sprintf("found no minimum: %s by %s (counting from 0), so coefficients grow without limit; add a penalty", what, list), nil
}

// separating returns the columns that are responsible, the most telling first.
func (p *Problem) separating(ctx context.Context, x []float64, effort float64) ([]int, error) {
	s := &p.separability
	if s.disproved.Load() || !p.maySeparate() {
		return nil, nil
	}
	if len(x) > largestScrutinized && math.IsInf(effort, 1) {
		effort = modestEffort
	}
	if proof := s.proof.Load(); proof != nil && slices.Equal(proof.x, x) {
		return proof.columns, nil
	}
	if failure := s.failure.Load(); failure != nil && slices.Equal(failure.x, x) && failure.effort >= effort {
		return nil, nil
	}
	p = p.WithContext(ctx)
	model, ok := p.guide(x)
	if !ok || math.IsInf(effort, 1) && p.nearsMinimum(ctx, x) {
		return nil, nil
	}
	found := p.findSeparation(ctx, x, model, effort)
	if err := p.readErr(); err != nil {
		return nil, err
	}
	result, cutShort := &search{x: slices.Clone(x), effort: effort}, ctx.Err()
	for _, column := range found {
		result.columns = append(result.columns, column.Number)
	}
	if result.columns != nil {
		s.proof.Store(result)
		return result.columns, nil
	}
	if cutShort != nil {
		result.effort = interrupted
	}
	s.failure.Store(result)
	return nil, cutShort
}

// findSeparation tries the cheapest proofs first. After one, fewer columns are worth only a fixed budget.
func (p *Problem) findSeparation(ctx context.Context, x []float64, model Model, effort float64) []separation.Column {
	data, extents := p.separationData(), p.separability.extents.Load()
	if extents == nil {
		if extents = data.Extents(); extents == nil {
			return nil
		}
		p.separability.extents.Store(extents)
	}
	ranked := data.Rank(extents, model.Coefficients)
	alone := slices.DeleteFunc(slices.Clone(ranked), func(c separation.Column) bool { return !extents.Alone[c.Number] })
	if len(alone) > 0 {
		return alone
	}
	budget, misses := 1e6+effort*data.PassCost(), data.Misses(p.design, x)
	var mended []separation.Column
	complete := misses == 0 && p.recedes(x)
	if !complete && misses < len(x) {
		mended = data.Mend(ctx, ranked, model.Coefficients, model.Intercepts, 2*budget)
	}
	if !complete && mended == nil {
		return data.Search(ctx, ranked, budget)
	}
	if few := data.Search(ctx, ranked, data.NamingBudget()); few != nil {
		return few
	}
	if complete {
		return p.leading(data, ranked, model)
	}
	return mended
}

// guide fails for a point that stands for no model.
func (p *Problem) guide(x []float64) (Model, bool) {
	model, err := p.Model(x)
	return model, err == nil
}

// separatingSoFar goes by the search that ended a run at x, if there was one.
func (p *Problem) separatingSoFar(x []float64) ([]int, error) {
	if proof := p.separability.proof.Load(); proof != nil {
		return proof.columns, nil
	}
	if failure := p.separability.failure.Load(); failure != nil && slices.Equal(failure.x, x) {
		return nil, nil
	}
	return p.separating(cmp.Or(p.ctx, context.Background()), x, modestEffort)
}

// cutShortAt reports whether the search at x was interrupted.
func (s *separability) cutShortAt(x []float64) bool {
	failure := s.failure.Load()
	return failure != nil && failure.effort == interrupted && slices.Equal(failure.x, x)
}

func (p *Problem) separationData() *separation.Data {
	data := &separation.Data{
		Matrix: p.matrix, Intercept: p.columns.Intercept, Memory: p.copyBudget(),
		Targets: p.rows.targets, Counts: p.rows.classes == nil, Width: p.Width(),
		Weights: p.rows.weights, Sample: stored.NewSample(p.matrix, sampleRows(p.matrix, p.rows.weights)),
	}
	if p.ctx != nil {
		data.Interrupt = p.ctx.Err
	}
	posed := p.posed().Columns
	for _, number := range p.columns.Columns {
		lower, upper := math.Inf(-1), math.Inf(1) // a column that is left out has no bound
		if j, kept := slices.BinarySearch(posed, number); kept {
			lower, upper = p.scaled.Bounds(j * p.Width())
		}
		if rises, falls := math.IsInf(upper, 1), math.IsInf(lower, -1); rises || falls {
			data.Columns = append(data.Columns, separation.Column{Number: number, MayRise: rises, MayFall: falls})
		}
	}
	return data
}

// recedes reports whether no bound stops the multiples of x.
func (p *Problem) recedes(x []float64) bool {
	for at, v := range x {
		if lower, upper := p.scaled.Bounds(at); v < 0 && !math.IsInf(lower, -1) || v > 0 && !math.IsInf(upper, 1) {
			return false
		}
	}
	return true
}

// leading returns as few of the ranked columns as separate the classes with the model's own coefficients.
func (p *Problem) leading(data *separation.Data, ranked []separation.Column, model Model) []separation.Column {
	fails, holds := 0, len(ranked)
	for holds-fails > 1+holds/16 {
		count := (fails + holds) / 2
		short := Model{Intercepts: slices.Clone(model.Intercepts)}
		for k, coefficients := range model.Coefficients {
			kept := make([]float64, len(coefficients))
			for _, column := range ranked[:count] {
				kept[column.Number] = coefficients[column.Number]
			}
			if short.Coefficients = append(short.Coefficients, kept); p.columns.Intercept {
				short.Intercepts[k] += p.columns.scoreAtCentre(coefficients) - p.columns.scoreAtCentre(kept)
			}
		}
		if x, err := p.Point(short); err == nil && data.Misses(p.design, x) == 0 {
			holds = count
		} else {
			fails = count
		}
	}
	return ranked[:holds]
}

// nearsMinimum tries to rule separation out from x or a few Newton steps on, as
// a loose tolerance may have left x too far for that.
func (p *Problem) nearsMinimum(ctx context.Context, x []float64) bool {
	const mostSteps = 3
	x, hessian := slices.Clone(x), mat.NewSymDense(len(x), nil)
	for steps := 0; steps < mostSteps && ctx.Err() == nil; steps++ {
		s, err := p.survey(x)
		if err == nil {
			_, err = p.evaluate(nil, x, nil, hessian)
		}
		if err != nil {
			break
		}
		step, disproved := p.disproveSeparation(hessian, s.slopes)
		if disproved || step == nil || !p.scaled.Smooth() {
			return disproved
		}
		linalg.AddScaled(x, -1, step)
	}
	return false
}

// disproveSeparation spares an ordinary fit the search. It returns the Newton
// step, unless the Hessian is too near singular. A step that moves no row's
// scores by 1 leaves each linearized slope its sign, and makes them add up to
// zero. No direction can then lower some rows' losses without raising another's.
func (p *Problem) disproveSeparation(hessian *mat.SymDense, slopes []float64) (step []float64, ok bool) {
	const resolution, farthest = 1e-11, 0.25
	if !p.maySeparate() {
		return nil, false
	}
	pinned := mat.NewSymDense(len(slopes), nil)
	pinned.CopySym(hessian)
	pinShifts(pinned, p.Width())
	var factor linalg.Cholesky
	if !factor.Factorize(pinned, slices.Repeat([]float64{-resolution * mat.Trace(pinned) / float64(len(slopes))}, len(slopes))) {
		return nil, false // rounding could hide a direction
	}
	step, far, width := make([]float64, len(slopes)), []float64{0}, p.Width()
	factor.Solve(step, slopes)
	err := p.sweep(&linalg.Sweep{X: step, Totals: far, Visit: func(b *linalg.Block) error {
		for at, move := range b.Scores {
			if !(math.Abs(move) < farthest) && p.rows.weight(b.Rows[at/width]) > 0 {
				b.Totals[0]++
			}
		}
		return nil
	}})
	if err != nil || far[0] > 0 {
		return step, false
	}
	p.separability.disproved.Store(true)
	return step, true
}

// pinShifts gives softmax's Hessian a curvature along the shifts of all classes
// together, where it has none, and changes it in no other direction.
func pinShifts(hessian *mat.SymDense, width int) {
	for first := 0; first < hessian.SymmetricDim() && width > 1; first += width {
		curvature := mat.Trace(hessian.SliceSym(first, first+width)) / float64(width*width)
		for a := first; a < first+width; a++ {
			for b := a; b < first+width; b++ {
				hessian.SetSym(a, b, hessian.At(a, b)+curvature)
			}
		}
	}
}
