package lsq

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// solveAfresh times a Reset to new values and a Solve, and reports the relative residual.
func solveAfresh(b *testing.B, a linalg.Operator, first *float64, damping float64, analysed bool) {
	_, cols := a.Dims()
	x := normals(newRandom(1), cols)
	rhs, s := product(a, x), new(Solver)
	if analysed {
		solved(b, s, a, rhs, nil, damping)
	}
	b.ReportAllocs()
	for nudge := 0x1p-50; b.Loop(); nudge = -nudge {
		if *first += nudge; !analysed {
			s = new(Solver)
		}
		s.Reset(a)
		if err := s.Solve(x, rhs, nil, damping); err != nil {
			require.NoError(b, err)
		}
	}
	b.ReportMetric(relativeError(rhs, product(a, x)), "residual")
}

func reportSpeedUp(b *testing.B, peer string, run func()) {
	start, runs := time.Now(), 0
	for ; time.Since(start) < 20*time.Millisecond; runs++ {
		run()
	}
	b.ReportMetric(time.Since(start).Seconds()/float64(runs)/(b.Elapsed().Seconds()/float64(b.N)), "×"+peer)
}

func BenchmarkDense(b *testing.B) {
	for _, shape := range [][2]int{{2, 2}, {10, 10}, {14, 2}, {250, 9}, {16, 500}, {2000, 2000}, {8000, 1000}, {100000, 500}, {500, 50000}} {
		for _, damping := range []float64{0, 1e-3} {
			b.Run(fmt.Sprint(shape[0], "x", shape[1], "/damping=", damping), func(b *testing.B) {
				rows, cols := shape[0], shape[1]
				values := normals(newRandom(2), rows*cols)
				a := mat.NewDense(rows, cols, values)
				dense := asDense(b, a).(linalg.Matrix)
				solveAfresh(b, dense, &values[0], damping, true)
				switch gram := mat.NewSymDense(min(rows, cols), nil); {
				case rows == cols || rows*cols < 1e4:
					var x mat.VecDense
					rhs := mat.NewVecDense(rows, ones(rows))
					reportSpeedUp(b, "gonum", func() { _ = x.SolveVec(a, rhs) })
				case rows > cols:
					reportSpeedUp(b, "AddGram", func() { dense.AddGram(gram, nil) })
				default:
					reportSpeedUp(b, "AddRowGram", func() { dense.AddRowGram(gram, nil) })
				}
			})
		}
	}
}

func BenchmarkDenseDeficient(b *testing.B) {
	for _, shape := range [][2]int{{1000, 1000}, {20000, 500}, {500, 5000}} {
		b.Run(fmt.Sprint(shape[0], "x", shape[1]), func(b *testing.B) {
			values := normals(newRandom(2), shape[0]*shape[1])
			a := mat.NewDense(shape[0], shape[1], values)
			a.SetRow(2, mat.Row(nil, 1, a))
			a.SetCol(2, mat.Col(nil, 1, a))
			solveAfresh(b, asDense(b, a), &values[0], 0, true)
		})
	}
}

func BenchmarkSparse(b *testing.B) {
	for _, c := range []struct {
		name  string
		build func() *builder
	}{
		{"tridiagonal-1e4", func() *builder { return grid(1, 10000, 0) }},
		{"tridiagonal-1e5", func() *builder { return grid(1, 100000, 0) }},
		{"bratu-300", func() *builder { return grid(2, 300, 1e-4) }},
		{"indefinite-300", func() *builder { return grid(2, 300, 3.7) }},
		{"neumann-300", func() *builder { return withZeroRowSums(grid(2, 300, 0)) }},
		{"bordered-300", func() *builder { return bordered(grid(2, 300, 0), 3, 3) }},
		{"cube-50", func() *builder { return grid(3, 50, 0) }},
		{"scattered-1e5", func() *builder { return scattered(newRandom(3), 100000, 100000, 5) }},
	} {
		for _, damping := range []float64{0, 1e-6} {
			for _, analysed := range []bool{false, true} {
				b.Run(fmt.Sprint(c.name, "/damping=", damping, "/analysed=", analysed), func(b *testing.B) {
					a := c.build().sparse(b)
					_, values := a.Row(0)
					solveAfresh(b, a, &values[0], damping, analysed)
				})
			}
		}
	}
}
