package core

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// ErrNoStdErrors is wrapped, with the reason, by the error for a fit whose
// standard errors would not hold.
var ErrNoStdErrors = errors.New("no standard errors")

// An Uncertainty is that of a least-squares point, when the equations are
// observations with independent errors of one size.
type Uncertainty struct {
	// StdErrors is NaN for an unknown that is not identified: the others can make
	// up for a change in it. So are its row and column of Covariance.
	StdErrors []float64

	// Covariance is s²(JᵀJ)⁻¹.
	Covariance *mat.SymDense

	Deviation  float64 // s, of the residuals
	ResidualDF int     // the equations less the rank of J
}

// UncertaintyOf returns the uncertainty of a system's unknowns at x, from the
// singular values of its Jacobian with scaled columns. The error wraps
// [ErrNoStdErrors] if x is no least-squares point, or no equation is to spare.
func UncertaintyOf(p System, x []float64) (Uncertainty, error) {
	const tolerance = 1e-6
	m, n := p.Equations(), p.Dim()
	if need := 8 * float64(n) * (2*float64(m) + 6*float64(n)); need > float64(MachineMemory()) {
		what := fmt.Sprintf("the covariance of %d unknowns in %d equations", n, m)
		return Uncertainty{}, &MemoryError{What: what, Need: int64(min(need, 1<<62)), Budget: MachineMemory()}
	}
	assessment, err := Assess(p, x, tolerance)
	if err != nil {
		return Uncertainty{}, err
	}
	if _, ok := assessment.Reached(tolerance); !ok {
		return Uncertainty{}, fmt.Errorf("%w: the point is no least-squares point: %s; let the run converge", ErrNoStdErrors, assessment.Describe(tolerance))
	}
	jacobian, lengths, err := scaledJacobian(p, x)
	if err != nil {
		return Uncertainty{}, err
	}
	var svd mat.SVD
	if !svd.Factorize(jacobian, mat.SVDFullV) {
		return Uncertainty{}, fmt.Errorf("%w: the Jacobian's singular values did not converge; rescale the equations", ErrNoStdErrors)
	}
	resolution := resolutionOf(p)
	rank := svd.Rank(resolution)
	if m <= rank {
		return Uncertainty{}, fmt.Errorf("%w: %d equations leave no residual degrees of freedom after %d unknowns; use more data", ErrNoStdErrors, m, rank)
	}
	u := Uncertainty{StdErrors: make([]float64, n), Covariance: mat.NewSymDense(n, nil), ResidualDF: m - rank}
	u.Deviation = assessment.Objective / math.Sqrt(float64(u.ResidualDF))

	var roots mat.Dense // of the covariance, once its rows are scaled
	svd.VTo(&roots)
	values := svd.Values(nil)[:rank]
	for j, length := range lengths {
		root, free := roots.RawRowView(j)[:rank], roots.RawRowView(j)[rank:]
		floats.Div(root, values)
		// Rounding in J leaks into the null space in proportion to an unknown's sensitivity.
		identified := rank > 0 && floats.Norm(free, 2) <= min(resolution*floats.Norm(root, 2), 1e-4)
		floats.Scale(u.Deviation/length, root)
		if u.StdErrors[j] = floats.Norm(root, 2); !identified {
			u.StdErrors[j] = math.NaN()
		}
		for i, other := range u.StdErrors[:j+1] {
			covariance := linalg.Dot(roots.RawRowView(i)[:rank], root)
			if !identified || math.IsNaN(other) {
				covariance = math.NaN()
			}
			u.Covariance.SetSym(i, j, covariance)
		}
	}
	return u, nil
}

// resolutionOf returns the least singular value, against the largest, that is not rounding.
func resolutionOf(p System) float64 {
	const exact, differenced = 1e-13, 1e-8
	switch p := p.(type) {
	case rowSystem:
		return resolutionOf(p.jacobianSystem)
	case *jacobianSystem:
		if p.funcs.Jacobian == nil && p.funcs.RowGradient == nil {
			return differenced
		}
	case JacobianSystem, ProductSystem:
	default:
		return differenced
	}
	return exact
}

// scaledJacobian returns J with columns of length 1 or 0, and their lengths before.
func scaledJacobian(p System, x []float64) (*mat.Dense, []float64, error) {
	linearizer := NewLinearizer(p)
	operator, err := linearizer.At(x)
	if err != nil {
		return nil, nil, err
	}
	jacobian := mat.NewDense(p.Equations(), len(x), nil)
	lengths, unit, column := make([]float64, len(x)), make([]float64, len(x)), make([]float64, p.Equations())
	for j := range x {
		if matrix, ok := operator.(linalg.Matrix); ok {
			mat.Col(column, j, matrix)
		} else {
			unit[j] = 1
			operator.MulVec(column, unit)
			unit[j] = 0
		}
		if lengths[j] = floats.Norm(column, 2); lengths[j] > 0 {
			floats.Scale(1/lengths[j], column)
		}
		jacobian.SetCol(j, column)
	}
	return jacobian, lengths, linearizer.Err()
}
