package plugintest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
)

func TestCompareTakesPluginsAndOutlivesTheirFaults(t *testing.T) {
	slow(t)
	folder := t.TempDir()
	install(t, folder, "twin", script.Script{})
	for name, fault := range map[string]script.Fault{
		"absent": script.ExitsAtStart, "crash": script.Crashes, "liar": script.LiesInStatus, "wait": script.WaitsForCancel,
	} {
		install(t, folder, name, script.Script{Fault: fault, Slowness: 100})
	}
	c := decode[struct {
		Optimum float64
		Methods []struct {
			Error    string
			PassesTo []*float64 `json:"passes_to"`
			Runs     []fitted
		}
	}](t, raphson(t, "compare", churn, "--json", "--plugin-dir", folder, "--seeds", "1", "--timeout", "2s",
		"--method", "nim,twin@1.0.0,absent,crash,liar,wait"), 0)
	assert.InDelta(t, churnOptimum, c.Optimum, 1e-12)
	nim, twin, absent, crash, liar, wait := c.Methods[0], c.Methods[1], c.Methods[2], c.Methods[3], c.Methods[4], c.Methods[5]
	require.NotNil(t, nim.PassesTo[4])
	assert.Equal(t, nim.PassesTo, twin.PassesTo)
	assert.NotEmpty(t, twin.Runs[0].Plugin)
	assert.NotEmpty(t, absent.Error)
	assert.NotEmpty(t, crash.Error)
	assert.Nil(t, liar.PassesTo[4])
	assert.Equal(t, "limit", wait.Runs[0].Status)
}
