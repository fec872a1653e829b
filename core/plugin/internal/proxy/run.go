// Package proxy is the plugin's end of a run. It stands in for the host's
// context, problem, sketch and Progress, by calling the host back.
package proxy

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A Run is one solve. It is also that solve's context, which only the host ends,
// so that both agree on whether it was cancelled or ran out of time.
type Run struct {
	id       uint64
	deadline int64
	open     func() (wire.Frames, error)
	errors   wire.Errors
	progress progress
	done     chan struct{}

	mutex   sync.Mutex
	ended   error
	failure error
	idle    []wire.Frames
}

// NewRun begins the run that was requested. It opens a conversation with the
// host for each call that it makes at the same time.
func NewRun(request *pb.Request, open func() (wire.Frames, error)) *Run {
	r := &Run{id: request.Run, deadline: request.Deadline, open: open, done: make(chan struct{})}
	r.Stop(request.Stop)
	return r
}

// Deadline implements [context.Context].
func (r *Run) Deadline() (time.Time, bool) {
	if r.deadline == 0 {
		return time.Time{}, false
	}
	return time.Unix(0, r.deadline), true
}

// Done implements [context.Context].
func (r *Run) Done() <-chan struct{} { return r.done }

// Value implements [context.Context]. The host's values do not cross.
func (*Run) Value(any) any { return nil }

// Err implements [context.Context].
func (r *Run) Err() error {
	select {
	case <-r.done:
		return r.ended
	default:
		return nil
	}
}

// Stop ends the context, unless stop is nil.
func (r *Run) Stop(stop *pb.Stop) {
	if stop == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.ended != nil {
		return
	}
	if r.ended = context.Canceled; stop.DeadlinePassed {
		r.ended = context.DeadlineExceeded
	}
	close(r.done)
}

// fail spoils the run, since some calls have no way to return an error.
func (r *Run) fail(err error) {
	r.Stop(new(pb.Stop))
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.failure == nil {
		r.failure = err
	}
}

func (r *Run) spoil(place string, cause error) error {
	err := fmt.Errorf("%s: %w", place, cause)
	r.fail(err)
	return err
}

// Settings reads the run's settings.
func (r *Run) Settings(u *wire.Unpacker, packed *pb.Settings) core.Settings {
	settings := u.Settings(packed)
	if packed.GetSketch() != nil {
		settings.Sketch = &sketch{run: r, full: packed.Sketch.Full, tapped: map[*rand.Rand]*lookahead{}}
	}
	if packed.GetWantsProgress() {
		settings.Progress = r.report
	}
	return settings
}

// Outcome packs what the method returned.
func (r *Run) Outcome(p *wire.Packer, result core.Result, err error) *pb.Outcome {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.failure != nil {
		err = r.failure
	}
	outcome := &pb.Outcome{Error: wire.PackError(err), Progress: r.progress.take()}
	if err == nil {
		outcome.Result = p.Result(result)
	}
	return outcome
}

// An exchange is a call, and what to do with the reply.
type exchange struct {
	wire.Packer
	call *pb.Call

	// read takes the reply's fields, even beside an error. It may be nil.
	read func(*pb.Reply, *wire.Unpacker)

	// answer replies to a call that the host makes in the meantime. It may be nil.
	answer func(*pb.Call, *wire.Unpacker, *wire.Packer) *pb.Reply
}

// do returns the error of the host's callback. Any other failure spoils the run.
func (r *Run) do(e *exchange) error {
	e.call.Run = r.id
	reply, u, err := r.converse(e)
	if err != nil {
		return r.spoil("calling the host", err)
	}
	r.Stop(reply.Stop)
	if e.read != nil {
		e.read(reply, u)
	}
	if reply.Error == nil && u.Err() != nil {
		return r.spoil("the host's reply to "+e.call.Operation.String(), u.Err())
	}
	return r.errors.Unpack(reply.Error)
}

// must is do for a caller that cannot return an error.
func (r *Run) must(e *exchange) (ok bool) {
	err := r.do(e)
	if err != nil {
		r.fail(err)
	}
	return err == nil
}

func (r *Run) converse(e *exchange) (*pb.Reply, *wire.Unpacker, error) {
	frames, err := r.conversation()
	if err != nil {
		return nil, nil, err
	}
	packer, frame := &e.Packer, &pb.Frame{Body: &pb.Frame_Call{Call: e.call}}
	for {
		if err := packer.Send(frames, frame); err != nil {
			return nil, nil, err
		}
		received, u, err := wire.Receive(frames, nil)
		switch {
		case err != nil:
			return nil, nil, err
		case received.GetReply() != nil:
			r.mutex.Lock()
			r.idle = append(r.idle, frames)
			r.mutex.Unlock()
			return received.GetReply(), u, nil
		case received.GetCall() == nil || e.answer == nil:
			return nil, nil, errors.New("it sent something other than a reply")
		}
		packer = new(wire.Packer)
		frame = &pb.Frame{Body: &pb.Frame_Reply{Reply: e.answer(received.GetCall(), u, packer)}}
	}
}

func (r *Run) conversation() (wire.Frames, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if last := len(r.idle) - 1; last >= 0 {
		frames := r.idle[last]
		r.idle = r.idle[:last]
		return frames, nil
	}
	return r.open()
}

// output returns one of a reply's outputs, or nil.
func output(reply *pb.Reply, i int) *pb.Array {
	if i >= len(reply.Outputs) {
		return nil
	}
	return reply.Outputs[i]
}

// into reads a reply's outputs into these slices.
func into(outputs ...[]float64) func(*pb.Reply, *wire.Unpacker) {
	return func(reply *pb.Reply, u *wire.Unpacker) {
		for i, dst := range outputs {
			values := u.Floats("output", output(reply, i))
			if copy(dst, values) < len(values) || len(values) == 0 && len(dst) > 0 && output(reply, i) == nil {
				u.Failf("output", "it has %d entries, and the method made room for %d", len(values), len(dst))
			}
		}
	}
}
