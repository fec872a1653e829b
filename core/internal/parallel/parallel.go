// Package parallel spreads the parts of a short job over threads.
//
// The caller takes parts itself and never waits for a helper to start, so calls may be nested or
// concurrent. Helpers spin briefly between jobs and then exit.
package parallel

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

// Cores caps the threads, since spinning threads that share a core only delay each other.
// Tests raise it to get more threads than their machine has.
var Cores = runtime.NumCPU()

var errGoexit = errors.New("parallel: runtime.Goexit was called in a part of a job")

// Workers returns the number of threads worth using for so many parts, at least 1.
func Workers(parts int) int {
	if parts <= 1 {
		return 1
	}
	return min(parts, runtime.GOMAXPROCS(0), Cores)
}

// For calls work once for each part, starting them in ascending order. Calls that overlap in time
// have different worker numbers, all below workers. A panic in work is raised again in the caller.
func For(workers, parts int, work func(worker, part int)) {
	Ordered(workers, parts, work, nil)
}

// Ordered is For, with each part's work followed by its commit on the same worker.
// Commits run one at a time in ascending order, so what they sum does not depend on workers.
func Ordered(workers, parts int, work, commit func(worker, part int)) {
	if workers <= 1 || parts <= 1 {
		for part := range parts {
			work(0, part)
			if commit != nil {
				commit(0, part)
			}
		}
		return
	}
	j := jobs.Get().(*job)
	j.work, j.commit, j.parts, j.seats, j.seated = work, commit, int64(parts), workers, 1
	j.started.Store(0)
	j.committed.Store(0)
	j.run()
	if failure := j.failure.Load(); failure != nil {
		panic(*failure)
	}
	j.work, j.commit = nil, nil
	jobs.Put(j)
}

var jobs = sync.Pool{New: func() any {
	j := new(job)
	j.changed.cond.L = &j.changed.mutex
	return j
}}

type job struct {
	work, commit  func(worker, part int)
	parts         int64
	seats, seated int // guarded by the board's mutex

	started, committed atomic.Int64
	helping            atomic.Int32
	failure            atomic.Pointer[any] // the first panic's value
	changed            signal
}

// run is the caller's side. Even when it unwinds, no helper is left working on the caller's data.
func (j *job) run() {
	board.post(j)
	finished := false
	defer func() {
		if !finished {
			j.fail(errGoexit)
		}
		board.withdraw(j)
		j.changed.await(func() bool { return j.helping.Load() == 0 })
	}()
	j.takeParts(0)
	finished = true
}

// help is a helper's side.
func (j *job) help(worker int) {
	finished := false
	defer func() {
		if !finished {
			j.fail(errGoexit)
		}
		j.helping.Add(-1)
		j.changed.notify()
	}()
	defer j.catch()
	j.takeParts(worker)
	finished = true
}

func (j *job) catch() {
	if value := recover(); value != nil {
		j.fail(value)
	}
}

func (j *job) fail(value any) {
	j.failure.CompareAndSwap(nil, &value)
	j.changed.notify()
}

func (j *job) failed() bool { return j.failure.Load() != nil }

func (j *job) takeParts(worker int) {
	for !j.failed() {
		part := j.started.Add(1) - 1
		if part >= j.parts {
			return
		}
		j.work(worker, int(part))
		if j.commit == nil {
			continue
		}
		j.changed.await(func() bool { return j.committed.Load() == part || j.failed() })
		if j.failed() {
			return
		}
		j.commit(worker, int(part))
		j.committed.Store(part + 1)
		j.changed.notify()
	}
}
