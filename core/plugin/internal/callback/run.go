package callback

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A Run is what one solve lets the plugin call.
type Run struct {
	ID     uint64
	Errors wire.Errors

	// Chores must be done by the goroutine that called Solve.
	Chores chan func()

	server    *Server
	ctx       context.Context
	cancel    context.CancelFunc
	problem   core.Problem
	settings  core.Settings
	abilities []string

	calls   sync.WaitGroup
	busy    atomic.Int32
	failure atomic.Pointer[error]
	batch   atomic.Pointer[core.GLM]
	paged   [2]atomic.Pointer[[]*linalg.Paged] // of the problem, and of the batch

	turn     sync.Mutex // the user's code has one caller at a time, but for Losses and ReadRows
	samplers map[uint32]*sampler
}

// A Violation is a call that the protocol does not allow.
type Violation struct{ error }

// Begin starts a run, of a plugin with those abilities. It must be ended.
func (s *Server) Begin(ctx context.Context, problem core.Problem, settings core.Settings, abilities []string) *Run {
	r := &Run{
		Chores: make(chan func()), server: s, problem: problem, settings: settings, abilities: abilities,
		samplers: map[uint32]*sampler{},
	}
	r.ctx, r.cancel = context.WithCancel(ctx)
	s.add(r)
	return r
}

// Context ends with the solve's, or when a call fails the run.
func (r *Run) Context() context.Context { return r.ctx }

// Busy reports whether the user's code is running.
func (r *Run) Busy() bool { return r.busy.Load() > 0 }

// End waits for the calls under way, and allows no more.
func (r *Run) End() {
	r.server.remove(r)
	r.cancel()
	ended := make(chan struct{})
	go func() {
		r.calls.Wait()
		close(ended)
	}()
	for {
		select {
		case chore := <-r.Chores:
			chore()
		case <-ended:
			return
		}
	}
}

// Failure returns what has failed the run: a [Violation], or a panic in the user's code.
func (r *Run) Failure() error {
	if failure := r.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (r *Run) fail(err error) {
	r.failure.CompareAndSwap(nil, &err)
	r.cancel()
}

// Protect turns a panic in the user's code into the run's failure.
func (r *Run) Protect(code func()) {
	returned := false
	defer func() {
		switch value := recover(); {
		case value != nil:
			r.fail(fmt.Errorf("the problem, the sketch or Progress panicked: %v\n%s", value, wire.PanicSite()))
		case !returned:
			r.fail(errors.New("the problem, the sketch or Progress ended its goroutine"))
		}
	}()
	code()
	returned = true
}

// Report calls Progress for each step.
func (r *Run) Report(steps []core.Progress) {
	if r.settings.Progress == nil || r.Failure() != nil {
		return
	}
	r.turn.Lock()
	defer r.turn.Unlock()
	r.Protect(func() {
		for _, step := range steps {
			r.settings.Progress(step)
		}
	})
}

// An exchange is a call and its reply.
type exchange struct {
	run    *Run
	frames wire.Frames
	call   *pb.Call
	in     *wire.Unpacker
	out    wire.Packer
	reply  pb.Reply
}

func (r *Run) serve(frames wire.Frames, call *pb.Call, u *wire.Unpacker) (err error) {
	e := &exchange{run: r, frames: frames, call: call, in: u}
	// The reply is deferred so that it is sent even if the user's code ends the goroutine.
	defer func() {
		if u.Err() != nil {
			r.fail(Violation{fmt.Errorf("%v: %w", call.Operation, u.Err())})
		}
		if failure := r.Failure(); failure != nil {
			e.out, e.reply = wire.Packer{}, pb.Reply{Error: wire.PackError(failure)}
		}
		e.reply.Stop = wire.PackStop(r.ctx)
		err = e.out.Send(frames, &pb.Frame{Body: &pb.Frame_Reply{Reply: &e.reply}})
		r.calls.Done()
	}()
	if r.Failure() == nil {
		r.Protect(func() { e.reply.Error = r.Errors.Pack(e.answer()) })
	}
	return nil
}

func (e *exchange) answer() error {
	r, operation := e.run, e.call.Operation
	if operation == pb.Operation_OPERATION_PROGRESS {
		e.progress()
		return nil
	}
	r.busy.Add(1)
	defer r.busy.Add(-1)
	if operation != pb.Operation_OPERATION_LOSSES && operation != pb.Operation_OPERATION_READ_ROWS {
		r.turn.Lock()
		defer r.turn.Unlock()
	}
	if answer, ok := problemAnswers[operation]; ok {
		return answer(e)
	}
	return e.answerForSketch()
}

func (e *exchange) progress() {
	steps, done := e.in.Progress(e.call.Progress), make(chan struct{})
	if !e.valid() {
		return
	}
	e.run.Chores <- func() {
		defer close(done)
		e.run.Report(steps)
	}
	<-done
}

func (e *exchange) valid() bool { return e.in.Err() == nil }

// room returns a slice of rows×columns entries, unless the call is not valid or they cannot fit.
func (e *exchange) room(rows, columns int) []float64 {
	if 8*float64(rows)*float64(columns) > float64(core.MachineMemory()) {
		e.in.Failf("output", "%d×%d entries cannot fit in memory", rows, columns)
	}
	if !e.valid() {
		return nil
	}
	return make([]float64, rows*columns)
}

// write replies with what fill writes, even beside an error, unless the call is not valid.
func (e *exchange) write(output []float64, fill func(output []float64) error) error {
	if !e.valid() {
		return nil
	}
	err := fill(output)
	e.reply.Outputs = append(e.reply.Outputs, e.out.Floats(output))
	return err
}
