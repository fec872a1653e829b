package conformance

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// gaussNewton is an honest method for systems. It halves a step until the next
// would be shorter, which is a test that no scaling of the equations changes.
type gaussNewton struct{}

func (gaussNewton) Info() core.Info {
	return core.Info{
		Name: "gauss-newton", Version: "v1.0.0", Summary: "damped Gauss-Newton method",
		Takes: []core.Kind{core.KindSystem}, Sketched: true,
	}
}

func (g gaussNewton) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, g.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	system := p.(core.System)
	if err := monitor.Reserve("the Jacobian", 3*8*float64(p.Dim()*system.Equations())); err != nil {
		return core.Result{}, err
	}
	if s.Sketch != nil {
		return monitor.Finish(iterateSketched(monitor, s.Sketch, system.Equations(), func(x []float64, draw core.Draw) error {
			return project(monitor, system, x, draw)
		}))
	}
	return monitor.Finish(iterateWhole(monitor, system))
}

func iterateWhole(monitor *core.Monitor, p core.System) error {
	x := monitor.Start()
	for {
		if _, err := monitor.Check(x); err != nil {
			return err
		}
		if err := monitor.Pass(); err != nil {
			return err
		}
		residuals, jacobian, err := linearize(p, x)
		if err != nil {
			return err
		}
		if x, err = search(monitor, p, x, residuals, jacobian); err != nil {
			return err
		}
		if err := monitor.Step(x, math.NaN()); err != nil {
			return err
		}
	}
}

func search(monitor *core.Monitor, p core.System, x, residuals []float64, jacobian *mat.Dense) ([]float64, error) {
	solve, next := pseudoInverse(jacobian), slices.Clone(x)
	step, length := solve(residuals)
	if length == 0 { // there is no slope to follow here
		floats.AddConst(0.5, next)
		return next, nil
	}
	for share := 1.0; share > 1e-8; share /= 2 {
		if err := monitor.Pass(); err != nil {
			return nil, err
		}
		err := p.Residuals(floats.AddScaledTo(next, x, -share, step), residuals)
		if errors.Is(err, core.ErrDomain) {
			continue
		}
		if _, left := solve(residuals); err != nil || left < (1-share/2)*length {
			return next, err
		}
	}
	return nil, monitor.Stall("found no step that helps")
}

// pseudoInverse returns a solver of the equilibrated a, which also gives the solution's length in those units.
func pseudoInverse(a *mat.Dense) func(b []float64) ([]float64, float64) {
	m, d := a.Dims()
	columns, rows := make([]float64, d), slices.Repeat([]float64{1}, m)
	for j := range columns {
		columns[j] = cmp.Or(mat.Norm(a.ColView(j), 2), 1)
	}
	for i := range rows {
		floats.Div(a.RawRowView(i), columns)
		if m <= d { // or it would move the least-squares point
			rows[i] = cmp.Or(floats.Norm(a.RawRowView(i), 2), 1)
		}
		floats.Scale(1/rows[i], a.RawRowView(i))
	}
	var svd mat.SVD
	var u, v mat.Dense
	svd.Factorize(a, mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	values, rank := svd.Values(nil), svd.Rank(1e-14)
	return func(b []float64) ([]float64, float64) {
		scaled, x := mat.NewVecDense(m, floats.DivTo(make([]float64, m), b, rows)), mat.NewVecDense(d, nil)
		for k := range rank {
			x.AddScaledVec(x, mat.Dot(u.ColView(k), scaled)/values[k], v.ColView(k))
		}
		return floats.DivTo(make([]float64, d), x.RawVector().Data, columns), x.Norm(2)
	}
}

func linearize(p core.System, x []float64) (residuals []float64, jacobian *mat.Dense, err error) {
	residuals = make([]float64, p.Equations())
	if err := p.Residuals(x, residuals); err != nil {
		return nil, nil, err
	}
	operator, err := core.NewLinearizer(p).At(x)
	if err != nil {
		return nil, nil, err
	}
	jacobian, unit, column := mat.NewDense(len(residuals), len(x), nil), make([]float64, len(x)), make([]float64, len(residuals))
	for j := range x {
		unit[j] = 1
		operator.MulVec(column, unit)
		jacobian.SetCol(j, column)
		unit[j] = 0
	}
	return residuals, jacobian, nil
}

// iterateSketched has step move x by each draw in turn.
func iterateSketched(monitor *core.Monitor, sketch core.Sketch, size int, step func(x []float64, draw core.Draw) error) error {
	sampler, err := sketch.Sampler(core.Space{Size: size, Rand: monitor.Rand()})
	if err != nil {
		return err
	}
	for x := monitor.Start(); ; {
		draw, err := sampler(x)
		if err != nil {
			return err
		}
		if err := cmp.Or(step(x, draw), monitor.Step(x, math.NaN())); err != nil {
			return err
		}
		if _, err := monitor.Check(x); err != nil {
			return err
		}
	}
}

// project moves x to the nearest root of the sketched linearization.
func project(monitor *core.Monitor, p core.System, x []float64, draw core.Draw) error {
	residuals, jacobian, err := linearize(p, x)
	if err := cmp.Or(err, monitor.Pass()); err != nil {
		return err
	}
	var rows, entries []float64
	for _, i := range draw.Support() {
		rows, entries = append(rows, residuals[i]), append(entries, jacobian.RawRowView(i)...)
	}
	supported, err := linalg.NewDense(len(rows), len(x), len(x), entries)
	if err != nil {
		return err
	}
	sketched, err := draw.MulTrans(supported)
	if err != nil {
		return err
	}
	right := make([]float64, draw.Columns())
	draw.MulTransVec(right, rows)
	var step mat.VecDense
	if err := step.SolveVec(sketched, mat.NewVecDense(len(right), right)); err != nil {
		return err
	}
	floats.Sub(x, step.RawVector().Data)
	return nil
}

// subspaceNewton is an honest sketched method that takes no systems. It needs a sketch, and a quadratic.
type subspaceNewton struct{}

func (subspaceNewton) Info() core.Info {
	return core.Info{Name: "subspace-newton", Takes: []core.Kind{core.KindObjective}, Sketched: true}
}

func (n subspaceNewton) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, n.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	return monitor.Finish(iterateSketched(monitor, s.Sketch, p.Dim(), func(x []float64, draw core.Draw) error {
		gradient, hessian := make([]float64, len(x)), mat.NewSymDense(len(x), nil)
		if err := cmp.Or(monitor.Pass(), differentiate(p.(core.Objective), x, gradient, hessian)); err != nil {
			return err
		}
		basis, column := mat.NewDense(len(x), draw.Columns(), nil), make([]float64, len(draw.Support()))
		for k := range draw.Columns() {
			unit := make([]float64, draw.Columns())
			unit[k] = 1
			draw.MulVec(column, unit)
			for at, j := range draw.Support() {
				basis.Set(j, k, column[at])
			}
		}
		var curvature, slope, step mat.Dense
		curvature.Product(basis.T(), hessian, basis)
		slope.Mul(basis.T(), mat.NewVecDense(len(x), gradient))
		if err := slope.Solve(&curvature, &slope); err != nil {
			return err
		}
		step.Mul(basis, &slope)
		floats.Sub(x, step.RawMatrix().Data)
		return nil
	}))
}
