package host

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/host/internal/pluginfile"
)

// startGrace is how long a caller whose context has ended still waits for a
// plugin to start, so that it gets a result that stopped short, as it would
// from a built-in method, rather than an error.
const startGrace = time.Second

var errClosed = errors.New("the host is closed")

// A source is where a method comes from: the program itself, or a plugin's
// file, which is started when it is first needed.
type source struct {
	pluginfile.File     // its Path is empty for a built-in method
	rank            int // of its folder; the lowest has precedence

	mutex  sync.Mutex
	latest *attempt // nil until it is needed
}

// An attempt to start a source is shared by all who wait for it.
type attempt struct {
	done   chan struct{}
	member member
	err    error
}

// A member is a method that is ready to run.
type member struct {
	method core.Method
	info   core.Info
	plugin string
}

func builtIn(method core.Method, rank int) *source {
	info := method.Info()
	ready := &attempt{done: make(chan struct{}), member: member{method: method, info: info}}
	close(ready.done)
	return &source{File: pluginfile.File{Name: info.Name, Version: info.Version}, rank: rank, latest: ready}
}

func (a *attempt) ended() bool {
	select {
	case <-a.done:
		return true
	default:
		return false
	}
}

// running returns the source's method if that takes no start.
func (s *source) running() (member, bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.latest == nil || !s.latest.ended() || s.latest.err != nil {
		return member{}, false
	}
	return s.latest.member, true
}

// A retry says whether a plugin that failed to start gets another attempt.
// Auto gives it none, since one that hangs would delay every solve.
type retry bool

const (
	tryAgain retry = true
	tryOnce  retry = false
)

// open returns the source's method, and starts it if need be.
func (h *Host) open(ctx context.Context, s *source, again retry) (member, error) {
	a := h.attempt(s, again)
	if a == nil {
		return member{}, errClosed
	}
	select {
	case <-a.done:
		return a.member, a.err
	case <-ctx.Done():
	}
	select {
	case <-a.done:
		return a.member, a.err
	case <-time.After(startGrace):
		return member{}, fmt.Errorf("plugin %s: it had not started yet: %w", s.Path, ctx.Err())
	}
}

// attempt returns nil once the host is closed.
func (h *Host) attempt(s *source, again retry) *attempt {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if h.life.Err() != nil {
		return nil
	}
	if s.latest == nil || again == tryAgain && s.latest.ended() && s.latest.err != nil {
		a := &attempt{done: make(chan struct{})}
		s.latest = a
		go func() {
			defer close(a.done)
			a.member, a.err = h.launch(s.Path)
		}()
	}
	return s.latest
}

func (h *Host) launch(path string) (member, error) {
	method, err := pluginfile.Open(h.life, path, h.pins)
	if err != nil {
		return member{}, err
	}
	info := method.Info()
	if err := pluginfile.Match(path, info); err != nil {
		return member{}, errors.Join(err, method.Close())
	}
	return member{method, info, path}, nil
}

// close must follow the end of the host's life, which cuts a start short.
func (s *source) close() error {
	s.mutex.Lock()
	a := s.latest
	s.mutex.Unlock()
	if a == nil || s.Path == "" {
		return nil
	}
	<-a.done
	if method, ok := a.member.method.(*plugin.Method); ok {
		return method.Close()
	}
	return nil
}

// concurrently calls do for every item. Starting a process is mostly waiting,
// and one that hangs must not hold up the others.
func concurrently[Item, Reply any](items []Item, do func(Item) Reply) []Reply {
	replies := make([]Reply, len(items))
	var calls sync.WaitGroup
	for i, item := range items {
		calls.Go(func() { replies[i] = do(item) })
	}
	calls.Wait()
	return replies
}
