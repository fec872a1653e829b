package driver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// mostForHessian keeps one to 67 MB on its way. A model with more unknowns is wide.
	mostForHessian = 4096

	// mostUnknowns keeps a wide model's points to 34 MB in all.
	mostUnknowns = 1 << 20
)

var wideLengths = []float64{1, 2, 0.5, 0.125}

// secants stand in for the Hessian of a wide model, which must be smooth and have an l2 penalty.
// They are those of L-BFGS, in unknowns that are scaled by a guess at the Hessian's diagonal.
type secants struct {
	method optimize.LBFGS
	roots  []float64
	from   *point // where the last step was found
	step   []float64
}

func (d *descent) secantStep() []float64 {
	// The penalty is the curvature along most directions of wide data, so the loss's share of the diagonal counts for little.
	const remembered, lossShare = 20, 1e-3
	s, p, width := d.secants, d.best, d.frame.Width()
	if s.from == p {
		return s.step
	}
	at := optimize.Location{X: make([]float64, len(p.x)), Gradient: make([]float64, len(p.x))}
	for i, x := range p.x {
		if _, l2 := d.penalty.Weights(i); s.from == nil {
			s.roots = append(s.roots, math.Sqrt(l2+lossShare*p.Curvature/float64(width)*d.spreads[i/width]*d.spreads[i/width]))
		}
		if !d.held[i/width] {
			at.X[i], at.Gradient[i] = x*s.roots[i], d.penalty.Slope(i, x, p.Gradient[i])/s.roots[i]
		}
	}
	if s.step = make([]float64, len(p.x)); s.from == nil {
		s.method.Store = remembered
		s.method.InitDirection(&at, s.step)
		floats.Scale(lossShare, s.step)
	} else {
		s.method.NextDirection(&at, s.step)
	}
	floats.Div(s.step, s.roots)
	s.from = p
	return s.step
}
