package plugintest_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

	// runElsewhere matches the blocks that .ci/run or host/beam's tests run, and the benchmarks.
	runElsewhere = regexp.MustCompile(`(?m)^(go test|go run|scripts/)|raphson-beam`)
)

// inClone has go build find its package in the clone, and write beside the page's other files.
const inClone = `go() { command go -C "$CLONE" "$1" "$2" "$PWD/$3" "${@:4}"; }` + "\n"

func TestTheManualsCommandsRun(t *testing.T) {
	slow(t)
	clone, err := filepath.Abs(root)
	require.NoError(t, err)
	pages, err := filepath.Glob(clone + "/docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	for _, page := range append(pages, clone+"/README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text, err := os.ReadFile(page)
			require.NoError(t, err)
			folder := t.TempDir()
			require.NoError(t, os.CopyFS(folder+"/examples", os.DirFS(clone+"/examples")))
			for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
				if runElsewhere.MatchString(block[1]) {
					continue
				}
				ctx, cancel := context.WithTimeout(t.Context(), patience)
				shell := exec.CommandContext(ctx, "bash", "-exo", "pipefail", "-c", inClone+block[1])
				shell.Dir = folder
				shell.Env = append(os.Environ(), "CLONE="+clone, "PATH="+filepath.Dir(raphsonProgram(t))+":"+os.Getenv("PATH"))
				printed, err := shell.CombinedOutput()
				cancel()
				lines := strings.Split(string(printed), "\n")
				assert.NoError(t, err, strings.Join(lines[max(len(lines)-10, 0):], "\n"))
			}
		})
	}
}
