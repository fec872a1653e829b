//go:build unix

package plugin_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// computedRows are made up as they are read. A sparse row has two entries, and a dense one has a gap
// after its four, of which the last two are nearly dependent.
type computedRows struct {
	ones  bool
	fault error
}

func (c *computedRows) ReadRows(first, end int, columns []int32, values []float64) error {
	perRow := max(len(columns), len(values)) / (end - first)
	for at := range columns {
		columns[at] = int32(2*(at%2) + (first+at/2)/(1+at%2)%2)
	}
	for at := range values {
		i, j := first+at/perRow, at%perRow
		if values[at] = float64(i * (7 + 4*j) % (13 + 6*j)); c.ones {
			values[at] = 1
		} else if j == 3 {
			values[at] = values[at-1] + 1e-6*values[at]
		}
	}
	return c.fault
}

const pagedRows = 30_000

func pagedModel(rows *computedRows, sparse bool, loss glm.Loss) *glm.Problem {
	_, y := table(pagedRows, 1, 3)
	x := must(linalg.NewPagedDense(pagedRows, 4, 5, rows))
	if sparse {
		starts := make([]int, pagedRows+1)
		for i := range starts {
			starts[i] = 2 * i
		}
		x = must(linalg.NewPagedSparse(pagedRows, 4, starts, rows))
	}
	return must(glm.New(x, y, glm.Options{Loss: loss}))
}

func TestPagedRowsGiveTheSameBits(t *testing.T) {
	t.Parallel()
	method := open(t, self(t), plugin.Options{})
	for name, problem := range map[string]func() core.Problem{
		"replaced columns": func() core.Problem { return pagedModel(new(computedRows), false, glm.Squared{}) },
		"own loss":         func() core.Problem { return pagedModel(new(computedRows), false, doubled{}) },
		"sparse":           func() core.Problem { return pagedModel(new(computedRows), true, glm.Softmax{}) },
		"ones":             func() core.Problem { return pagedModel(&computedRows{ones: true}, true, glm.Softmax{}) },
	} {
		want := must(actor{}.Solve(t.Context(), problem(), do("probe")))
		got, err := method.Solve(t.Context(), problem(), do("probe"))
		require.NoError(t, err, name)
		assert.Equal(t, want.Warnings, got.Warnings, name)
	}
}

func TestAPluginsFailedReadStaysWithTheHost(t *testing.T) {
	t.Parallel()
	rows := new(computedRows)
	problem := pagedModel(rows, true, glm.Softmax{})
	fault := errors.New("the file has changed")
	rows.fault = fault
	_, err := open(t, self(t), plugin.Options{}).Solve(t.Context(), problem, do("probe"))
	require.ErrorIs(t, err, fault)
	rows.fault = nil
	_, err = core.Assess(problem, make([]float64, problem.Dim()), 0)
	require.ErrorIs(t, err, fault)
}
