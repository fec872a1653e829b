package host_test

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/builtin"
)

var allMethods = append([]string{"wasna"}, exactMethods...)

func builtInHost(tb testing.TB) *host.Host {
	h, err := host.New(builtin.Methods()...)
	require.NoError(tb, err)
	return h
}

func modelOf(tb testing.TB, x linalg.Matrix, y []float64, options glm.Options) *glm.Problem {
	p, err := glm.New(x, y, options)
	require.NoError(tb, err)
	return p
}

func coefficientsOf(t *testing.T, p *glm.Problem, result host.Result) []float64 {
	model, err := p.Model(result.X)
	require.NoError(t, err)
	return append(model.Coefficients[0], model.Intercepts...)
}

var logistic = glm.Options{Loss: glm.Logistic{}}

func TestEveryMethodFitsASortedFileInFewReads(t *testing.T) {
	for _, data := range []*table{logisticTable(30_000, 16, 16).sortedByLabel(), logisticTable(30_000, 40, 12).sortedByLabel()} {
		inMemory, file := modelOf(t, data.inMemory(t), data.y, logistic), data.write(t)
		result, _ := fitBy(t, host.Auto, inMemory, core.Settings{})
		want, least := coefficientsOf(t, inMemory, result), result.Objective
		var reads, rows atomic.Int64
		file.before = func(first, end int) error {
			reads.Add(1)
			rows.Add(int64(end - first))
			return nil
		}
		for _, name := range allMethods {
			p := modelOf(t, file.paged(t), data.y, logistic)
			reads.Store(0)
			rows.Store(0)
			result, _ := fitBy(t, name, p, core.Settings{})
			if name == "wasna" { // chance moves the minimum itself by d/2n
				assert.InDelta(t, least, result.Objective, 0.2*float64(p.Dim())/float64(2*data.rows))
			} else {
				assert.Equal(t, core.Converged, result.Status, name)
				assert.InDeltaSlice(t, want, coefficientsOf(t, p, result), 1e-7, name)
			}
			assert.Greater(t, rows.Load()/reads.Load(), int64(20), name)
		}
	}
}

func TestPagedRowsTakeNoMemoryOfTheMethod(t *testing.T) {
	tall, wide := logisticTable(40_000, 5, 5), logisticTable(20_000, 600, 8)
	for name, c := range map[string]struct {
		data    *table
		options glm.Options
		memory  int64
	}{
		"logistic":           {tall, logistic, 50e3},
		"huber":              {tall, glm.Options{Loss: glm.Huber{Delta: 0.05}}, 50e3},
		"softmax":            {tall, glm.Options{Loss: glm.Softmax{}, Penalty: &glm.Penalty{}}, 50e3},
		"bounds":             {tall, glm.Options{Loss: glm.Poisson{}, Lower: make([]float64, 5)}, 50e3},
		"no room for H":      {wide, logistic, 150e3},
		"l1, no room for H":  {wide, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L1: 3e-4}}, 600e3},
		"l1, on the columns": {logisticTable(300, 3000, 30), glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L1: 3e-3}}, 50e6},
		"in the row space":   {logisticTable(100, 3000, 30), logistic, 50e6},
	} {
		inMemory, p := modelOf(t, c.data.inMemory(t), c.data.y, c.options), modelOf(t, c.data.write(t).paged(t), c.data.y, c.options)
		want, _ := fitBy(t, host.Auto, inMemory, core.Settings{})
		got, _ := fitBy(t, host.Auto, p, core.Settings{Memory: c.memory})
		assert.Equal(t, core.Converged, got.Status, name)
		assert.InDeltaSlice(t, coefficientsOf(t, inMemory, want), coefficientsOf(t, p, got), 1e-6, name)

		_, err := builtInHost(t).Solve(t.Context(), host.Auto, p, core.Settings{Memory: 500})
		assert.ErrorAs(t, err, new(*core.MemoryError), name)
	}
}

func TestAFailedReadIsTheErrorWhereverItFalls(t *testing.T) {
	data, fault := logisticTable(300, 12, 5), errors.New("the file has changed")
	file, h, options := data.write(t), builtInHost(t), glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}}
	for _, name := range allMethods {
		for failing := int64(1); ; failing += 1 + failing/24 {
			var reads atomic.Int64
			file.before = func(int, int) error {
				if reads.Add(1) == failing {
					return fault
				}
				return nil
			}
			var result host.Result
			p, err := glm.New(file.paged(t), data.y, options)
			if err == nil {
				result, err = h.Solve(t.Context(), name, p, core.Settings{})
			}
			if err == nil && result.Status == core.Converged {
				_, err = p.Infer(result.X, glm.InferOptions{Errors: glm.HC1})
			}
			if reads.Load() < failing {
				require.NoError(t, err, name)
				break
			}
			require.ErrorIs(t, err, fault, "%s, at read %d", name, failing)
		}
	}
}

func TestCancellationDoesNotWaitForAPass(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // threads that spin would stop the clock
	const readTime, readsInPass = time.Minute, 40
	data := logisticTable(readsInPass*1000, 32, 32)
	file := data.write(t)
	for _, name := range allMethods {
		synctest.Test(t, func(t *testing.T) {
			file.before = nil
			p := modelOf(t, file.paged(t), data.y, logistic)
			file.before = func(int, int) error {
				time.Sleep(readTime)
				return nil
			}
			ctx, cancel := context.WithTimeout(t.Context(), 1.5*readsInPass*readTime)
			defer cancel()
			result, err := builtInHost(t).Solve(ctx, name, p, core.Settings{})
			require.NoError(t, err, name)
			assert.Equal(t, core.Limit, result.Status, name)
			assert.Len(t, result.X, p.Dim(), name)
			if deadline, _ := ctx.Deadline(); name != "wasna" { // one page of its first batches is many reads
				assert.Less(t, time.Since(deadline), readsInPass*readTime/2, name)
			}
		})
	}
}

func TestPagedRowsGetTheSameDiagnosisAndErrors(t *testing.T) {
	const rows, cols = 50_000, 7
	clusters := make([]int, rows)
	for i := range clusters {
		clusters[i] = i * 7919 % 1000
	}
	for name, alter := range map[string]func(row []float64, y *float64){
		"plain":            func([]float64, *float64) {},
		"dependent":        func(row []float64, _ *float64) { row[5], row[6] = row[0]-2*row[1], row[2]+1e-6*row[6] },
		"separated by six": func(row []float64, y *float64) { *y = above(row[0] + row[1] - row[2] + row[3] + row[4] - row[6]) },
	} {
		data := logisticTable(rows, cols, cols)
		for i := range rows {
			alter(data.values[i*cols:][:cols], &data.y[i])
		}
		options := glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{}}
		inMemory := modelOf(t, data.inMemory(t), data.y, options)
		want, wantDiagnosis := fitBy(t, host.Auto, inMemory, core.Settings{})
		for _, form := range []*table{data, data.asSparse()} {
			p := modelOf(t, form.write(t).paged(t), data.y, options)
			got, diagnosis := fitBy(t, host.Auto, p, core.Settings{})
			require.Equal(t, want.Status, got.Status, name)
			assert.Equal(t, wantDiagnosis.Dependent, diagnosis.Dependent, name)
			if assert.ElementsMatch(t, wantDiagnosis.Separating, diagnosis.Separating, name); want.Status == core.Separated {
				break
			}
			for _, errs := range []glm.InferOptions{{}, {Errors: glm.HC1}, {Clusters: clusters}} {
				wantErrors, err := inMemory.Infer(want.X, errs)
				require.NoError(t, err, name)
				gotErrors, err := p.Infer(got.X, errs)
				require.NoError(t, err, name)
				assert.InEpsilon(t, wantErrors.NullDeviance, gotErrors.NullDeviance, 1e-12, name)
				assert.InEpsilon(t, wantErrors.Coefficients[0][6].Value, gotErrors.Coefficients[0][6].Value, 1e-6, name)
				assert.True(t, mat.EqualApprox(wantErrors.Covariance, gotErrors.Covariance, 1e-6), name)
				assert.InEpsilon(t, wantErrors.Intercepts[0].StdError, gotErrors.Intercepts[0].StdError, 1e-6, name)
			}
		}
	}
}

// BenchmarkPagedFit reports the time of a fit from a file that the system has cached, with 60 MB
// for the method, over that of the same fit in memory.
func BenchmarkPagedFit(b *testing.B) {
	for _, c := range []struct {
		name                string
		rows, cols, entries int
	}{{"dense", 1_000_000, 100, 100}, {"sparse", 1_000_000, 500, 56}, {"sparse-wide", 1_000_000, 20_000, 51}} {
		b.Run(c.name, func(b *testing.B) {
			data, h := logisticTable(c.rows, c.cols, c.entries), builtInHost(b)
			inMemory, file := data.inMemory(b), data.write(b)
			seconds := func(x linalg.Matrix, s core.Settings) float64 {
				began := time.Now()
				result, err := h.Solve(b.Context(), host.Auto, modelOf(b, x, data.y, logistic), s)
				require.NoError(b, err)
				require.Equal(b, core.Converged, result.Status)
				return time.Since(began).Seconds()
			}
			var peer, own float64
			for b.Loop() {
				peer += seconds(inMemory, core.Settings{})
				own += seconds(file.paged(b), core.Settings{Memory: 60e6})
			}
			b.ReportMetric(own/float64(b.N), "s/fit")
			b.ReportMetric(own/peer, "×in-memory")
		})
	}
}
