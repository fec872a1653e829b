package snr_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/methods/snr"
)

func TestConformance(t *testing.T) {
	for name, method := range map[string]snr.Method{
		"default":       {},
		"column metric": {Metric: snr.Columns},
	} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, conformance.Check(t.Context(), method).Err())
		})
	}
}
