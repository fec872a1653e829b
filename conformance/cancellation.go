package conformance

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/raphson-solvers/raphson/core"
)

// latePasses lets a run finish the step in hand. Promptness is measured in
// passes, since seconds would depend on what else the machine is doing.
const latePasses = 2

func (s *suite) checkCancellation(ctx context.Context) {
	s.eachAccepted(ctx, representatives(), func(ctx context.Context, t trial) error {
		cancelled, cancel := context.WithCancel(ctx)
		cancel()
		if err := s.checkEndedBeforehand(cancelled, t, core.Cancelled); err != nil {
			return during("cancelled before the start", err)
		}
		expired, release := context.WithDeadline(ctx, time.Now().Add(-time.Second))
		defer release()
		if err := s.checkEndedBeforehand(expired, t, core.Limit); err != nil {
			return during("past its deadline", err)
		}
		return during("cancelled from Progress", s.checkCancelledMidway(ctx, t))
	})
}

func (s *suite) checkEndedBeforehand(ended context.Context, t trial, want core.Status) error {
	result, err := s.solve(ended, t, core.Settings{})
	if err != nil {
		return err
	}
	return t.checkPromptStop(result, 0, want)
}

func (s *suite) checkCancelledMidway(ctx context.Context, t trial) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var first atomic.Pointer[core.Progress]
	result, err := s.solve(ctx, t, core.Settings{Progress: func(progress core.Progress) {
		first.CompareAndSwap(nil, &progress)
		cancel()
	}})
	if err != nil {
		return err
	}
	if first.Load() == nil {
		return errors.New("it never called Progress, want a call after every step")
	}
	return t.checkPromptStop(result, first.Load().Passes, core.Cancelled)
}

func (t trial) checkPromptStop(result core.Result, toldAt float64, want core.Status) error {
	if late := result.Passes - toldAt; !(late <= latePasses) {
		return fmt.Errorf("it went on for %.4g passes, want at most %d", late, latePasses)
	}
	return t.checkStoppedShort(result, want)
}
