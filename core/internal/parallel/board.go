package parallel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// helperPatience outlasts the serial work between a solver's sweeps; waking a thread costs tens of µs.
const helperPatience = 400 * time.Microsecond

// board lists the jobs that have seats free.
var board jobBoard

type jobBoard struct {
	mutex   sync.Mutex
	open    []*job
	anyOpen atomic.Bool // lets helpers poll without the mutex
	helpers atomic.Int32
}

func (b *jobBoard) post(j *job) {
	b.mutex.Lock()
	b.open = append(b.open, j)
	b.anyOpen.Store(true)
	missing := j.seats - 1 - int(b.helpers.Load())
	if missing > 0 {
		b.helpers.Add(int32(missing))
	}
	b.mutex.Unlock()
	for range missing {
		go serve()
	}
}

func (b *jobBoard) withdraw(j *job) {
	b.mutex.Lock()
	b.remove(j)
	b.mutex.Unlock()
}

func (b *jobBoard) remove(j *job) {
	if i := slices.Index(b.open, j); i >= 0 {
		b.open = slices.Delete(b.open, i, i+1)
		b.anyOpen.Store(len(b.open) > 0)
	}
}

// takeSeat returns nil if no job is open, or if the board is busy: a helper must not fall asleep on it.
func (b *jobBoard) takeSeat() (j *job, worker int) {
	if !b.anyOpen.Load() || !b.mutex.TryLock() {
		return nil, 0
	}
	defer b.mutex.Unlock()
	if len(b.open) == 0 {
		return nil, 0
	}
	j = b.open[0]
	worker = j.seated
	j.seated++
	j.helping.Add(1)
	if j.seated == j.seats {
		b.remove(j)
	}
	return j, worker
}

// serve is a helper's life.
func serve() {
	leaving := false
	defer func() {
		if !leaving { // runtime.Goexit in a part
			board.helpers.Add(-1)
		}
	}()
	for !leaving {
		for spin(helperPatience, board.anyOpen.Load) {
			if j, worker := board.takeSeat(); j != nil {
				j.help(worker)
			} else {
				runtime.Gosched()
			}
		}
		leaving = board.leave()
	}
}

// leave refuses while a job is open, since its caller has counted on this helper.
func (b *jobBoard) leave() bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.open) > 0 {
		return false
	}
	b.helpers.Add(-1)
	return true
}
