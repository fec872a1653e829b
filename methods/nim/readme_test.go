package nim_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheManualShowsTheExamples(t *testing.T) {
	examples, err := os.ReadFile("example_test.go")
	require.NoError(t, err)
	for _, page := range []string{"../../README.md", "../../docs/library.md"} {
		text, err := os.ReadFile(page)
		if os.IsNotExist(err) {
			t.Skip("the manual is not part of this module")
		}
		require.NoError(t, err)
		_, code, found := strings.Cut(string(text), "```go\n")
		require.True(t, found, page)
		code, _, _ = strings.Cut(code, "```")
		if head, body, isProgram := strings.Cut(code, "func main() {"); isProgram {
			for line := range strings.Lines(strings.TrimPrefix(head, "package main")) {
				assert.Contains(t, string(examples), line, page)
			}
			code = body
		}
		assert.Contains(t, strings.Join(strings.Fields(string(examples)), " "), strings.Join(strings.Fields(code), " "), page)
	}
}
