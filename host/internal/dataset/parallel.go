package dataset

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
)

// together runs work on the calling goroutine and on workers-1 others, and waits for them all.
func together(workers int, work func(worker int)) {
	var group sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
}

// forEach runs the tasks numbered 0 to count-1 until one fails; a single worker runs them in
// order. Each worker calls newTask once, which gives it a place for its buffers.
func forEach(ctx context.Context, count, workers int, newTask func() func(task int) error) error {
	// Workers take runs of neighbouring tasks, or they would wait for each other's huge pages.
	return forEachInRuns(ctx, count, workers, 32, newTask)
}

// forEachInStep is forEach with all workers near the same task, as a disk likes it.
func forEachInStep(ctx context.Context, count, workers int, newTask func() func(task int) error) error {
	return forEachInRuns(ctx, count, workers, 1, newTask)
}

func forEachInRuns(ctx context.Context, count, workers, longestRun int, newTask func() func(task int) error) error {
	workers = max(1, min(workers, count))
	runs := int64(workers * ceilDiv(count, workers*longestRun))
	var next atomic.Int64
	failures := make([]error, workers)
	together(workers, func(worker int) {
		do := newTask()
		for run := next.Add(1); run <= runs; run = next.Add(1) {
			for task := (run - 1) * int64(count) / runs; task < run*int64(count)/runs; task++ {
				if failures[worker] = cmp.Or(ctx.Err(), do(int(task))); failures[worker] != nil {
					next.Store(runs)
					return
				}
			}
		}
	})
	return cmp.Or(failures...)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
