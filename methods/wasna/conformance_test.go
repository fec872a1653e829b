package wasna_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/methods/wasna"
)

func TestConformance(t *testing.T) {
	for name, method := range map[string]wasna.Method{
		"default": {},
		"batches": {Batch: 10},
		"rows":    {Batch: 1},
		"blocks":  {Curvature: wasna.Blocks},
	} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, conformance.Check(t.Context(), method).Err())
		})
	}
}
