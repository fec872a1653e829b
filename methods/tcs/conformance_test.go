package tcs_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

func TestConformance(t *testing.T) {
	for name, method := range map[string]tcs.Method{
		"default":      {},
		"small blocks": {Batch: 16},
		"line search":  {LineSearch: true, Step: 1.5},
		"euclidean":    {Metric: tcs.Euclidean, Order: tcs.Random},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && method != (tcs.Method{}) {
				t.Skip("slow under the race detector")
			}
			require.NoError(t, conformance.Check(t.Context(), method).Err())
		})
	}
}
