package lsq

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The small shapes take the dense routes in any storage, and the others the sparse ones if sparse.
var shapes = [][2]int{{1, 1}, {2, 2}, {5, 1}, {1, 5}, {9, 9}, {40, 7}, {7, 40}, {90, 90}, {230, 60}, {60, 230}, {120, 100}}

func forShapes(t *testing.T, test func(t *testing.T, seed, rows, cols int)) {
	for seed, shape := range shapes {
		t.Run(fmt.Sprint(shape), func(t *testing.T) { test(t, seed, shape[0], shape[1]) })
	}
}

func ranks(rows, cols int) []int {
	short := min(rows, cols)
	return []int{short, max(short-1, 1), (short + 1) / 2}
}

func TestMatchesSVD(t *testing.T) {
	var s Solver // shared, so that nothing may survive from one problem to the next
	forShapes(t, func(t *testing.T, seed, rows, cols int) {
		random := newRandom(seed)
		for _, rank := range ranks(rows, cols) {
			a, b := ofRank(t, random, rows, cols, rank), normals(random, rows)
			for _, scale := range [][]float64{ones(cols), powers(random, cols, 0.2)} {
				oracle := newOracle(t, a, scale)
				for name, store := range storages {
					operator := store(t, a)
					for _, damping := range []float64{0, 1e-300, 1e-40, 1e-3, 1, 1e20, 1e300} {
						x := solved(t, &s, operator, b, scale, damping)
						assert.Less(t, relativeError(oracle.solve(b, damping), x), 1e-10, "%s, rank %d, damping %g", name, rank, damping)
					}
				}
			}
		}
	})
}

func TestLeastNormFollowsUnevenScale(t *testing.T) {
	forShapes(t, func(t *testing.T, seed, rows, cols int) {
		random := newRandom(seed)
		for _, rank := range ranks(rows, cols) {
			a, b, scale := ofRank(t, random, rows, cols, rank), normals(random, rows), powers(random, cols, 1.8)
			want := newOracle(t, a, scale).solve(b, 0)
			for _, name := range []string{"dense", "sparse"} {
				x := solved(t, new(Solver), storages[name](t, a), b, scale, 0)
				assert.Less(t, relativeError(times(want, scale), times(x, scale)), 1e-8, "%s, rank %d", name, rank)
			}
		}
	})
}

func TestUnitsOfColumnsDoNotMatter(t *testing.T) {
	forShapes(t, func(t *testing.T, seed, rows, cols int) {
		random := newRandom(seed)
		for _, rank := range ranks(rows, cols) {
			a, b, units := ofRank(t, random, rows, cols, rank), normals(random, rows), powers(random, cols, 100)
			oracle := newOracle(t, a, ones(cols))
			for name, store := range storages {
				operator := store(t, rescaled(a, ones(rows), units))
				for _, damping := range []float64{0, 0.1} {
					x := solved(t, new(Solver), operator, b, units, damping)
					assert.Less(t, relativeError(oracle.solve(b, damping), times(x, units)), 1e-10, "%s, rank %d, damping %g", name, rank, damping)
				}
				// Without the scale the shortest solution is another, but the fit is the same.
				want := product(asDense(t, a), oracle.solve(b, 0))
				for _, damping := range []float64{0, 1e-300} {
					x := solved(t, new(Solver), operator, b, nil, damping)
					assert.Less(t, relativeError(want, product(operator, x)), 1e-9, "%s, rank %d, damping %g, no scale", name, rank, damping)
				}
			}
		}
	})
}

func TestUnitsOfRowsDoNotMatter(t *testing.T) {
	forShapes(t, func(t *testing.T, seed, rows, cols int) {
		random := newRandom(seed)
		rows = min(rows, cols)
		a, b, left := ofRank(t, random, rows, cols, rows), normals(random, rows), powers(random, rows, 100)
		want := newOracle(t, a, ones(cols)).solve(b, 0)
		for name, store := range storages {
			x := solved(t, new(Solver), store(t, rescaled(a, left, ones(cols))), times(b, left), nil, 0)
			assert.Less(t, relativeError(want, x), 1e-11, name)
			if name == "products" {
				continue
			}
			right := powers(random, cols, 100)
			for _, damping := range []float64{0, 1e-300} {
				x = solved(t, new(Solver), store(t, rescaled(a, left, right)), times(b, left), right, damping)
				assert.Less(t, relativeError(want, times(x, right)), 1e-11, "%s, columns too, damping %g", name, damping)
			}
			x = solved(t, new(Solver), store(t, rescaled(a, left, right)), times(b, left), nil, 0)
			assert.Less(t, relativeError(b, product(asDense(t, a), times(x, right))), 1e-9, "%s, columns too, no scale", name)
		}
	})
}

func TestRowsKeepTheirWeightsWhenEquationsConflict(t *testing.T) {
	forShapes(t, func(t *testing.T, seed, rows, cols int) {
		random := newRandom(seed)
		a := rescaled(ofRank(t, random, rows, cols, ranks(rows, cols)[1]), powers(random, rows, 1.8), ones(cols))
		b := normals(random, rows)
		want := newOracle(t, a, ones(cols)).solve(b, 0)
		for _, name := range []string{"dense", "sparse"} {
			assert.Less(t, relativeError(want, solved(t, new(Solver), storages[name](t, a), b, nil, 0)), 1e-7, name)
		}
	})
}

// Normal equations would lose all digits here, and a backward-stable method keeps five.
func TestIllConditionedDense(t *testing.T) {
	for seed, shape := range [][2]int{{12, 12}, {50, 8}, {8, 50}, {100, 100}, {400, 50}, {50, 400}} {
		random, rows, cols := newRandom(seed), shape[0], shape[1]
		var svd mat.SVD
		var u, v, a mat.Dense
		svd.Factorize(mat.NewDense(rows, cols, normals(random, rows*cols)), mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		for _, condition := range []float64{1e3, 1e5, 1e7, 1e10} {
			values := floats.LogSpan(make([]float64, min(rows, cols)), 1, 1/condition)
			a.Mul(rescaled(&u, ones(rows), values), v.T())
			want := product(asDense(t, &v), normals(random, len(values)))
			b := product(asDense(t, &a), want)
			x := solved(t, new(Solver), asDense(t, &a), b, nil, 0)
			assert.Less(t, relativeError(want, x), 10*epsilon*condition, "%v, condition %g", shape, condition)
			assert.Less(t, relativeError(b, product(asDense(t, &a), x)), 1e-14, "%v, condition %g", shape, condition)
		}
	}
}

func TestHilbert(t *testing.T) {
	for _, shape := range [][2]int{{6, 6}, {10, 10}, {13, 13}, {60, 60}, {300, 50}, {14, 40}} {
		a := mat.NewDense(shape[0], shape[1], nil)
		a.Apply(func(i, j int, _ float64) float64 { return 1 / float64(i+j+1) }, a)
		b := product(asDense(t, a), ones(shape[1]))
		x := solved(t, new(Solver), asDense(t, a), b, nil, 0)
		assert.Less(t, relativeError(b, product(asDense(t, a), x)), 1e-13, shape)
		assert.Less(t, floats.Norm(x, math.Inf(1)), 2.0, "%v: noise has been magnified", shape)
	}
}

func TestZeroAndEmptyMatrices(t *testing.T) {
	forShapes(t, func(t *testing.T, _, rows, cols int) {
		for name, store := range storages {
			for _, damping := range []float64{0, 1e-300, 1} {
				x := solved(t, new(Solver), store(t, mat.NewDense(rows, cols, nil)), ones(rows), nil, damping)
				assert.Zero(t, floats.Norm(x, 1), "%s, damping %g", name, damping)
			}
		}
	})
	assert.Equal(t, []float64{0, 0}, solved(t, new(Solver), newBuilder(0, 2).sparse(t), nil, nil, 0))
	assert.Empty(t, solved(t, new(Solver), newBuilder(2, 0).sparse(t), ones(2), nil, 0))
}

func TestExtremeInputGivesNoNaN(t *testing.T) {
	forShapes(t, func(t *testing.T, seed, rows, cols int) {
		random := newRandom(seed)
		a := rescaled(ofRank(t, random, rows, cols, ranks(rows, cols)[seed%3]), powers(random, rows, 153), powers(random, cols, 153))
		for name, store := range storages {
			var s Solver
			s.Reset(store(t, a))
			for _, damping := range []float64{0, 1e-300, 1e300} {
				x := make([]float64, cols)
				if err := s.Solve(x, powers(random, rows, 300), powers(random, cols, 300), damping); err != nil {
					require.ErrorIs(t, err, ErrInexact, "%s, damping %g", name, damping)
				}
				assert.False(t, floats.HasNaN(x), "%s, damping %g", name, damping)
			}
		}
	})
}

func TestBadInput(t *testing.T) {
	var s Solver
	x := make([]float64, 2)
	require.ErrorContains(t, s.Solve(x, x, nil, 0), "call Reset")
	s.Reset(asDense(t, mat.NewDense(3, 2, ones(6))))
	require.ErrorContains(t, s.Solve(x, ones(4), nil, 0), "x of size 2 and b of size 3, not 2 and 4")
	require.ErrorContains(t, s.Solve(x, ones(3), ones(3), 0), "scale has size 3")
	require.ErrorContains(t, s.Solve(x, ones(3), []float64{1, 0}, 0), "scale[1] is 0")
	require.ErrorContains(t, s.Solve(x, ones(3), nil, math.NaN()), "damping is NaN")
	require.ErrorContains(t, s.Solve(x, []float64{1, 1, math.Inf(1)}, nil, 0), "b[2] is +Inf")

	spoiled := mat.NewDense(2, 2, []float64{1, 2, math.NaN(), 4})
	s.Reset(asDense(t, spoiled))
	require.ErrorContains(t, s.Solve(x, ones(2), nil, 0), "entry (1, 0) of the matrix is NaN")
	s.Reset(asProducts(t, spoiled))
	require.ErrorContains(t, s.Solve(x, ones(2), nil, 0), "not finite")
}

func TestGramSummedInPieces(t *testing.T) {
	if testing.Short() {
		t.Skip("a matrix must be large to come in pieces")
	}
	for _, shape := range [][2]int{{4500, 500}, {500, 4500}} {
		values := normals(newRandom(20), shape[0]*shape[1])
		a := asDense(t, mat.NewDense(shape[0], shape[1], values))
		want := product(transposed{a}, normals(newRandom(21), shape[0]))
		var s Solver
		assert.Less(t, relativeError(want, solved(t, &s, a, product(a, want), nil, 0)), 1e-14, shape)
		assert.True(t, s.gram.factored.fit, shape)

		// Refinement would hide a piece that is missed, but the trace does not.
		assert.InEpsilon(t, floats.Dot(values, values), s.gram.gram.Trace(), 1e-12, shape)
	}
}
