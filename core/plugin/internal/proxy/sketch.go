package proxy

import (
	"math/rand/v2"
	"sync"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A sketch is the host's Settings.Sketch.
type sketch struct {
	run  *Run
	full bool

	mutex    sync.Mutex
	tapped   map[*rand.Rand]*lookahead
	samplers uint32
}

func (s *sketch) Full() bool { return s.full }

func (s *sketch) Sampler(space core.Space) (core.Sampler, error) {
	if space.Rand == nil {
		return nil, &core.InputError{Place: "sketch space", Cause: "Rand is nil; give it a source of randomness"}
	}
	sampler := s.newSampler(space)
	e := sampler.exchange(pb.Operation_OPERATION_SAMPLER, into())
	e.call.Size, e.call.HasImportance = int64(space.Size), space.Importance != nil
	if err := s.run.do(e); err != nil {
		return nil, err
	}
	return sampler.draw, nil
}

func (s *sketch) newSampler(space core.Space) *sampler {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.tapped[space.Rand] == nil {
		s.tapped[space.Rand] = tap(space.Rand)
	}
	s.samplers++
	return &sampler{run: s.run, object: s.samplers, space: space, random: s.tapped[space.Rand]}
}

type sampler struct {
	run    *Run
	object uint32
	space  core.Space
	random *lookahead
	used   int // random values, since the last draw began
}

func (s *sampler) exchange(operation pb.Operation, read func(*pb.Reply, *wire.Unpacker)) *exchange {
	return &exchange{
		call: &pb.Call{Operation: operation, Object: s.object}, answer: s.answer,
		read: func(reply *pb.Reply, u *wire.Unpacker) {
			s.settle(u, reply.RandomUsed)
			read(reply, u)
		},
	}
}

// settle ends a loan of random values.
func (s *sampler) settle(u *wire.Unpacker, used uint64) {
	if used == 0 {
		return
	}
	if !s.random.skip(used) {
		u.Failf("random values", "it used %d, more than it was lent", used)
	}
	s.used += int(min(used, mostLent))
}

func (s *sampler) answer(call *pb.Call, u *wire.Unpacker, p *wire.Packer) *pb.Reply {
	s.settle(u, call.RandomUsed)
	reply := new(pb.Reply)
	switch {
	case call.Operation == pb.Operation_OPERATION_RANDOM:
		reply.Random = p.Words(s.random.peek(u.Count("size", call.Size)))
	case call.Operation == pb.Operation_OPERATION_IMPORTANCE && s.space.Importance != nil:
		if x := u.Floats("x", call.X); u.Err() == nil {
			weights := make([]float64, s.space.Size)
			reply.Error = s.run.errors.Pack(s.space.Importance(x, weights))
			reply.Outputs = []*pb.Array{p.Floats(weights)}
		}
	default:
		u.Failf("operation", "%v is not offered", call.Operation)
	}
	if u.Err() != nil {
		reply.Error = wire.PackError(s.run.spoil("the host's call", u.Err()))
	}
	return reply
}

func (s *sampler) draw(x []float64) (core.Draw, error) {
	d := &draw{sampler: s}
	e := s.exchange(pb.Operation_OPERATION_DRAW, func(reply *pb.Reply, u *wire.Unpacker) {
		d.columns, d.support = u.Count("columns", reply.Columns), u.Indices("support", reply.Support, s.space.Size)
	})
	// Draws tend to use as many values as the one before.
	e.call.X, e.call.Random = e.Floats(x), e.Words(s.random.peek(s.used+s.used/4+16))
	s.used = 0
	if err := s.run.do(e); err != nil {
		return nil, err
	}
	return d, nil
}

// A draw is its sampler's latest, in the host.
type draw struct {
	sampler *sampler
	columns int
	support []int
}

func (d *draw) Columns() int   { return d.columns }
func (d *draw) Support() []int { return d.support }

func (d *draw) MulVec(dst, v []float64) { d.multiply(pb.Operation_OPERATION_DRAW_PRODUCT, dst, v) }

func (d *draw) MulTransVec(dst, u []float64) {
	d.multiply(pb.Operation_OPERATION_DRAW_TRANSPOSE_PRODUCT, dst, u)
}

func (d *draw) multiply(operation pb.Operation, dst, vector []float64) {
	e := d.sampler.exchange(operation, into(dst))
	e.call.Vector = e.Floats(vector)
	d.sampler.run.must(e)
}

func (d *draw) MulTrans(a linalg.Matrix) (product linalg.Matrix, err error) {
	_, columns := a.Dims()
	e := d.sampler.exchange(pb.Operation_OPERATION_DRAW_MATRIX_PRODUCT, func(reply *pb.Reply, u *wire.Unpacker) {
		product = u.Matrix("product", reply.Matrix)
		if m := reply.Matrix; m.GetRows() != int64(d.columns) || m.GetColumns() != int64(columns) {
			u.Failf("product", "it is %d×%d, and should be %d×%d", m.GetRows(), m.GetColumns(), d.columns, columns)
		}
	})
	e.call.Matrix = e.Matrix(a)
	if err := d.sampler.run.do(e); err != nil {
		return nil, err
	}
	return product, nil
}
