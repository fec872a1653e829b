package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

// Concurrent runs differ in seed, so that state which leaks between them shows.
var seeds = [...]uint64{7, 8}

// repeatPasses keeps a slow method's many repeated runs cheap.
const repeatPasses = 30

func (s *suite) checkDeterminism(ctx context.Context) {
	s.eachAccepted(ctx, representatives(), s.checkRepeats)
	s.eachAccepted(ctx, catalogue.Large(), s.checkThreadCounts)
}

func (s *suite) checkRepeats(ctx context.Context, t trial) error {
	var alone [len(seeds)]core.Result
	for i, seed := range seeds {
		result, err := s.solve(ctx, t, core.Settings{Seed: seed, MaxPasses: repeatPasses})
		if err != nil {
			return err
		}
		result.X = slices.Clone(result.X)
		alone[i] = result
	}
	if err := s.checkRepeat(ctx, t, core.Settings{Seed: seeds[0], MaxPasses: repeatPasses}, alone[0]); err != nil {
		return during("in a second run with the same seed", err)
	}
	return during("in concurrent runs", s.checkConcurrentRepeats(ctx, t.entry, alone))
}

func (s *suite) checkConcurrentRepeats(ctx context.Context, entry catalogue.Entry, alone [len(seeds)]core.Result) error {
	var faults [2 * len(seeds)]error
	var runs sync.WaitGroup
	meet := rendezvous(len(faults))
	for i := range faults {
		runs.Go(func() {
			instance, err := entry.Pose()
			if err != nil {
				faults[i] = err
				return
			}
			arrive := sync.OnceFunc(meet)
			settings := core.Settings{Seed: seeds[i%len(seeds)], MaxPasses: repeatPasses, Progress: func(core.Progress) { arrive() }}
			faults[i] = s.checkRepeat(ctx, trial{instance, entry, s.info.OnePass}, settings, alone[i%len(seeds)])
		})
	}
	runs.Wait()
	if hung := slices.IndexFunc(faults[:], func(err error) bool { return errors.Is(err, errAbandoned) }); hung >= 0 {
		return faults[hung]
	}
	return cmp.Or(faults[:]...)
}

// rendezvous returns a function that waits for so many callers, which makes
// short runs overlap. It gives up soon, since a method may take runs in turn.
func rendezvous(callers int) func() {
	const wait = 50 * time.Millisecond
	var arrived atomic.Int64
	all := make(chan struct{})
	return func() {
		if arrived.Add(1) == int64(callers) {
			close(all)
		}
		select {
		case <-all:
		case <-time.After(wait):
		}
	}
}

// threadCount keeps concurrent suites from restoring each other's GOMAXPROCS.
var threadCount sync.Mutex

func (s *suite) checkThreadCounts(ctx context.Context, t trial) error {
	threadCount.Lock()
	defer threadCount.Unlock()
	defer restoreThreads(runtime.GOMAXPROCS(1))
	settings := core.Settings{Seed: seeds[0], MaxPasses: briefPasses}
	single, err := s.solve(ctx, t, settings)
	if err != nil {
		return err
	}
	single.X = slices.Clone(single.X)
	for _, threads := range []int{2, 7} {
		runtime.GOMAXPROCS(threads)
		if err := s.checkRepeat(ctx, t, settings, single); err != nil {
			return during(fmt.Sprintf("with GOMAXPROCS %d rather than 1", threads), err)
		}
	}
	return nil
}

// restoreThreads prefers the default, which goes on following the container's limit.
func restoreThreads(threads int) {
	runtime.SetDefaultGOMAXPROCS()
	if runtime.GOMAXPROCS(0) != threads {
		runtime.GOMAXPROCS(threads)
	}
}

func (s *suite) checkRepeat(ctx context.Context, t trial, settings core.Settings, want core.Result) error {
	got, err := s.solve(ctx, t, settings)
	if err != nil {
		return err
	}
	summary := func(r core.Result) string {
		return fmt.Sprintf("%s at objective %v and optimality %v, after %d steps and %v passes",
			r.Status, r.Objective, r.Optimality, r.Steps, r.Passes)
	}
	if summary(got) != summary(want) {
		return fmt.Errorf("it ends %s, want %s", summary(got), summary(want))
	}
	return samePoint(got.X, want.X)
}

func samePoint(got, want []float64) error {
	for j := range want {
		if math.Float64bits(got[j]) != math.Float64bits(want[j]) {
			return fmt.Errorf("the result's X[%d] is %v, want the same bits as %v", j, got[j], want[j])
		}
	}
	return nil
}
