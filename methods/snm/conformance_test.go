package snm_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/methods/snm"
)

func TestConformance(t *testing.T) {
	for name, method := range map[string]snm.Method{
		"default":     {},
		"single rows": {Batch: 1, FullStart: true},
		"relaxed":     {Step: 0.7},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && method.Batch == 1 {
				t.Skip("slow under the race detector")
			}
			require.NoError(t, conformance.Check(t.Context(), method).Err())
		})
	}
}
