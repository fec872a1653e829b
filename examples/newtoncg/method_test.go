package newtoncg_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/examples/newtoncg"
)

func TestConformance(t *testing.T) {
	require.NoError(t, conformance.Check(t.Context(), newtoncg.Method{}).Err())
}
