package host_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheManualOnPluginsShowsRealCode(t *testing.T) {
	const example = "../examples/newtoncg/"
	page, err := os.ReadFile("../docs/plugins.md")
	if os.IsNotExist(err) {
		t.Skip("the manual is not part of this module")
	}
	require.NoError(t, err)
	files := []string{
		"example_test.go", example + "method.go", example + "method.go", example + "run.go",
		example + "method_test.go", example + "cmd/raphson-method-newton-cg/main.go",
	}
	blocks := strings.Split(string(page), "```go\n")[1:]
	require.Len(t, blocks, len(files))
	for i, block := range blocks {
		source, err := os.ReadFile(files[i])
		require.NoError(t, err)
		code, _, _ := strings.Cut(block, "```")
		assert.Contains(t, strings.Join(strings.Fields(string(source)), " "), strings.Join(strings.Fields(code), " "), files[i])
	}
}
