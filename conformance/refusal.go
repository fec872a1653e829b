package conformance

import (
	"context"
	"fmt"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

func (s *suite) checkRefusal(ctx context.Context) {
	entries := catalogue.Entries()
	if _, ok := s.firstAccepted(entries); !ok {
		s.record(ctx, "", fmt.Errorf("it takes 0 of the %d problems, want at least 1", len(entries)))
	}
	s.each(ctx, entries, func(ctx context.Context, t trial) error {
		_, err := s.call(ctx, t, core.Settings{MaxPasses: 1})
		if s.info.Accepts(t.Problem) == nil {
			return during("Info accepts the problem, but Solve does not", err)
		}
		return during("Info refuses the problem", wantError[*core.UnsupportedError](err))
	})
}
