package linalg

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// tallDesign is large enough for several parts.
func tallDesign(t *testing.T) *Design {
	return designOf(t, denseOf(t, randomElements(seeded(1), 20000, 5, 1, 0), 0), Transform{Intercept: true})
}

func TestSweepReturnsTheFirstErrorInRowOrder(t *testing.T) {
	d := tallDesign(t)
	r := newTrial(seeded(2), d, nil, 1, true)
	before := r.run(t, d)
	for _, threads := range []int{1, 2, 7} {
		withThreads(threads, func() {
			err := d.Sweep(&Sweep{Product: make([]float64, 6), Gram: mat.NewSymDense(6, nil), Visit: func(b *Block) error {
				fill(b.Residuals, math.NaN())
				fill(b.Weights, math.NaN())
				for _, row := range b.Rows {
					if row >= 9000 {
						return fmt.Errorf("row %d", row)
					}
				}
				return nil
			}})
			require.EqualError(t, err, "row 9000")
			require.True(t, before.equal(r.run(t, d)), "the failed sweep left something behind")
		})
	}
}

func TestPanicInVisitReachesTheCaller(t *testing.T) {
	d := tallDesign(t)
	withThreads(7, func() {
		assert.PanicsWithValue(t, "broken", func() {
			_ = d.Sweep(&Sweep{Visit: func(b *Block) error {
				if b.First > 5000 {
					panic("broken")
				}
				return nil
			}})
		})
	})
}

func TestConcurrentAndNestedSweeps(t *testing.T) {
	d := tallDesign(t)
	r := newTrial(seeded(2), d, nil, 1, true)
	want := r.run(t, d)
	withThreads(7, func() {
		var callers sync.WaitGroup
		for range 3 {
			callers.Go(func() {
				assert.NoError(t, d.Sweep(&Sweep{Visit: func(b *Block) error {
					if b.First < 1000 && !want.equal(r.run(t, d)) {
						return errors.New("bits differ")
					}
					return nil
				}}))
			})
		}
		callers.Wait()
	})
}

func TestBlockHoldsOnlyWhatWasAskedFor(t *testing.T) {
	d := tallDesign(t)
	require.NoError(t, d.Sweep(&Sweep{Rows: []int{}, Visit: func(*Block) error { return errors.New("visited") }}))
	require.NoError(t, d.Sweep(&Sweep{Rows: []int{7, 7, 2}, Visit: func(b *Block) error {
		assert.Equal(t, []int{7, 7, 2}, b.Rows)
		assert.Nil(t, b.Scores)
		assert.Nil(t, b.Residuals)
		assert.Nil(t, b.Weights)
		first, second := b.Scratch(3), b.Scratch(2)
		fill(first, 1)
		fill(second, 2)
		assert.Equal(t, []float64{1, 1, 1, 2, 2}, append(first, second...))
		return nil
	}}))
}

func TestGramSkipsRowsOfWeightZero(t *testing.T) {
	m := mat.NewDense(3, 2, []float64{1, 2, math.Inf(1), math.NaN(), 3, 0})
	bothForms(t, m, func(t *testing.T, a Matrix) {
		gram := mat.NewSymDense(2, nil)
		a.AddGram(gram, []float64{1, 0, -1})
		a.AddGram(gram, []float64{0, 0, 0})
		assert.Equal(t, []float64{-8, 2, 0, 4}, gram.RawSymmetric().Data)
	})
}

func TestSweepPanicsOnMisuse(t *testing.T) {
	d, visit := tallDesign(t), func(*Block) error { return nil }
	for message, s := range map[string]*Sweep{
		"Sweep.Visit is nil":                           {},
		"Sweep.Width is -1":                            {Width: -1, Visit: visit},
		"Sweep.X has size 6, want 12":                  {Width: 2, X: make([]float64, 6), Visit: visit},
		"Sweep.Product has size 5, want 6":             {Product: make([]float64, 5), Visit: visit},
		"Gram has size 5, want 6":                      {Gram: mat.NewSymDense(5, nil), Visit: visit},
		"row -1 is outside a matrix that has 20000":    {Rows: []int{0, -1}, Visit: visit},
		"row 20000 is outside a matrix that has 20000": {Rows: []int{20000}, Visit: visit},
	} {
		assert.PanicsWithValue(t, "linalg: "+message, func() { _ = d.Sweep(s) })
	}
}

func TestSteadyStateMakesNoGarbage(t *testing.T) {
	bothForms(t, randomElements(seeded(1), 600, 40, 0.1, 0), func(t *testing.T, a Matrix) {
		d := designOf(t, a, Transform{Centre: filled(40, 0.5), Intercept: true})
		for _, width := range []int{1, 3, 14} {
			n := 41 * width
			s := Sweep{Width: width, X: filled(n, 1), Product: filled(n, 0), Gram: mat.NewSymDense(n, nil), Visit: func(b *Block) error {
				copy(b.Residuals, b.Scratch(len(b.Scores)))
				fill(b.Weights, 1)
				return nil
			}}
			var c Cholesky
			positive := positiveDefinite(n)
			require.NoError(t, d.Sweep(&s)) // a worker and the total trade buffers, so it takes two sweeps to make them
			assert.Zero(t, testing.AllocsPerRun(2, func() {
				_ = d.Sweep(&s)
				c.Factorize(positive, nil)
				c.Solve(s.Product, s.X)
			}))
		}
	})
}
