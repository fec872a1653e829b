//go:build unix

package cli_test

import (
	"context"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/methods/nim"
)

// interrupted is NIM, with Ctrl-C pressed after its first pass.
type interrupted struct{ nim.Method }

func (m interrupted) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	s.Progress = func(progress core.Progress) {
		if progress.Passes >= 1 && syscall.Kill(os.Getpid(), syscall.SIGINT) == nil {
			<-ctx.Done()
		}
	}
	return m.Method.Solve(ctx, p, s)
}

func TestInterruptReportsTheBestPoint(t *testing.T) {
	var stdout, stderr strings.Builder
	model := file(t, "model.json", "old")
	assert.Equal(t, 3, cli.Run([]string{"fit", churn, "--json", "-o", model}, &stdout, &stderr, interrupted{}))
	r := decode[report](t, []byte(stdout.String()))
	assert.Equal(t, "cancelled", r.Status)
	assert.InEpsilon(t, fit(t, 0, churn).Objective, r.Objective, 0.05)
	assert.Contains(t, stderr.String(), "interrupted")
	assert.Equal(t, "old", contentOf(t, model))
	assert.Equal(t, []string{"model.json"}, filesBeside(t, model))
}
