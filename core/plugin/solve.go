package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/callback"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// An answer is what ends a run's stream.
type answer struct {
	outcome *pb.Outcome
	arrays  *wire.Unpacker
	err     error
}

func (c *connection) solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	run := c.callbacks.Begin(ctx, p, s, c.description.Abilities)
	var got answer
	func() {
		defer run.End() // even if Progress ends the goroutine
		got = c.await(run, p, s)
	}()
	if got.err != nil {
		lost := c.lose(got.err)
		if failure := run.Failure(); failure != nil && !errors.As(failure, new(callback.Violation)) {
			return core.Result{}, errors.Join(failure, lost)
		}
		return core.Result{}, lost
	}
	if got.outcome == nil { // the run failed before it was sent
		return core.Result{}, run.Failure()
	}
	if steps := got.arrays.Progress(got.outcome.Progress); got.arrays.Err() == nil {
		run.Report(steps)
	}
	switch failure := run.Failure(); {
	case errors.As(failure, new(callback.Violation)):
		return core.Result{}, c.fault(fmt.Errorf("it made a call that is not valid: %w", failure))
	case failure != nil:
		return core.Result{}, failure
	case got.outcome.Fault != "":
		return core.Result{}, c.fault(fmt.Errorf("%.2000s", got.outcome.Fault))
	case got.outcome.Error != nil:
		return core.Result{}, run.Errors.Unpack(got.outcome.Error)
	}
	result := got.arrays.Result(got.outcome.Result, p)
	if err := got.arrays.Err(); err != nil {
		return core.Result{}, c.fault(fmt.Errorf("its result is not valid: %w", err))
	}
	return result, nil
}

func (c *connection) request(run *callback.Run, packer *wire.Packer, p core.Problem, s core.Settings) *pb.Request {
	s.Memory = cmp.Or(s.Memory, core.MachineMemory())
	request := &pb.Request{
		Problem: packer.Problem(p, c.description.Abilities), Settings: packer.Settings(s),
		Run: run.ID, Threads: int32(runtime.GOMAXPROCS(0)), Stop: wire.PackStop(run.Context()),
	}
	if deadline, ok := run.Context().Deadline(); ok {
		request.Deadline = deadline.UnixNano()
	}
	if c.can(wire.SharedMemory) {
		packer.Sharer = c.child.Line
	}
	return request
}

// await does the run's chores until it is answered. By then nothing reads the problem's data.
func (c *connection) await(run *callback.Run, p core.Problem, s core.Settings) answer {
	var packer wire.Packer
	var request *pb.Request
	if run.Protect(func() { request = c.request(run, &packer, p, s) }); request == nil {
		return answer{}
	}
	if run.OfferRows(0, packer.Paged); packer.Paged != nil && !c.can(wire.PagedRows) {
		return answer{outcome: &pb.Outcome{Fault: "it cannot read rows that are out of memory; build it again, or raise the memory budget"}, arrays: new(wire.Unpacker)}
	}
	if request.Problem.GetRemote() != nil || packer.Paged != nil || s.Sketch != nil || s.Progress != nil {
		if err := c.offerCallbacks(); err != nil {
			return answer{err: err}
		}
	}
	streaming, cancel := context.WithCancel(c.alive)
	defer cancel()
	answered := make(chan answer, 1)
	go func() { answered <- c.exchange(streaming, run.Context(), &packer, request) }()

	const tick, bytesPerSecond = 50 * time.Millisecond, 100e6
	grace := c.grace + time.Duration(float64(packer.Bytes())/bytesPerSecond*float64(time.Second))
	stopped, overdue := run.Context().Done(), time.Duration(0)
	var ticks <-chan time.Time
	for {
		select {
		case got := <-answered:
			return got
		case chore := <-run.Chores:
			chore()
		case <-stopped:
			stopped, ticks = nil, time.Tick(tick)
		case <-ticks:
			if !run.Busy() {
				overdue += tick
			}
			if overdue > grace {
				c.end(fmt.Errorf("it went on for %v after a run was stopped, and was killed", grace.Round(tick)))
			}
		}
	}
}

// exchange sends the request, and a stop if the run's context ends, and receives the outcome.
func (c *connection) exchange(streaming, running context.Context, packer *wire.Packer, request *pb.Request) answer {
	frames, err := c.service.Solve(streaming)
	if err != nil {
		return answer{err: err}
	}
	// After io.EOF the plugin has answered already, and receiving tells how.
	if err := packer.Send(frames, &pb.Frame{Body: &pb.Frame_Request{Request: request}}); err != nil && !errors.Is(err, io.EOF) {
		return answer{err: err}
	}
	defer context.AfterFunc(running, func() {
		_ = frames.Send(&pb.Frame{Body: &pb.Frame_Stop{Stop: wire.PackStop(running)}}) // likewise
	})()
	frame, arrays, err := wire.Receive(frames, nil)
	if err == nil && frame.GetOutcome() == nil {
		err = errors.New("it sent something other than an outcome")
	}
	return answer{frame.GetOutcome(), arrays, err}
}
