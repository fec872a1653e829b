package callback

import (
	"errors"
	"math/rand/v2"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A sampler is one of the user's, over a space that is in the plugin.
type sampler struct {
	next core.Sampler
	draw core.Draw
	size int

	exchange *exchange // the call that is being answered
	lent     []uint64  // random values that are left of the plugin's loan
	used     uint64    // of that loan
	spare    rand.PCG  // lets the user's code finish, once the run has failed
}

func (e *exchange) answerForSketch() error {
	s := e.run.samplers[e.call.Object]
	if e.call.Operation == pb.Operation_OPERATION_SAMPLER && e.run.settings.Sketch != nil {
		s = &sampler{size: e.in.Count("size", e.call.Size)}
	}
	if s == nil {
		e.in.Failf("object", "%d does not offer that", e.call.Object)
		return nil
	}
	s.exchange, s.lent = e, e.in.Words("random values", e.call.Random)
	defer func() { e.reply.RandomUsed = s.settle() }()
	switch operation := e.call.Operation; {
	case operation == pb.Operation_OPERATION_SAMPLER:
		return s.begin(e)
	case operation == pb.Operation_OPERATION_DRAW:
		return s.sample(e)
	case s.draw == nil:
		e.in.Failf("draw", "none has been made")
		return nil
	}
	return s.multiply(e)
}

func (s *sampler) begin(e *exchange) (err error) {
	if float64(s.size) > float64(core.MachineMemory())/8 {
		e.in.Failf("size", "%d entries cannot fit in memory", s.size)
	}
	if !e.valid() {
		return nil
	}
	space := core.Space{Size: s.size, Rand: rand.New(s)}
	if e.call.HasImportance {
		space.Importance = s.importance
	}
	if s.next, err = e.run.settings.Sketch.Sampler(space); err == nil {
		e.run.samplers[e.call.Object] = s
	}
	return err
}

func (s *sampler) sample(e *exchange) error {
	x := e.in.Optional("x", e.call.X, e.run.problem.Dim())
	if !e.valid() {
		return nil
	}
	s.draw = nil
	draw, err := s.next(x)
	if err == nil {
		s.draw, e.reply.Columns, e.reply.Support = draw, int64(draw.Columns()), e.out.Ints(draw.Support())
	}
	return err
}

func (s *sampler) multiply(e *exchange) error {
	rows, columns := s.size, s.draw.Columns()
	if support := s.draw.Support(); support != nil {
		rows = len(support)
	}
	product := func(multiply func(dst, v []float64), from, to int) error {
		v := e.in.Vector("vector", e.call.Vector, from)
		return e.write(e.room(1, to), func(dst []float64) error {
			multiply(dst, v)
			return nil
		})
	}
	switch e.call.Operation {
	case pb.Operation_OPERATION_DRAW_PRODUCT:
		return product(s.draw.MulVec, columns, rows)
	case pb.Operation_OPERATION_DRAW_TRANSPOSE_PRODUCT:
		return product(s.draw.MulTransVec, rows, columns)
	case pb.Operation_OPERATION_DRAW_MATRIX_PRODUCT:
		if a := e.in.Matrix("matrix", e.call.Matrix); e.valid() {
			sketched, err := s.draw.MulTrans(a)
			if err == nil {
				e.reply.Matrix = e.out.Matrix(sketched)
			}
			return err
		}
	default:
		e.in.Failf("operation", "this host does not know it")
	}
	return nil
}

// settle ends the loan, and returns the number of values used.
func (s *sampler) settle() (used uint64) {
	used, s.used, s.lent = s.used, 0, nil
	return used
}

// Uint64 returns the next value of the plugin's source of randomness.
func (s *sampler) Uint64() uint64 {
	if len(s.lent) == 0 {
		const least = 256
		call := &pb.Call{Operation: pb.Operation_OPERATION_RANDOM, Size: int64(max(4*s.used, least))}
		err := s.ask(new(wire.Packer), call, func(reply *pb.Reply, u *wire.Unpacker) {
			if s.lent = u.Words("random values", reply.Random); len(s.lent) == 0 {
				u.Failf("random values", "there are none")
			}
		})
		if err != nil {
			s.exchange.run.fail(Violation{err})
			return s.spare.Uint64()
		}
	}
	value := s.lent[0]
	s.lent, s.used = s.lent[1:], s.used+1
	return value
}

func (s *sampler) importance(x, weights []float64) error {
	var p wire.Packer
	return s.ask(&p, &pb.Call{Operation: pb.Operation_OPERATION_IMPORTANCE, X: p.Floats(x)}, func(reply *pb.Reply, u *wire.Unpacker) {
		if len(reply.Outputs) != 1 {
			u.Failf("importance", "it has %d outputs", len(reply.Outputs))
			return
		}
		copy(weights, u.Vector("importance", reply.Outputs[0], s.size))
	})
}

// ask calls the plugin, which may call the problem before it replies.
func (s *sampler) ask(p *wire.Packer, call *pb.Call, read func(*pb.Reply, *wire.Unpacker)) error {
	e := s.exchange
	if err := e.run.Failure(); err != nil {
		return err
	}
	call.RandomUsed = s.settle()
	frame, u, err := e.yield(p, call)
	s.exchange = e
	if err == nil && frame.GetReply() == nil {
		err = errors.New("it sent something other than a reply")
	}
	if err == nil {
		if reply := frame.GetReply(); reply.Error != nil {
			return e.run.Errors.Unpack(reply.Error)
		}
		read(frame.GetReply(), u)
		err = u.Err()
	}
	if err != nil {
		e.run.fail(Violation{err})
	}
	return err
}

// yield gives up the turn until the plugin has replied to the call.
func (e *exchange) yield(p *wire.Packer, call *pb.Call) (*pb.Frame, *wire.Unpacker, error) {
	e.run.busy.Add(-1)
	e.run.turn.Unlock()
	defer e.run.busy.Add(1)
	defer e.run.turn.Lock()
	if err := p.Send(e.frames, &pb.Frame{Body: &pb.Frame_Call{Call: call}}); err != nil {
		return nil, nil, err
	}
	return wire.Receive(e.frames, nil)
}
