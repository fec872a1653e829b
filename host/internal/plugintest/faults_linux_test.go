package plugintest_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
)

func TestFaultsEndANamedMethodsRun(t *testing.T) {
	for fault, wanted := range map[script.Fault][]string{
		script.ExitsAtStart:   {"exit status 1", "no licence"},
		script.PrintsAtStart:  {"hello there"},
		script.Crashes:        {"exit status 7", "out of cheese"},
		script.ReturnsNaN:     {"entry 0 is NaN"},
		script.ReturnsTooFew:  {"7 entries"},
		script.LiesInPasses:   {"NaN"},
		script.LiesInOrder:    {"covariance"},
		script.LiesInVariance: {"negative variance"},
	} {
		t.Run(string(fault), func(t *testing.T) {
			p := faulty(t, "mine", fault)
			out := raphson(t, p.fitArgs("--json")...)
			assert.Equal(t, 1, out.code)
			assert.Empty(t, out.stdout)
			for _, want := range append(wanted, p.path()) {
				assert.Contains(t, out.stderr, want)
			}
			assert.NotContains(t, out.stderr, "\x1b")

			auto := fit(t, "--plugin-dir", p.folder())
			assert.InDelta(t, churnOptimum, auto.Objective, 1e-12)
			assert.Empty(t, auto.Plugin)
			require.Len(t, auto.Warnings, 1)
			assert.Contains(t, auto.Warnings[0], p.path())
			assert.Empty(t, p.running())
		})
	}
}

func TestAPluginsOwnErrorNamesIt(t *testing.T) {
	p := faulty(t, "mine", script.ReturnsError)
	out := raphson(t, p.fitArgs()...)
	assert.Equal(t, 1, out.code)
	assert.Contains(t, out.stderr, "method mine (plugin "+p.path()+"): file does not exist")
}

func TestAFaultInABidCostsAWarning(t *testing.T) {
	slow(t)
	t.Parallel()
	for fault, want := range map[script.Fault]string{script.CrashesInBid: `(?s)exit status 1.*no abacus`, script.HangsInBid: "no estimate in 3s"} {
		p := faulty(t, "mine", fault)
		auto := fit(t, "--plugin-dir", p.folder())
		assert.Empty(t, auto.Plugin)
		require.Len(t, auto.Warnings, 1)
		assert.Contains(t, auto.Warnings[0], p.path())
		assert.Regexp(t, want, auto.Warnings[0])
	}
}

func TestALiarIsCaught(t *testing.T) {
	for _, fault := range []script.Fault{script.LiesInStatus, script.LiesInEstimate} {
		p := faulty(t, "liar", fault)
		result := decode[fitted](t, raphson(t, p.fitArgs("--json")...), 3)
		assert.Equal(t, "stalled", result.Status)
		assert.Contains(t, result.Reason, "claimed the status")
		assert.Greater(t, result.Optimality, 1e-10)
		assert.Empty(t, result.StdErrors)

		auto := fit(t, "--plugin-dir", p.folder())
		assert.Contains(t, auto.Choice, "liar stopped short")
		assert.InDelta(t, churnOptimum, auto.Objective, 1e-12)
	}
	result := decode[fitted](t, raphson(t, faulty(t, "liar", script.LiesInValue).fitArgs("--json")...), 0)
	assert.InDelta(t, churnOptimum, result.Objective, 1e-12)
}

func TestAPluginsTextDoesNotControlTheTerminal(t *testing.T) {
	p := faulty(t, "mine", script.Escapes)
	for _, args := range [][]string{p.fitArgs(), p.fitArgs("--method", "auto"), {"methods", "--plugin-dir", p.folder()}} {
		out := raphson(t, args...)
		assert.Contains(t, out.stdout, `\x1b[2J`)
		assert.NotContains(t, out.stdout+out.stderr, "\x1b")
	}
}

func TestTimeLimits(t *testing.T) {
	p := faulty(t, "mine", script.WaitsForCancel)
	for _, limit := range []string{"1ns", "50ms"} {
		assert.Equal(t, "limit", decode[fitted](t, raphson(t, p.fitArgs("--json", "--timeout", limit)...), 3).Status)
	}
}

func TestAHungSolveEndsAfterItsTimeLimit(t *testing.T) {
	slow(t)
	t.Parallel()
	p := faulty(t, "mine", script.Hangs)
	out := raphson(t, p.fitArgs("--timeout", "50ms")...)
	assert.Equal(t, 1, out.code)
	assert.Contains(t, out.stderr, p.path())
	assert.Empty(t, p.running())
}

// interrupt presses Ctrl-C, which a terminal sends to the command's whole process group.
func (c *command) interrupt(t *testing.T, p plugin, once string) printed {
	c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	require.NoError(t, c.Start())
	p.await(t, once)
	require.NoError(t, syscall.Kill(-c.Process.Pid, syscall.SIGINT))
	out := c.wait(t)
	assert.Empty(t, p.running())
	return out
}

func TestCtrlC(t *testing.T) {
	t.Parallel()
	for fault, once := range map[script.Fault]string{script.WaitsForCancel: script.Solving, script.HangsAtStart: script.Starts} {
		p := faulty(t, "mine", fault)
		assert.Equal(t, "cancelled", decode[fitted](t, prepare(t, p.fitArgs("--json")...).interrupt(t, p, once), 3).Status, fault)
	}
}

func TestAKilledCommandLeavesNothing(t *testing.T) {
	p := faulty(t, "mine", script.Hangs)
	c := prepare(t, p.fitArgs()...)
	require.NoError(t, c.Start())
	p.await(t, script.Solving)
	require.Len(t, p.running(), 1)
	require.NotEmpty(t, filesIn(c.temporary), "the socket is where this test looks")

	require.NoError(t, c.Process.Kill())
	require.Error(t, c.Wait())
	assert.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.Empty(t, p.running())
		assert.Empty(t, filesIn(c.temporary))
	}, 2*time.Second, glance)
}
