package nim_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/methods/nim"
)

func TestConformance(t *testing.T) {
	for name, method := range map[string]nim.Method{
		"default":    {},
		"random":     {Order: nim.Random},
		"sequential": {Order: nim.Sequential, Batch: 22},
		"inexact":    {Inner: nim.Inexact},
		"full start": {FullStart: true, Inner: nim.Exact},
		"half steps": {Step: 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, conformance.Check(t.Context(), method).Err())
		})
	}
}
