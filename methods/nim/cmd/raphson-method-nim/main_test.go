package main

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/nim"
)

func TestMain(m *testing.M) {
	if os.Getenv("RAPHSON_PLUGIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

// toeplitz returns a logistic model whose columns i and j have the correlation 0.9^|i−j|.
func toeplitz(tb testing.TB, cells []float64, columns int) *glm.Problem {
	const correlation = 0.9
	rows := len(cells) / columns
	random, x, y := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, columns, cells), make([]float64, rows)
	for i := range rows {
		cell, score := random.NormFloat64(), 0.0
		row := x.RawRowView(i)
		for j := range columns {
			cell = correlation*cell + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
			row[j] = cell
			score += cell * float64(j%3-1) / 2
		}
		if random.Float64() < 1/(1+math.Exp(-score)) {
			y[i] = 1
		}
	}
	problem, err := glm.New(x, y, glm.Options{Loss: glm.Logistic{}})
	require.NoError(tb, err)
	return problem
}

func openSelf(tb testing.TB) *plugin.Method {
	path, err := os.Executable()
	require.NoError(tb, err)
	method, err := plugin.Open(tb.Context(), path, plugin.Options{})
	if errors.Is(err, syscall.ENOEXEC) {
		tb.Skip("the test binary is emulated, and the system cannot start it as a plugin")
	}
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, method.Close()) })
	return method
}

func solve(tb testing.TB, method core.Method, problem core.Problem) (core.Result, float64) {
	began := time.Now()
	result, err := method.Solve(tb.Context(), problem, core.Settings{Seed: 7})
	require.NoError(tb, err)
	require.Equal(tb, core.Converged, result.Status)
	return result, time.Since(began).Seconds()
}

func TestThePluginGivesTheSameResult(t *testing.T) {
	problem := toeplitz(t, make([]float64, 20_000*20), 20)
	want, _ := solve(t, nim.Method{}, problem)
	got, _ := solve(t, openSelf(t), problem)
	require.Equal(t, want, got)
}

// BenchmarkToeplitz gives the time through a plugin over that in process, on 400 MB.
func BenchmarkToeplitz(b *testing.B) {
	const rows, columns = 500_000, 100
	b.Run("in-place", func(b *testing.B) {
		cells, release := plugin.Allocate(rows * columns)
		defer release()
		compare(b, toeplitz(b, cells, columns))
	})
	b.Run("copied", func(b *testing.B) { compare(b, toeplitz(b, make([]float64, rows*columns), columns)) })
}

func compare(b *testing.B, problem core.Problem) {
	method := openSelf(b)
	_, first := solve(b, method, problem)
	var inside, outside float64
	for b.Loop() {
		_, seconds := solve(b, nim.Method{}, problem)
		inside += seconds
		_, seconds = solve(b, method, problem)
		outside += seconds
	}
	b.ReportMetric(inside/float64(b.N), "s/in-process")
	b.ReportMetric(outside/inside, "ratio")
	b.ReportMetric(first/inside*float64(b.N), "first-ratio")
}
