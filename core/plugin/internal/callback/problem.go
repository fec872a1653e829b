package callback

import (
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

var problemAnswers = map[pb.Operation]func(*exchange) error{
	pb.Operation_OPERATION_EVALUATE:                   as(evaluate),
	pb.Operation_OPERATION_HESSIAN_PRODUCTS:           as(hessianProducts),
	pb.Operation_OPERATION_EVALUATE_TERMS:             as(evaluateTerms),
	pb.Operation_OPERATION_LOSSES:                     as(losses),
	pb.Operation_OPERATION_ASSESS:                     as(assess),
	pb.Operation_OPERATION_RESIDUALS:                  as(residuals),
	pb.Operation_OPERATION_RESIDUAL_ROWS:              as(residualRows),
	pb.Operation_OPERATION_JACOBIAN:                   as(jacobian),
	pb.Operation_OPERATION_JACOBIAN_ROWS:              as(jacobianRows),
	pb.Operation_OPERATION_JACOBIAN_PRODUCT:           as(jacobianProduct),
	pb.Operation_OPERATION_JACOBIAN_TRANSPOSE_PRODUCT: as(jacobianTransposeProduct),
	pb.Operation_OPERATION_TERM_SIZES:                 as(termSizes),
	pb.Operation_OPERATION_NEXT:                       as(next),
	pb.Operation_OPERATION_SEPARATION:                 as(separation),
	pb.Operation_OPERATION_READ_ROWS:                  readRows,
}

// as finds the call's object, which must be a P.
func as[P core.Problem](answer func(*exchange, P) error) func(*exchange) error {
	return func(e *exchange) error {
		var object core.Problem
		switch batch := e.run.batch.Load(); {
		case e.call.Object == 0:
			object = e.run.problem
		case e.call.Object == 1 && batch != nil:
			object = *batch
		}
		p, ok := object.(P)
		if !ok {
			e.in.Failf("object", "%d does not offer that", e.call.Object)
			return nil
		}
		return answer(e, p)
	}
}

func (e *exchange) point(p core.Problem) []float64 { return e.in.Vector("x", e.call.X, p.Dim()) }

func (e *exchange) gradient(p core.Problem) []float64 {
	if !e.call.WantsGradient {
		return nil
	}
	return e.room(1, p.Dim())
}

func evaluate(e *exchange, p core.Objective) error {
	x := e.point(p)
	return e.write(e.gradient(p), func(gradient []float64) (err error) {
		e.reply.Value, err = p.Evaluate(x, gradient)
		return err
	})
}

func hessianProducts(e *exchange, p core.Objective) error {
	x, vectors := e.point(p), e.in.Floats("vectors", e.call.Vector)
	if len(vectors)%p.Dim() != 0 {
		e.in.Failf("vectors", "%d entries are no whole number of vectors of %d", len(vectors), p.Dim())
	}
	return e.write(e.room(1, len(vectors)), func(products []float64) error { return p.HessianProducts(x, vectors, products) })
}

func evaluateTerms(e *exchange, p core.FiniteSum) error {
	terms, x := e.in.Indices("terms", e.call.Rows, p.Terms()), e.point(p)
	var hessian *mat.SymDense
	if e.call.WantsHessian {
		if entries := e.room(p.Dim(), p.Dim()); entries != nil {
			hessian = mat.NewSymDense(p.Dim(), entries)
		}
	}
	err := e.write(e.gradient(p), func(gradient []float64) (err error) {
		e.reply.Value, err = p.EvaluateTerms(terms, x, gradient, hessian)
		return err
	})
	e.reply.Outputs = append(e.reply.Outputs, e.out.Triangle(hessian))
	return err
}

func losses(e *exchange, p core.GLM) error {
	rows := e.in.Indices("rows", e.call.Rows, p.Terms())
	scores := e.in.Vector("scores", e.call.Vector, len(rows)*p.Width())
	values, slopes, curvatures := e.room(1, len(rows)), e.room(1, len(scores)), e.room(1, len(scores))
	if e.valid() {
		p.Losses(rows, scores, values, slopes, curvatures)
		e.reply.Outputs = []*pb.Array{e.out.Floats(values), e.out.Floats(slopes), e.out.Floats(curvatures)}
	}
	return nil
}

type assessor interface {
	core.Problem
	core.Assessor
}

func assess(e *exchange, p assessor) error {
	x := e.point(p)
	if !e.valid() {
		return nil
	}
	assessment, err := p.Assess(x, e.call.Tolerance)
	e.reply.Assessment = wire.PackAssessment(assessment)
	return err
}

type separable interface {
	core.Problem
	core.Separable
}

func separation(e *exchange, p separable) error {
	if x := e.point(p); e.valid() {
		e.reply.Reason, _ = p.Separation(e.run.ctx, x, e.call.Effort) // the host repeats a search that was cut short
	}
	return nil
}

func residuals(e *exchange, p core.System) error {
	x := e.point(p)
	return e.write(e.room(1, p.Equations()), func(residuals []float64) error { return p.Residuals(x, residuals) })
}

func residualRows(e *exchange, p core.RowSystem) error {
	rows, x := e.in.Indices("rows", e.call.Rows, p.Equations()), e.point(p)
	return e.write(e.room(1, len(rows)), func(residuals []float64) error { return p.ResidualRows(rows, x, residuals) })
}

func jacobian(e *exchange, p core.JacobianSystem) error {
	x, rows, columns := e.point(p), p.Equations(), p.Dim()
	if starts, pattern := p.Pattern(); starts != nil {
		rows, columns = 1, len(pattern)
	}
	return e.write(e.room(rows, columns), func(entries []float64) error { return p.Jacobian(x, entries) })
}

func jacobianRows(e *exchange, p core.RowSystem) error {
	listed, x := e.in.Indices("rows", e.call.Rows, p.Equations()), e.point(p)
	rows, columns := len(listed), p.Dim()
	if starts, _ := p.Pattern(); starts != nil && e.valid() {
		rows, columns = 1, 0
		for _, i := range listed {
			columns += starts[i+1] - starts[i]
		}
	}
	return e.write(e.room(rows, columns), func(entries []float64) error { return p.JacobianRows(listed, x, entries) })
}

func jacobianProduct(e *exchange, p core.ProductSystem) error {
	x, v := e.point(p), e.in.Vector("v", e.call.Vector, p.Dim())
	return e.write(e.room(1, p.Equations()), func(product []float64) error { return p.JacobianProduct(x, v, product) })
}

func jacobianTransposeProduct(e *exchange, p core.ProductSystem) error {
	x, u := e.point(p), e.in.Vector("u", e.call.Vector, p.Equations())
	return e.write(e.room(1, p.Dim()), func(product []float64) error { return p.JacobianTransposeProduct(x, u, product) })
}

func termSizes(e *exchange, p core.RoundedSystem) error {
	x := e.point(p)
	return e.write(e.room(1, p.Equations()), func(sizes []float64) error { return p.TermSizes(x, sizes) })
}

func next(e *exchange, p core.Stream) error {
	e.run.batch.Store(nil)
	batch, err := p.Next(e.run.ctx)
	if err == nil {
		e.run.batch.Store(&batch)
		e.reply.Batch = e.out.Problem(batch, e.run.abilities)
		e.run.OfferRows(1, e.out.Paged)
	}
	e.reply.Penalty = e.out.Penalty(core.PenaltyOf(p))
	return err
}
