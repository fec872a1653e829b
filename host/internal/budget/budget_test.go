package budget_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/budget"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]budget.Size{
		"128MB": 128e6, "1.5GB": 15e8, "512MiB": 512 << 20, "2 gib": 2 << 30, "2g": 2e9, "64Mi": 64 << 20, "900kB": 9e5, "7B": 7, "1e3MB": 1e9,
	} {
		var size budget.Size
		require.NoError(t, size.Set(text), text)
		assert.Equal(t, want, size, text)
	}
	require.NoError(t, new(budget.Size).Set(" 2GB "))
	for _, text := range []string{"", "128", "MB", "0MB", "-1GB", "1XB", "1iB", "1MMB", "1KMB", "1BB", "nanGB", "infGB", "1,5GB", "9999PB", "0.1B"} {
		assert.Error(t, new(budget.Size).Set(text), text)
	}
}

func TestThePrintedBudgetForANeedIsEnough(t *testing.T) {
	for need := 1.0; need < 1e16; need *= 1.37 {
		var printed budget.Size
		require.NoError(t, printed.Set(budget.For(need).String()))
		assert.GreaterOrEqual(t, printed.Usable(), need)
		assert.Less(t, printed.Usable(), 1.1*need+4e6)
	}
}
