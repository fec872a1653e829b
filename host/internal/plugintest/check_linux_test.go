package plugintest_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance"
	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
)

type checked struct {
	Passed         bool
	Method, Plugin string
	FailedChecks   []string `json:"failed_checks"`
	Seconds        float64
	Warnings       []string
	conformance.Report
}

var checks = []string{"info", "refusal", "answer", "input", "determinism", "cancellation", "budget", "sketch", "resumption"}

func TestEveryRealPluginPasses(t *testing.T) {
	slow(t)
	for _, name := range append([]string{"newton-cg"}, six...) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(realFolder(t), prefix+name)
			out := raphson(t, "check", path, "--json")
			report := decode[checked](t, out, out.code)
			require.NoError(t, report.Err())
			assert.Zero(t, out.code)
			assert.True(t, report.Passed)
			assert.Equal(t, []string{name, path}, []string{report.Method, report.Plugin})
			assert.Equal(t, []string{}, report.Warnings)

			var ran []string
			for _, outcome := range report.Outcomes {
				ran = append(ran, outcome.Check)
			}
			assert.Equal(t, checks, slices.Compact(ran))
			t.Logf("%.1f s", report.Seconds)
		})
	}
}

func TestEveryCheckFailsItsBrokenPlugin(t *testing.T) {
	slow(t)
	for _, check := range checks {
		t.Run(check, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "fails-"+check)
			require.NoError(t, os.Link(brokenProgram(t), path))
			report := decode[checked](t, raphson(t, "check", path, "--json"), 1)
			assert.False(t, report.Passed)
			assert.Contains(t, report.FailedChecks, check)
			assert.LessOrEqual(t, len(report.FailedChecks), 3, "the fault is not one of the whole plugin: %v", report.Err())
			require.Len(t, report.Warnings, 1)
			assert.Contains(t, report.Warnings[0], "rename it to raphson-method-newton")
		})
	}
}

func TestACrashFailsOnlyItsCheck(t *testing.T) {
	slow(t)
	t.Parallel()
	p := faulty(t, "mine", script.CrashesIfTight)
	out := raphson(t, "check", p.path())
	assert.Equal(t, 1, out.code)
	assert.Regexp(t, `^problem +info +refusal +answer +input +determinism +cancellation +budget +sketch +resumption\n`, out.stdout)
	assert.Regexp(t, `(?m)^logistic +- +ok +ok +ok +ok +ok +FAIL +- +-$`, out.stdout)
	assert.Regexp(t, `(?m)^system-dense +- +ok +refused `, out.stdout)
	assert.Regexp(t, `(?m)^budget on logistic: .*exit status 7`, out.stdout)
	assert.Contains(t, out.stdout, "out of cheese")
	assert.NotContains(t, out.stdout, "\x1b")
	assert.Contains(t, out.stderr, "failed the checks: budget\n")
	assert.Empty(t, p.running())
}

func TestAHangFailsItsCheck(t *testing.T) {
	slow(t)
	t.Parallel()
	p := faulty(t, "mine", script.Hangs)
	report := decode[checked](t, raphson(t, "check", p.path(), "--json", "--timeout", "3s"), 1)
	require.ErrorContains(t, report.Err(), "info: the time limit of 3s ran out")
	assert.Empty(t, p.running())

	p = faulty(t, "mine", script.Hangs)
	report = decode[checked](t, prepare(t, "check", p.path(), "--json").interrupt(t, p, script.Solving), 1)
	require.ErrorContains(t, report.Err(), "the remaining checks were not run")
}

func TestCheckTakesAFilesPath(t *testing.T) {
	p := faulty(t, "mine", script.ExitsAtStart)
	elsewhere := prepare(t, "check", prefix+"mine")
	elsewhere.Env = append(elsewhere.Env, "PATH="+p.folder())
	assert.Equal(t, 2, elsewhere.run(t).code)
	assert.Equal(t, 2, raphson(t, "check", p.folder()).code)
	assert.Equal(t, 2, raphson(t, "check").code)
	assert.Zero(t, p.starts())

	beside := prepare(t, "check", prefix+"mine", "--json")
	beside.Dir = p.folder()
	report := decode[checked](t, beside.run(t), 1)
	assert.Equal(t, []string{"start"}, report.FailedChecks)
	require.ErrorContains(t, report.Err(), "no licence")
}
