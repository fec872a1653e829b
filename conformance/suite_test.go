package conformance

import (
	"context"
	"encoding/json"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

func TestAnHonestMethodPasses(t *testing.T) {
	defer restoreThreads(runtime.GOMAXPROCS(3))
	report := Check(t.Context(), newton{})
	require.NoError(t, report.Err())
	assert.Equal(t, 3, runtime.GOMAXPROCS(0))

	passes, cells := map[string]int{}, map[[2]string]Outcome{}
	for _, outcome := range report.Outcomes {
		cells[[2]string{outcome.Check, outcome.Problem}] = outcome
		if outcome.Verdict == Passed {
			passes[outcome.Check]++
		}
	}
	assert.Len(t, cells, len(report.Outcomes), "a table has room for one outcome in each cell")
	assert.Len(t, passes, len(checks))
	assert.Equal(t, len(catalogue.Entries()), passes["refusal"])
	assert.Equal(t, Outcome{"answer", "lasso", Refused, "method newton does not handle an l1 penalty"}, cells[[2]string{"answer", "lasso"}])
}

func TestAMethodMayTakeRunsInTurn(t *testing.T) {
	var turn sync.Mutex
	method := altered{solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
		turn.Lock()
		defer turn.Unlock()
		return honest(ctx, p, s)
	}}
	require.NoError(t, runOnly(t, "determinism", method).Err())
}

func TestAHangEndsTheSuite(t *testing.T) {
	released := make(chan struct{})
	method := altered{solve: func(ctx context.Context, _ core.Problem, _ core.Settings) (core.Result, error) {
		<-ctx.Done()
		close(released)
		return core.Result{}, ctx.Err()
	}}
	report := (&suite{method: method, patience: 200 * time.Millisecond}).run(t.Context(), checks)
	require.Len(t, report.Outcomes, 1)
	require.ErrorContains(t, report.Err(), "had not returned after 200ms; the remaining checks were not run")
	<-released
}

func TestAHangOnCancellationFailsThatCheck(t *testing.T) {
	method := altered{solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
		if ctx.Err() != nil {
			<-t.Context().Done()
		}
		return honest(ctx, p, s)
	}}
	report := (&suite{method: method, patience: 200 * time.Millisecond}).run(t.Context(), only(t, "cancellation"))
	require.ErrorContains(t, report.Err(), "cancellation on logistic: cancelled before the start: Solve: it had not returned")
}

func TestAnInterruptedSuiteDoesNotPass(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	report := Check(ctx, newton{})
	require.EqualError(t, report.Err(), "info: context canceled: the remaining checks were not run")
}

func TestAnInterruptedSuiteDoesNotWaitForAHang(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	method := altered{before: func(core.Problem, *core.Settings) {
		cancel()
		<-t.Context().Done()
	}}
	report := (&suite{method: method, patience: 24 * time.Hour}).run(ctx, checks)
	require.EqualError(t, report.Err(), "info: context canceled: the remaining checks were not run")
}

func TestANilMethodFails(t *testing.T) {
	require.ErrorContains(t, Check(t.Context(), nil).Err(), "info: Info: it panicked")
}

func TestReport(t *testing.T) {
	report := Report{Outcomes: []Outcome{
		{Check: "info", Verdict: Failed, Message: "no name"},
		{Check: "answer", Problem: "lasso", Verdict: Refused, Message: "no l1"},
		{Check: "answer", Problem: "squared", Verdict: Failed, Message: "wrong"},
		{Check: "input", Problem: "squared", Verdict: Passed},
	}}
	require.EqualError(t, report.Err(), "info: no name\nanswer on squared: wrong")

	text, err := json.Marshal(Report{Outcomes: report.Outcomes[2:]})
	require.NoError(t, err)
	assert.JSONEq(t, `{"outcomes": [
		{"check": "answer", "problem": "squared", "verdict": "failed", "message": "wrong"},
		{"check": "input", "problem": "squared", "verdict": "passed"}]}`, string(text))
}
