package tcs_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

// BenchmarkSolve sets the time beside the method's own estimate, which is for -cpu 1.
func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		n, d   int
		sparse bool
	}{{1000, 10, false}, {100_000, 10, false}, {30_000, 100, false}, {30_000, 100, true}, {8000, 600, false},
		{200, 400, false}, {200, 5000, false}, {1000, 1500, true}} {
		b.Run(fmt.Sprintf("%dx%d,sparse=%t", c.n, c.d, c.sparse), func(b *testing.B) {
			p := logistic(b, c.n, c.d, c.sparse, glm.Options{})
			var result core.Result
			for b.Loop() {
				var err error
				result, err = tcs.Method{}.Solve(b.Context(), p, core.Settings{})
				require.NoError(b, err)
				require.Equal(b, core.Converged, result.Status)
			}
			b.ReportMetric(result.Passes, "passes")
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/tcs.Method{}.Cost(core.ShapeOf(p)).Seconds, "x-estimate")
		})
	}
}
