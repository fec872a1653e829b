package baselines_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/conformance/baselines"
)

func TestConformance(t *testing.T) {
	for _, method := range baselines.Methods() {
		t.Run(method.Info().Name, func(t *testing.T) {
			if name := method.Info().Name; testing.Short() && name != "agd" && name != "sag" {
				t.Skip("slow under the race detector")
			}
			require.NoError(t, conformance.CheckFirstOrder(t.Context(), method).Err())
		})
	}
}
