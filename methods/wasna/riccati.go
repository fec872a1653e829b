package wasna

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// riccati keeps S⁻¹ itself, from S = I on, by updates of rank one.
type riccati struct {
	plan
	*state
	row, term, product []float64
}

func newRiccati(p plan, s *state) *riccati {
	d := p.dim()
	s.entered = make([]float64, d)
	for j := range d {
		s.sums[0].SetSym(j, j, 1)
	}
	return &riccati{plan: p, state: s, row: make([]float64, p.columns), term: make([]float64, d), product: make([]float64, d)}
}

func (r *riccati) advance(b *batch, dst, gradient []float64) error {
	if r.Unguarded {
		linalg.SymMulVec(dst, r.sums[0], gradient)
	}
	for i, weight := range b.weights {
		k := r.rows - int64(len(b.rows)-1-i)
		if weight > 0 {
			r.addRow(b, i, k)
		}
		// The penalty has full rank, so its unknowns take turns.
		if j := k % int64(r.dim()); r.ridge[j] > r.entered[j] {
			clear(r.term)
			r.term[j] = 1
			r.add(r.ridge[j] - r.entered[j])
			r.entered[j] = r.ridge[j]
		}
	}
	if !r.Unguarded {
		linalg.SymMulVec(dst, r.sums[0], gradient)
	}
	return nil
}

// addRow adds the batch's ith row, which is the kth of all.
func (r *riccati) addRow(b *batch, i int, k int64) {
	b.problem.Design().CopyRows(r.row, b.rows[i:i+1])
	if r.width == 1 {
		copy(r.term, r.row)
		r.add(b.before.curvatures[i])
		return
	}
	// Softmax's Hessian is not of rank one, but ∇g∇gᵀ has the same mean.
	for j, x := range r.row {
		floats.ScaleTo(r.term[j*r.width:][:r.width], x, b.row(b.before.slopes, i))
	}
	r.add(1 / b.weights[i])
	rng := rand.New(rand.NewPCG(r.key, mix(uint64(k))))
	for j := range r.term {
		r.term[j] = rng.NormFloat64()
	}
	r.add(b.weights[i] * r.Truncation / math.Pow(float64(k), r.Decay))
}

// add adds weight·term·termᵀ to S.
func (r *riccati) add(weight float64) {
	inverse := r.sums[0]
	linalg.SymMulVec(r.product, inverse, r.term)
	inverse.SymRankOne(inverse, -weight/(1+weight*linalg.Dot(r.term, r.product)), mat.NewVecDense(len(r.product), r.product))
}

func (r *riccati) scale(factor float64) {
	scaleSym(r.sums[0], 1/factor)
	floats.Scale(factor, r.entered)
}

func (r *riccati) inverse() (*mat.Dense, error) { return mat.DenseCopyOf(r.sums[0]), nil }
