package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const testWorkers = 7

// requireOrdered runs a job whose workers keep unguarded state, which the race detector watches.
func requireOrdered(t *testing.T, parts int, inside func()) {
	var current [testWorkers]int
	committed := 0
	Ordered(testWorkers, parts, func(worker, part int) {
		current[worker] = part
		inside()
	}, func(worker, part int) {
		assert.Equal(t, part, current[worker])
		assert.Equal(t, committed, part)
		committed++
	})
	assert.Equal(t, parts, committed)
}

func TestCommitsRunInOrder(t *testing.T) {
	for _, threads := range []int{1, 2, testWorkers} {
		before := runtime.GOMAXPROCS(threads)
		for parts := range 30 {
			requireOrdered(t, parts, runtime.Gosched)
		}
		requireOrdered(t, 10, func() { time.Sleep(3 * waiterPatience) })
		runtime.GOMAXPROCS(before)
	}
}

func TestConcurrentAndNestedCallers(t *testing.T) {
	var callers sync.WaitGroup
	var count atomic.Int64
	for range 4 {
		callers.Go(func() {
			requireOrdered(t, 20, func() { For(3, 5, func(_, _ int) { count.Add(1) }) })
		})
	}
	callers.Wait()
	assert.EqualValues(t, 4*20*5, count.Load())
}

// failOn runs a job of two parts, one on the caller and one on a helper, and calls fail on one of them.
func failOn(failing int, fail func()) {
	var both sync.WaitGroup
	both.Add(2)
	Ordered(2, 2, func(worker, _ int) {
		both.Done()
		both.Wait()
		if worker == failing {
			fail()
		}
	}, func(_, _ int) {})
}

func TestPanicsReachTheCaller(t *testing.T) {
	for worker := range 2 {
		assert.PanicsWithValue(t, "broken", func() { failOn(worker, func() { panic("broken") }) })
	}
	assert.PanicsWithValue(t, errGoexit, func() { failOn(1, runtime.Goexit) })
	requireOrdered(t, 10, func() {})
}

func TestHelpersExitWhenIdle(t *testing.T) {
	For(testWorkers, 100, func(_, _ int) {})
	require.Eventually(t, func() bool { return board.helpers.Load() == 0 }, time.Minute, time.Millisecond)
}

func TestWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	defer func(cores int) { Cores = cores }(Cores)
	Cores = 8
	assert.Equal(t, []int{1, 1, 2, 3}, []int{Workers(0), Workers(1), Workers(2), Workers(9)})
	Cores = 2
	assert.Equal(t, 2, Workers(9))
}
