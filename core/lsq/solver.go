// Package lsq solves damped linear least-squares problems of any shape and rank.
package lsq

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// ErrInexact reports that an iterative solve ran out of iterations. It comes with the best x.
var ErrInexact = errors.New("lsq: the iterative solver ran out of iterations")

// A Solver solves problems with one matrix at a time. Its zero value is ready to use.
type Solver struct {
	// Memory is the number of bytes that factors may take. 0 means no limit.
	Memory int64
	// Interrupt may be nil. It is called during long work, and its error ends Solve.
	Interrupt func() error

	matrix linalg.Operator
}

// Reset gives the solver a matrix.
func (s *Solver) Reset(a linalg.Operator) { s.matrix = a }

// Solve writes the x that minimizes ‖Ax − b‖² + damping·‖Dx‖², where D is diag(scale), or I for nil.
// Of several such x it takes the one of least ‖Dx‖.
func (s *Solver) Solve(x, b, scale []float64, damping float64) error {
	rows, cols := s.matrix.Dims()
	clear(x)
	if rows == 0 || cols == 0 {
		return nil
	}
	inverse := make([]float64, cols)
	for j := range inverse {
		inverse[j] = 1
		if scale != nil {
			inverse[j] /= scale[j]
		}
	}
	if a, ok := s.matrix.(linalg.Matrix); ok && (rows+cols)*cols <= 1<<19 {
		solveDense(x, a, b, inverse, math.Sqrt(damping))
		return nil
	}
	return s.iterate(x, b, inverse, math.Sqrt(damping))
}

func solveDense(x []float64, a linalg.Matrix, b, inverse []float64, root float64) {
	rows, cols := a.Dims()
	stacked, column := mat.NewDense(rows+cols, cols, nil), make([]float64, rows+cols)
	for j := range cols {
		clear(column)
		mat.Col(column[:rows], j, a)
		column[rows+j] = root / inverse[j]
		if norm := floats.Norm(column, 2); norm > 0 && rows >= cols {
			inverse[j] = 1 / norm
		}
		floats.Scale(inverse[j], column)
		stacked.SetCol(j, column)
	}
	clear(column)
	copy(column, b)
	var svd mat.SVD
	if svd.Factorize(stacked, mat.SVDThin) && svd.Rank(1e-15) > 0 {
		svd.SolveVecTo(mat.NewVecDense(cols, x), mat.NewVecDense(len(column), column), svd.Rank(1e-15))
		floats.Mul(x, inverse)
	}
}

// iterate is LSMR (Fong and Saunders) on A·diag(inverse).
func (s *Solver) iterate(x, b, inverse []float64, root float64) error {
	defer floats.Mul(x, inverse)
	u, product := append([]float64(nil), b...), make([]float64, len(b))
	v, work, h, hBar := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	normalize := func(v []float64) float64 {
		norm := floats.Norm(v, 2)
		if norm > 0 {
			floats.Scale(1/norm, v)
		}
		return norm
	}
	beta := normalize(u)
	s.matrix.MulTransVec(v, u)
	floats.Mul(v, inverse)
	alpha := normalize(v)
	copy(h, v)
	zetaBar, alphaBar, rho, rhoBar, cBar, sBar := alpha*beta, alpha, 1.0, 1.0, 1.0, 0.0
	goal := 1e-15 * zetaBar
	for range 10*len(x) + 100 {
		if math.Abs(zetaBar) <= goal {
			return nil
		}
		if s.Interrupt != nil {
			if err := s.Interrupt(); err != nil {
				return err
			}
		}
		s.matrix.MulVec(product, floats.MulTo(work, v, inverse))
		beta = normalize(floats.AddScaledTo(u, product, -alpha, u))
		s.matrix.MulTransVec(work, u)
		floats.Mul(work, inverse)
		alpha = normalize(floats.AddScaledTo(v, work, -beta, v))

		alphaHat, lastRho, lastRhoBar := math.Hypot(alphaBar, root), rho, rhoBar
		rho = math.Hypot(alphaHat, beta)
		theta, thetaBar := beta/rho*alpha, sBar*rho
		alphaBar, rhoBar = alphaHat/rho*alpha, math.Hypot(cBar*rho, theta)
		cBar, sBar = cBar*rho/rhoBar, theta/rhoBar
		floats.AddScaledTo(hBar, h, -thetaBar/lastRho*rho/lastRhoBar, hBar)
		floats.AddScaled(x, cBar*zetaBar/rho/rhoBar, hBar)
		floats.AddScaledTo(h, v, -theta/rho, h)
		zetaBar *= -sBar
	}
	return ErrInexact
}
