package nim_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/nim"
)

// A textbook is l2-penalized logistic regression in gonum's arithmetic.
type textbook struct {
	a  *mat.Dense
	y  []float64
	l2 float64
}

func newTextbook(n, d int) textbook {
	rng := rand.New(rand.NewPCG(3, 3))
	b := textbook{a: mat.NewDense(n, d, nil), y: make([]float64, n), l2: 0.02}
	for i := range n {
		for j := range d {
			b.a.Set(i, j, rng.NormFloat64()*float64(j+1))
		}
		if b.a.At(i, 0)+rng.NormFloat64()/2 > 0 {
			b.y[i] = 1
		}
	}
	return b
}

// minimizeModel returns (H + l2·I)⁻¹(u − g) for the given centres.
func (b textbook) minimizeModel(t *testing.T, centres []*mat.VecDense) *mat.VecDense {
	n, d := b.a.Dims()
	h, right := mat.NewSymDense(d, nil), mat.NewVecDense(d, nil)
	for i, v := range centres {
		row := b.a.RowView(i)
		z := mat.Dot(row, v)
		p := 1 / (1 + math.Exp(-z))
		h.SymRankOne(h, p*(1-p)/float64(n), row)
		right.AddScaledVec(right, (p*(1-p)*z-(p-b.y[i]))/float64(n), row)
	}
	for j := range d {
		h.SetSym(j, j, h.At(j, j)+b.l2)
	}
	var x mat.VecDense
	require.NoError(t, x.SolveVec(h, right))
	return &x
}

// iterate runs the paper's algorithm box, with every centre starting at zero.
func (b textbook) iterate(t *testing.T, batch, steps int, alpha float64) []float64 {
	n, d := b.a.Dims()
	x := mat.NewVecDense(d, nil)
	centres := make([]*mat.VecDense, n)
	for i := range centres {
		centres[i] = x
	}
	for step := range steps {
		next := b.minimizeModel(t, centres)
		next.SubVec(next, x)
		next.AddScaledVec(x, alpha, next)
		x = next
		for i := range batch {
			centres[(step*batch+i)%n] = x
		}
	}
	return x.RawVector().Data
}

// notGLM hides that a finite sum is a GLM.
type notGLM struct {
	core.FiniteSum
	core.Penalized
}

func TestIteratesAreThoseOfThePaper(t *testing.T) {
	const n = 48
	book := newTextbook(n, 4)
	problem, err := glm.New(book.a, book.y, glm.Options{
		Loss: glm.Logistic{}, Penalty: &glm.Penalty{L2: book.l2}, NoIntercept: true,
	})
	require.NoError(t, err)

	for name, c := range map[string]struct {
		batch, steps int
		alpha        float64
	}{
		"single terms":       {1, 30, 1},
		"batches":            {8, 5, 1},
		"short steps":        {8, 3, 0.25},
		"one batch (Newton)": {n, 3, 1},
	} {
		t.Run(name, func(t *testing.T) {
			want := book.iterate(t, c.batch, c.steps, c.alpha)
			method := nim.Method{
				Batch: c.batch, Step: c.alpha, Order: nim.Sequential, Inner: nim.Exact, FullStart: true, Unguarded: true,
			}
			passes := float64(n+(c.steps-1)*c.batch) / n
			for _, p := range []core.Problem{problem, notGLM{problem, problem}} {
				result, err := method.Solve(t.Context(), p, core.Settings{MaxPasses: passes})
				require.NoError(t, err)
				require.Equal(t, c.steps, result.Steps)
				require.Equal(t, core.Limit, result.Status, "the iterates must still be on their way")
				model, err := problem.Model(result.X)
				require.NoError(t, err)
				assert.InDeltaSlice(t, want, model.Coefficients[0], 1e-10)
			}
		})
	}
}
