package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// race times ours, and reports how many times faster it is than a rival run for a fifth as long.
func race(b *testing.B, rivalName string, ours, rival func()) {
	ours()
	for b.Loop() {
		ours()
	}
	rival()
	runs, start := 0, time.Now()
	for ; runs == 0 || time.Since(start) < b.Elapsed()/5; runs++ {
		rival()
	}
	b.ReportMetric(time.Since(start).Seconds()/float64(runs)/secondsPerRun(b), "x-"+rivalName)
}

func secondsPerRun(b *testing.B) float64 { return b.Elapsed().Seconds() / float64(b.N) }

func BenchmarkDenseGram(b *testing.B) {
	for _, shape := range [][2]int{{20000, 100}, {4000, 784}} {
		rows, cols := shape[0], shape[1]
		b.Run(fmt.Sprint(cols), func(b *testing.B) {
			m := randomElements(seeded(1), rows, cols, 1, 0)
			a, weights, gram := denseOf(b, m, 1), normals(seeded(2), rows), mat.NewSymDense(cols, nil)
			race(b, "Dsyrk",
				func() { a.AddGram(gram, weights) },
				func() { blas64.Syrk(blas.Trans, 1, m.RawMatrix(), 1, gram.RawSymmetric()) })
			b.ReportMetric(float64(rows)*float64(cols*(cols+1))/secondsPerRun(b)/1e9, "GFLOP/s")
		})
	}
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{30, 100, 123, 300, 442, 784, 3000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a := positiveDefinite(n)
			var ours Cholesky
			var gonums mat.Cholesky
			race(b, "gonum", func() { ours.Factorize(a, nil) }, func() { gonums.Factorize(a) })
			b.ReportMetric(math.Pow(float64(n), 3)/3/secondsPerRun(b)/1e9, "GFLOP/s")
		})
	}
}

func BenchmarkSolveAndSymMulVec(b *testing.B) {
	for _, n := range []int{123, 784} {
		a, x, y := positiveDefinite(n), normals(seeded(1), n), make([]float64, n)
		var c Cholesky
		require.True(b, c.Factorize(a, nil))
		b.Run(fmt.Sprint("Solve/", n), func(b *testing.B) {
			for b.Loop() {
				c.Solve(y, x)
			}
		})
		b.Run(fmt.Sprint("SymMulVec/", n), func(b *testing.B) {
			for b.Loop() {
				SymMulVec(y, a, x)
			}
		})
	}
}

func BenchmarkElementary(b *testing.B) {
	x, y := normals(seeded(1), 256), make([]float64, 256)
	for i := range x {
		x[i] = math.Abs(x[i])
	}
	for _, f := range elementaries {
		b.Run(f.name, func(b *testing.B) {
			race(b, "math", func() { f.vector(y, x) }, func() {
				for i, v := range x {
					y[i] = f.scalar(v)
				}
			})
			b.ReportMetric(secondsPerRun(b)*1e9/float64(len(x)), "ns/element")
		})
	}
}

// A workload imitates a public data set.
type workload struct {
	name              string
	rows, cols, width int
	entries           int // in a row, on average; 0 is dense
	skewed, valued    bool
	noGram            bool
}

var workloads = []workload{
	{name: "dense100", rows: 500000, cols: 100, width: 1},
	{name: "dense784", rows: 30000, cols: 784, width: 1},
	{name: "dense5", rows: 500000, cols: 5, width: 1},
	{name: "dense30", rows: 500000, cols: 30, width: 1},
	{name: "a9a", rows: 32561, cols: 123, width: 1, entries: 14},
	{name: "a9a-valued", rows: 32561, cols: 123, width: 1, entries: 14, valued: true},
	{name: "w8a", rows: 49749, cols: 300, width: 1, entries: 12, skewed: true},
	{name: "w8a-valued", rows: 49749, cols: 300, width: 1, entries: 12, skewed: true, valued: true},
	{name: "phishing", rows: 11055, cols: 68, width: 1, entries: 30},
	{name: "sparse1000", rows: 100000, cols: 1000, width: 1, entries: 30, valued: true},
	{name: "letter", rows: 15000, cols: 16, width: 26},
	{name: "dense100x3", rows: 30000, cols: 100, width: 3},
	{name: "dense100x10", rows: 30000, cols: 100, width: 10},
	{name: "a9ax3", rows: 32561, cols: 123, width: 3, entries: 14},
	{name: "a9ax10", rows: 32561, cols: 123, width: 10, entries: 14},
	{name: "news20", rows: 3993, cols: 62060, width: 20, entries: 80, skewed: true, valued: true, noGram: true},
}

func (w workload) matrix(b *testing.B) Matrix {
	random := seeded(1)
	if w.entries == 0 {
		a, err := NewDense(w.rows, w.cols, w.cols+1, normals(random, w.rows*(w.cols+1)))
		require.NoError(b, err)
		return a
	}
	starts, columns := []int{0}, []int32{}
	for range w.rows {
		columns = append(columns, w.sparseRow(random)...)
		starts = append(starts, len(columns))
	}
	values := filled(len(columns), 1)
	if w.valued {
		values = normals(random, len(columns))
	}
	a, err := NewSparse(w.rows, w.cols, starts, columns, values)
	require.NoError(b, err)
	return a
}

// sparseRow takes one column from each of a number of groups, and favours a group's first columns.
func (w workload) sparseRow(random *rand.Rand) []int32 {
	groups := w.entries
	if w.skewed {
		groups = min(int(random.ExpFloat64()*float64(w.entries)), w.cols/2)
	}
	row := make([]int32, groups)
	for g := range row {
		first, end := g*w.cols/groups, (g+1)*w.cols/groups
		row[g] = int32(first + int(math.Pow(random.Float64(), 3)*float64(end-first)))
	}
	return row
}

func (w workload) design(b *testing.B) (*Design, *Sweep) {
	d := designOf(b, w.matrix(b), Transform{Centre: filled(w.cols, 0.1), Scale: filled(w.cols, 2), Intercept: true})
	n, weights := (w.cols+1)*w.width, normals(seeded(2), maxBlockRows*w.width*(w.width+1)/2)
	return d, &Sweep{Width: w.width, X: normals(seeded(3), n), Product: make([]float64, n), Visit: func(b *Block) error {
		copy(b.Residuals, b.Scores)
		copy(b.Weights, weights)
		return nil
	}}
}

// batches deals runs of consecutive rows to 32 ascending lists, as an incremental method would.
func (w workload) batches() [][]int {
	const run = 8
	lists := make([][]int, 32)
	for i, first := range seeded(4).Perm(w.rows / run) {
		for row := range run {
			lists[i%len(lists)] = append(lists[i%len(lists)], first*run+row)
		}
	}
	for _, list := range lists {
		slices.Sort(list)
	}
	return lists
}

func BenchmarkGramPass(b *testing.B) {
	for _, w := range workloads {
		if w.noGram {
			continue
		}
		b.Run(w.name, func(b *testing.B) {
			d, s := w.design(b)
			s.Gram = mat.NewSymDense(len(s.X), nil)
			batches := w.batches()
			for b.Loop() {
				for _, s.Rows = range batches {
					_ = d.Sweep(s)
				}
			}
			b.ReportMetric(secondsPerRun(b)*1e9/float64(w.rows), "ns/row")
		})
	}
}

func BenchmarkGradientPass(b *testing.B) {
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) {
			d, s := w.design(b)
			for b.Loop() {
				_ = d.Sweep(s)
			}
			b.ReportMetric(secondsPerRun(b)*1e9/float64(w.rows), "ns/row")
			b.ReportMetric(float64(d.NonZeros())/secondsPerRun(b)/1e9, "Gentries/s")
		})
	}
}

func BenchmarkSparseGram(b *testing.B) {
	for _, w := range workloads {
		if w.entries == 0 || w.width > 1 || w.cols > 300 {
			continue
		}
		b.Run(w.name, func(b *testing.B) {
			a := w.matrix(b)
			d, dense, gram := designOf(b, a, Transform{}), mat.DenseCopyOf(a), mat.NewSymDense(w.cols, nil)
			race(b, "Dsyrk",
				func() { d.addGram(gram, nil) },
				func() { blas64.Syrk(blas.Trans, 1, dense.RawMatrix(), 1, gram.RawSymmetric()) })
		})
	}
}

func BenchmarkSetUp(b *testing.B) {
	for _, w := range workloads {
		if w.width > 1 && !w.noGram {
			continue
		}
		b.Run(w.name, func(b *testing.B) {
			a := w.matrix(b)
			for b.Loop() {
				mean, _, err := Moments(a, nil)
				require.NoError(b, err)
				designOf(b, a, Transform{Centre: mean})
			}
		})
	}
}
