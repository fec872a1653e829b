package cli_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
)

const (
	root  = "../../.."
	churn = root + "/examples/churn.svm"
)

type printed struct {
	code           int
	stdout, stderr string
}

func run(args ...string) printed {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var stdout, stderr strings.Builder
	code := cli.Run(args, &stdout, &stderr, builtin.WithBaselines()...)
	return printed{code, stdout.String(), stderr.String()}
}

type report struct {
	Status, Method          string
	Objective, Passes       float64
	Features, Warnings      []string
	Classes                 json.RawMessage
	StdErrors               []float64 `json:"std_errors"`
	Coefficients, Intercept json.RawMessage
}

func decode[T any](t *testing.T, text []byte) (value T) {
	require.NoError(t, json.Unmarshal(text, &value))
	return value
}

func fit(t *testing.T, wantCode int, args ...string) report {
	out := run(append([]string{"fit", "--json"}, args...)...)
	require.Equal(t, wantCode, out.code, out.stderr)
	return decode[report](t, []byte(out.stdout))
}

func file(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestMethods(t *testing.T) {
	out := run("methods")
	assert.Zero(t, out.code)
	assert.Regexp(t, `(?m)^nim v\d`, out.stdout)
	assert.Regexp(t, `--set order=cyclic +how batches are chosen: cyclic, random, sequential`, out.stdout)

	listed := decode[struct{ Methods []struct{ Name string } }](t, []byte(run("methods", "--json").stdout))
	assert.Equal(t, "nim", listed.Methods[0].Name)
}

func TestBadUsage(t *testing.T) {
	for want, args := range map[string][]string{
		`unknown command "fti"`:                 {"fti"},
		"DATA is missing":                       {"fit"},
		"unknown flag: --l3":                    {"fit", churn, "--l3", "1"},
		"--l1: -1 is no weight":                 {"fit", churn, "--l1", "-1"},
		"--l2: NaN is no weight":                {"fit", churn, "--l2", "nan"},
		"--tol: 0 is not between":               {"fit", churn, "--tol", "0"},
		"--max-passes: -2":                      {"fit", churn, "--max-passes", "-2"},
		"--threads: -1":                         {"fit", churn, "--threads", "-1"},
		"such as 90s":                           {"fit", churn, "--timeout", "soon"},
		`the nearest is "logistic"`:             {"fit", churn, "--loss", "logit"},
		`the nearest is "nim"`:                  {"fit", "unread", "--method", "nin"},
		`the nearest is "batch"`:                {"fit", "unread", "--set", "bach=3"},
		`"2" is not a number in (0, 1]`:         {"fit", "unread", "--method", "nim", "--set", "step=2"},
		`"batch" has no value; write key=value`: {"fit", "unread", "--set", "batch"},
	} {
		out := run(args...)
		assert.Equal(t, 2, out.code, want)
		assert.Contains(t, out.stderr, want)
		assert.Empty(t, out.stdout)
	}
}

func TestControlCharactersDoNotReachTheTerminal(t *testing.T) {
	out := run("fit", "missing\x1b[2J.svm")
	assert.Equal(t, 2, out.code)
	assert.Contains(t, out.stderr, `missing\x1b[2J.svm`)
	assert.NotContains(t, out.stderr, "\x1b")
}
