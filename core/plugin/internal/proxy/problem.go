package proxy

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// Problem reads the run's problem, which has just the interfaces that it has in the host.
func (r *Run) Problem(u *wire.Unpacker, packed *pb.Problem) core.Problem {
	return r.problem(u, packed, 0)
}

func (r *Run) problem(u *wire.Unpacker, packed *pb.Problem, object uint32) core.Problem {
	u.Reader = func(number uint32) linalg.RowReader { return rowReader{r, object, number} }
	if packed.GetRemote() == nil {
		return u.ByValue(packed)
	}
	known := u.Remote(packed.GetRemote())
	problem := combine(known.Interfaces, &remote{known, r, object})
	if problem == nil {
		u.Failf("problem", "the interfaces %q do not go together; wrap it in a type with just those of one kind", packed.GetRemote().Interfaces)
	}
	return problem
}

// A remote problem is in the host.
type remote struct {
	wire.Remote
	run    *Run
	object uint32
}

func (r *remote) exchange(operation pb.Operation, rows []int, x, vector []float64, outputs ...[]float64) *exchange {
	e := &exchange{read: into(outputs...)}
	e.call = &pb.Call{Operation: operation, Object: r.object, Rows: e.Ints(rows), X: e.Floats(x), Vector: e.Floats(vector)}
	return e
}

func (r *remote) write(operation pb.Operation, rows []int, x, vector, output []float64) error {
	return r.run.do(r.exchange(operation, rows, x, vector, output))
}

func (r *remote) evaluate(operation pb.Operation, terms []int, x, gradient []float64, hessian *mat.SymDense) (value float64, err error) {
	e := r.exchange(operation, terms, x, nil)
	e.call.WantsGradient, e.call.WantsHessian = gradient != nil, hessian != nil
	e.read = func(reply *pb.Reply, u *wire.Unpacker) {
		value = reply.Value
		if into(gradient)(reply, u); hessian != nil {
			u.Triangle("Hessian", output(reply, 1), hessian)
		}
	}
	err = r.run.do(e)
	return value, err
}

// Each of these has the methods that one interface adds.
type (
	asProblem        struct{ r *remote }
	asObjective      struct{ r *remote }
	asFiniteSum      struct{ r *remote }
	asGLM            struct{ r *remote }
	asStream         struct{ r *remote }
	asSystem         struct{ r *remote }
	asJacobianSystem struct{ r *remote }
	asRowSystem      struct{ r *remote }
	asProductSystem  struct{ r *remote }
	asRoundedSystem  struct{ r *remote }
	asPenalized      struct{ r *remote }
	asWeighted       struct{ r *remote }
	asAssessor       struct{ r *remote }
	asSeparable      struct{ r *remote }
	withWidth        struct{ r *remote } // for a GLM, a stream or both
)

func (p *asProblem) Dim() int { return p.r.Unknowns }

func (p *asObjective) Evaluate(x, gradient []float64) (float64, error) {
	return p.r.evaluate(pb.Operation_OPERATION_EVALUATE, nil, x, gradient, nil)
}

func (p *asObjective) HessianProducts(x, vectors, products []float64) error {
	return p.r.write(pb.Operation_OPERATION_HESSIAN_PRODUCTS, nil, x, vectors, products)
}

func (p *asFiniteSum) Terms() int { return p.r.Terms }

func (p *asFiniteSum) EvaluateTerms(terms []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	return p.r.evaluate(pb.Operation_OPERATION_EVALUATE_TERMS, terms, x, gradient, hessian)
}

func (p *asGLM) Design() *linalg.Design { return p.r.Design }

func (p *asGLM) Losses(rows []int, scores, values, slopes, curvatures []float64) {
	scores = scores[:len(rows)*p.r.Width]
	if !p.r.run.must(p.r.exchange(pb.Operation_OPERATION_LOSSES, rows, nil, scores, values, slopes, curvatures)) {
		for i := range values {
			values[i] = math.NaN()
		}
	}
}

func (p *withWidth) Width() int { return p.r.Width }

// Next waits under the context of the host's Solve, which ends when the run's does.
func (p *asStream) Next(context.Context) (batch core.GLM, err error) {
	run := p.r.run
	run.tell(run.progress.take()) // the next batch may be long in coming
	e := p.r.exchange(pb.Operation_OPERATION_NEXT, nil, nil, nil)
	e.read = func(reply *pb.Reply, u *wire.Unpacker) {
		if reply.Penalty != nil {
			p.r.Penalty = u.Penalty(reply.Penalty)
		}
		if reply.Error != nil {
			return
		}
		const latestBatch = 1
		var ok bool
		if batch, ok = run.problem(u, reply.Batch, latestBatch).(core.GLM); !ok {
			u.Failf("batch", "it is no GLM")
		}
	}
	if err := run.do(e); err != nil {
		return nil, err
	}
	return batch, nil
}

func (p *asSystem) Equations() int { return p.r.Equations }

func (p *asSystem) Residuals(x, residuals []float64) error {
	return p.r.write(pb.Operation_OPERATION_RESIDUALS, nil, x, nil, residuals)
}

func (p *asJacobianSystem) Pattern() (starts []int, columns []int32) {
	return p.r.PatternStarts, p.r.PatternColumns
}

func (p *asJacobianSystem) Jacobian(x, entries []float64) error {
	return p.r.write(pb.Operation_OPERATION_JACOBIAN, nil, x, nil, entries)
}

func (p *asRowSystem) ResidualRows(rows []int, x, residuals []float64) error {
	return p.r.write(pb.Operation_OPERATION_RESIDUAL_ROWS, rows, x, nil, residuals)
}

func (p *asRowSystem) JacobianRows(rows []int, x, entries []float64) error {
	return p.r.write(pb.Operation_OPERATION_JACOBIAN_ROWS, rows, x, nil, entries)
}

func (p *asProductSystem) JacobianProduct(x, v, product []float64) error {
	return p.r.write(pb.Operation_OPERATION_JACOBIAN_PRODUCT, nil, x, v, product)
}

func (p *asProductSystem) JacobianTransposeProduct(x, u, product []float64) error {
	return p.r.write(pb.Operation_OPERATION_JACOBIAN_TRANSPOSE_PRODUCT, nil, x, u, product)
}

func (p *asRoundedSystem) TermSizes(x, sizes []float64) error {
	return p.r.write(pb.Operation_OPERATION_TERM_SIZES, nil, x, nil, sizes)
}

func (p *asPenalized) Penalty() core.Penalty { return p.r.Penalty }

func (p *asWeighted) Weights() (rows []float64, total float64) { return p.r.Weights, p.r.TotalWeight }

func (p *asAssessor) Assess(x []float64, tolerance float64) (assessment core.Assessment, err error) {
	e := p.r.exchange(pb.Operation_OPERATION_ASSESS, nil, x, nil)
	e.call.Tolerance = tolerance
	e.read = func(reply *pb.Reply, _ *wire.Unpacker) { assessment = wire.UnpackAssessment(reply.Assessment) }
	err = p.r.run.do(e)
	return assessment, err
}

func (p *asSeparable) Separation(_ context.Context, x []float64, effort float64) (reason string, err error) {
	e := p.r.exchange(pb.Operation_OPERATION_SEPARATION, nil, x, nil)
	e.call.Effort = effort
	e.read = func(reply *pb.Reply, _ *wire.Unpacker) { reason = reply.Reason }
	p.r.run.must(e)
	return reason, nil
}
