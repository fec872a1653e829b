package compare

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/raphson-solvers/raphson/core"
)

// mostUncharged bounds the time that a run's trace may add to its limit, in
// multiples of that limit, since it is the method that reports its own time.
const mostUncharged = 9

// longest is as good as no limit, and its multiples do not overflow.
const longest = 10000 * time.Hour

// A clock ends a run when the method's own time is up. A deadline would charge it for the trace.
type clock struct {
	began     time.Time
	uncharged atomic.Int64 // nanoseconds
	stop      context.CancelFunc
}

func startClock(ctx context.Context, limit time.Duration) (context.Context, *clock) {
	c := &clock{began: time.Now()}
	ctx, c.stop = context.WithCancel(ctx)
	if limit > 0 {
		go c.watch(ctx, min(limit, longest))
	}
	return ctx, c
}

func (c *clock) set(progress core.Progress) {
	c.uncharged.Store(int64(time.Since(c.began) - time.Duration(progress.Seconds*float64(time.Second))))
}

func (c *clock) watch(ctx context.Context, limit time.Duration) {
	defer c.stop()
	for left := limit; left > 0; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(left):
		}
		left = limit - time.Since(c.began) + min(max(time.Duration(c.uncharged.Load()), 0), mostUncharged*limit)
	}
}
