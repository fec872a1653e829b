package lsq

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// LSMR stops once x is exact for a matrix and right-hand side that differ by this share.
const lsmrTolerance = 8 * epsilon

var errProductNotFinite = fmt.Errorf("%w: a product with the matrix is not finite", ErrInexact)

// lsmr is the iteration of Fong and Saunders. The names are those of their paper.
type lsmr struct {
	u, v, h, hBar, image, preimage []float64
}

// solve writes the shortest x that minimizes ‖Ax − b‖, or returns ErrInexact after limit iterations.
func (l *lsmr) solve(a linalg.Operator, x, b []float64, limit int, meter *work.Meter) error {
	clear(x)
	l.u, l.image = work.Zeroed(l.u, len(b)), append(l.image[:0], b...)
	l.v, l.hBar, l.preimage = work.Zeroed(l.v, len(x)), work.Zeroed(l.hBar, len(x)), work.Resize(l.preimage, len(x))
	normB := orthonormalize(l.u, l.image, 0)
	a.MulTransVec(l.preimage, l.u)
	alpha := orthonormalize(l.v, l.preimage, 0)
	if alpha == 0 || normB == 0 {
		return nil
	}
	l.h = append(l.h[:0], l.v...)
	// zetaBar is ‖Aᵀr‖, in units of ‖b‖ so that it cannot overflow.
	zetaBar, alphaBar, rho, rhoBar, cBar, sBar, normA := alpha, alpha, 1.0, 1.0, 1.0, 0.0, alpha
	residual := residualEstimate{betaDDot: 1, rhoDot: 1}
	for range limit {
		if err := meter.Poll(); err != nil {
			return err
		}
		a.MulVec(l.image, l.v)
		beta := orthonormalize(l.u, l.image, alpha)
		a.MulTransVec(l.preimage, l.u)
		alpha = orthonormalize(l.v, l.preimage, beta)
		if normA = max(normA, alpha, beta); !isFinite(normA) {
			return errProductNotFinite
		}

		lastRho, lastRhoBar := rho, rhoBar
		rho = math.Hypot(alphaBar, beta)
		c, s := alphaBar/rho, beta/rho
		theta, thetaBar := s*alpha, sBar*rho
		alphaBar, rhoBar = c*alpha, math.Hypot(cBar*rho, theta)
		cBar, sBar = cBar*rho/rhoBar, theta/rhoBar
		zeta := cBar * zetaBar
		zetaBar *= -sBar

		floats.AddScaledTo(l.hBar, l.h, -thetaBar/lastRho*(rho/lastRhoBar), l.hBar)
		kernel.AddScaled(x, zeta/rho*(normB/rhoBar), l.hBar)
		floats.AddScaledTo(l.h, l.v, -theta/rho, l.h)

		normR := residual.next(c, s, thetaBar, rhoBar, zeta)
		if normR <= lsmrTolerance*(1+normA*(norm(x)/normB)) || math.Abs(zetaBar) <= lsmrTolerance*normA*normR {
			return nil
		}
	}
	return ErrInexact
}

// orthonormalize sets v to the unit vector along product − overlap·v, and returns that one's length.
func orthonormalize(v, product []float64, overlap float64) float64 {
	kernel.AddScaled(product, -overlap, v)
	length := norm(product)
	floats.ScaleTo(v, 1/max(length, leastScale), product)
	return length
}

// A residualEstimate follows ‖r‖/‖b‖ without a product.
type residualEstimate struct {
	betaDDot, betaDot, rhoDot, tauTilde, thetaTilde, zeta float64
}

func (e *residualEstimate) next(c, s, thetaBar, rhoBar, zeta float64) float64 {
	betaHat := c * e.betaDDot
	e.betaDDot *= -s
	rhoTilde := math.Hypot(e.rhoDot, thetaBar)
	cTilde, sTilde := e.rhoDot/rhoTilde, thetaBar/rhoTilde
	e.tauTilde = (e.zeta - e.thetaTilde*e.tauTilde) / rhoTilde
	e.thetaTilde, e.rhoDot, e.zeta = sTilde*rhoBar, cTilde*rhoBar, zeta
	e.betaDot = cTilde*betaHat - sTilde*e.betaDot
	return math.Hypot(e.betaDot-(zeta-e.thetaTilde*e.tauTilde)/e.rhoDot, e.betaDDot)
}
