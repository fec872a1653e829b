package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	waiterPatience = 200 * time.Microsecond
	pollsPerYield  = 4096
)

// spin polls until ready reports true or patience runs out, and says which.
func spin(patience time.Duration, ready func() bool) bool {
	var start time.Time
	for {
		for range pollsPerYield {
			if ready() {
				return true
			}
		}
		if start.IsZero() {
			start = time.Now()
		} else if time.Since(start) > patience {
			return false
		}
		runtime.Gosched()
	}
}

// A signal is a condition variable that spins before it sleeps, and costs nothing while no one sleeps.
type signal struct {
	mutex    sync.Mutex
	cond     sync.Cond
	sleepers atomic.Int32
}

// await returns once ready, which may read only atomic values, reports true.
func (s *signal) await(ready func() bool) {
	if spin(waiterPatience, ready) {
		return
	}
	s.mutex.Lock()
	s.sleepers.Add(1)
	for !ready() {
		s.cond.Wait()
	}
	s.sleepers.Add(-1)
	s.mutex.Unlock()
}

func (s *signal) notify() {
	if s.sleepers.Load() > 0 {
		s.mutex.Lock()
		s.cond.Broadcast()
		s.mutex.Unlock()
	}
}
