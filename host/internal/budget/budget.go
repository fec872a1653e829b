// Package budget keeps the whole process within a size of resident memory.
package budget

import (
	"runtime"
	"runtime/debug"
)

const (
	// programBytes is the pages of the executable, and runtimeBytes the stacks and the collector's books.
	programBytes, runtimeBytes = 18e6, 4e6
	// slackShare of a budget is for garbage and for the threads' buffers, of threadBytes each.
	slackShare, threadBytes = 1.0 / 16, 3e6
	// leastHeap keeps the collector from running without a pause under a budget that will be refused.
	leastHeap = 18e6
	// Under a budget of smallBytes, the unused parts of huge pages would be more than the slack.
	smallBytes = 512e6
)

// Usable is what is left of a budget for the data and the method. It may be negative.
func (s Size) Usable() float64 { return float64(s)*(1-slackShare) - programBytes - runtimeBytes }

// For returns a round budget of which so many bytes are usable.
func For(usable float64) Size {
	return roundedUp((usable + programBytes + runtimeBytes) / (1 - slackShare))
}

// Enforce has the collector keep a little under the budget, since it may overshoot, until release is
// called. A lower GOMEMLIMIT stands.
func (s Size) Enforce() (release func()) {
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, int64(max(float64(s)*(1-slackShare/4)-programBytes, leastHeap))))
	if s < smallBytes {
		refuseHugePages()
	}
	return func() { debug.SetMemoryLimit(before) }
}

// LimitThreads leaves no more than the budget has buffers for.
func (s Size) LimitThreads() {
	if most := max(2, int(float64(s)*slackShare/threadBytes)); most < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(most)
	}
}
