package cli_test

import (
	"encoding/json"
	"fmt"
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
		`here it is called "squared"`:           {"fit", churn, "--loss", "linear"},
		`shell "tcsh": unknown`:                 {"completion", "tcsh"},
		"a table goes after --data":             {"solve", "decay.eq", "decay.csv"},
		"give its folder with --plugin-dir":     {"fit", "unread", "--method", "mine"},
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

func TestTheSummaryNamesTheTarget(t *testing.T) {
	const rows = "0,1\n1,2.5\n2,3\n"
	assert.Contains(t, run("fit", file(t, "named.csv", "x,y\n"+rows)).stdout, `; the target is "y"`)
	assert.Contains(t, run("fit", file(t, "bare.csv", rows), "--header", "no", "--target", "1", "--loss", "squared").stdout, "; the target is column 1")
	assert.NotContains(t, run("fit", churn).stdout, "target")
}

func TestAnErrorAboutTheTargetNamesItsColumn(t *testing.T) {
	const rows = "0.5,1,a\n1.5,2,b\n2,3,a\n"
	named, bare := file(t, "named.csv", "x,n,kind\n"+rows), file(t, "bare.csv", rows)
	assert.Contains(t, run("fit", named, "--target", "n").stderr, `target "n": its 3 distinct whole numbers`)
	assert.Contains(t, run("fit", named, "--loss", "poisson").stderr, `target "kind": it holds text`)
	assert.Contains(t, run("fit", bare, "--header", "no", "--target", "2").stderr, "target (column 2): its 3")
}

func TestAnIDThatIsFittedAsAnAmountCostsAWarning(t *testing.T) {
	table := file(t, "ids.csv", "ID,store_id,PassengerId,paid,ACID,y\n1,7,4,2,1,0.5\n2,9,3,1,5,1.5\n3,7,8,5,2,1\n")
	warnings := fit(t, 0, table, "--l2", "1").Warnings
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `like an id: "ID", "store_id", "PassengerId"; --drop`)
	assert.Empty(t, fit(t, 0, table, "--l2", "1", "--drop", "ID,PassengerId", "--categorical", "store_id").Warnings)
}

func TestDatesThatAreFittedAsLevelsCostAWarning(t *testing.T) {
	text := "iso,local,month,code,y\n"
	for i := range 60 {
		text += fmt.Sprintf("2024-03-%02d 08:00,%d.3.24,2024-%02d-01,1-%d,%d.5\n", 1+i%20, 1+i%15, 1+i%12, i%14, i)
	}
	warnings := fit(t, 0, file(t, "dates.csv", text), "--l2", "1").Warnings
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `other dates: "iso", "local"; --drop`)
}

func TestHugeValuesAreNamed(t *testing.T) {
	warnings := fit(t, 0, file(t, "target.csv", "x,y\n1,0.5\n2,1.5\n3,-9.9e36\n4,2.5\n5,0\n")).Warnings
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "the target -9.9e+36, at line 4, is over 1e+09 times")

	// Only b has a cell far out: a is large throughout, and c has a single value. No run can meet that tolerance.
	cells := file(t, "cells.csv", "a,b,c,y\n1e20,1,0,1\n2e20,-1e30,0,0\n3e20,2,1e12,3\n2e20,3,0,4\n4e20,1,0,2\n1e20,2,0,1\n")
	warnings = fit(t, 3, cells, "--loss", "poisson", "--l2", "1", "--tol", "1e-300").Warnings
	assert.Contains(t, strings.Join(warnings, "\n"), `can stall a fit: "b"; if`)
}

func TestControlCharactersDoNotReachTheTerminal(t *testing.T) {
	out := run("fit", "missing\x1b[2J.svm")
	assert.Equal(t, 2, out.code)
	assert.Contains(t, out.stderr, `missing\x1b[2J.svm`)
	assert.NotContains(t, out.stderr, "\x1b")
}
