package rsn_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

func TestConformance(t *testing.T) {
	for name, method := range map[string]rsn.Method{
		"default":  {},
		"columns":  {Step: 1}, // the default has these problems' whole Hessian under an l1 penalty
		"sampled":  {Sketch: "sampled"},
		"identity": {Sketch: "identity"},
	} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, conformance.Check(t.Context(), method).Err())
		})
	}
}
