package baselines

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// An origin is what the loss is like where every score is zero. Finding it reads no rows.
type origin struct {
	value float64

	// curvature bounds that of a row's loss: everywhere for the squared, logistic and softmax losses.
	curvature float64

	// reach is about how far the scores have to move.
	reach float64
}

func surveyOrigin(p core.GLM) origin {
	var o origin
	width := p.Width()
	scores, slopes, curvatures := make([]float64, width), make([]float64, width), make([]float64, width)
	row, value, squares := []int{0}, []float64{0}, 0.0
	for ; row[0] < p.Terms(); row[0]++ {
		share := shareOf(p, row[0])
		if share == 0 {
			continue
		}
		p.Losses(row, scores, value, slopes, curvatures)
		curvature, square := floats.Sum(curvatures), linalg.Dot(slopes, slopes)
		if width > 1 {
			curvature /= 2
		}
		if curvature == 0 && value[0] > 0 { // straight here, and must bend so much to stay positive
			curvature = square / (2 * value[0])
		}
		o.value, o.curvature, squares = o.value+value[0], max(o.curvature, curvature/share), squares+square/share
	}
	o.curvature = cmp.Or(o.curvature, 1)
	if squares > 0 {
		o.reach = 2 * math.Abs(o.value) / math.Sqrt(squares)
	}
	return o
}

// shareOf returns a row's share of the total weight.
func shareOf(p core.GLM, row int) float64 {
	if weighted, ok := p.(core.Weighted); ok {
		if weights, total := weighted.Weights(); weights != nil {
			return weights[row] / total
		}
	}
	return 1 / float64(p.Terms())
}

// stiffness returns the smoothness constant of each row's share of the loss, in the
// norm whose square divides each column by its freedom. Nil is the Euclidean norm.
func (r *stochasticRun) stiffness(freedom []float64) []float64 {
	if freedom == nil {
		freedom = slices.Repeat([]float64{1}, r.problem.Dim()/r.width)
	}
	stiffness := make([]float64, r.rows)
	r.problem.Design().RowSquares(stiffness, freedom)
	for row := range stiffness {
		stiffness[row] *= r.origin.curvature * shareOf(r.problem, row)
	}
	return stiffness
}

// batchSize makes a batch's rows cost about as much as the rest of its step.
func (r *stochasticRun) batchSize() int {
	if r.options.Batch > 0 {
		return min(r.options.Batch, r.rows)
	}
	const least, leastBatches = 16, 16
	entries := max(r.problem.Design().NonZeros()/r.rows, 1)
	return max(min(max(least, 4*r.problem.Dim()/r.width/entries), r.rows/leastBatches), 1)
}

// prepare sets up the sampler, and returns the expected smoothness of a batch of b
// rows, L + (Lmax − L)/b, in the norm of [stochasticRun.stiffness].
func (r *stochasticRun) prepare(freedom []float64) (float64, error) {
	stiffness, batch := r.stiffness(freedom), r.batchSize()
	r.sampler = newSampler(r.Rand(), stiffness, r.options.Uniform, batch)
	worstRow := 0.0
	for row, own := range stiffness {
		worstRow = max(worstRow, own*r.sampler.rows[row].weight)
	}
	if batch == 1 {
		return worstRow, nil
	}
	whole, err := r.largestEigenvalue(freedom)
	return worstRow + whole*(1-1/float64(batch)), err
}

// largestEigenvalue estimates L by power iteration on a sample of the rows, which errs on the high side.
func (r *stochasticRun) largestEigenvalue(freedom []float64) (float64, error) {
	const iterations = 8
	size := max(r.rows/(2*iterations), 1)
	rows, weights := make([]int, size), make([]float64, size)
	for i := range rows {
		rows[i] = r.sampler.ticket()
		weights[i] = r.origin.curvature * shareOf(r.problem, rows[i]) *
			r.sampler.rows[rows[i]].weight * float64(r.sampler.batch) / float64(size)
	}
	v, product := make([]float64, r.problem.Dim()/r.width), make([]float64, r.problem.Dim()/r.width)
	for j := range v {
		v[j] = r.Rand().NormFloat64()
	}
	length := floats.Norm(v, 2)
	for k := 0; k < iterations && length > 0; k++ {
		if err := r.Visit(size); err != nil {
			return 0, err
		}
		floats.Scale(1/length, v)
		clear(product)
		err := r.problem.Design().Sweep(&linalg.Sweep{Rows: rows, X: v, Product: product, Visit: func(b *linalg.Block) error {
			floats.MulTo(b.Residuals, b.Scores, weights[b.First:][:len(b.Rows)])
			return nil
		}})
		if err != nil {
			return 0, err
		}
		if v, product = product, v; freedom != nil {
			floats.Mul(v, freedom)
		}
		length = floats.Norm(v, 2)
	}
	return length, nil
}
