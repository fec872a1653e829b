// Package secant lends curvature to rows at which a loss is a straight line, as
// Huber's is far from its target. Newton's method is blind to the bend that such
// a row has ahead, and where most rows are straight it would find the bends one
// at a time.
//
// This is the primal-dual remedy. A step's quadratic model forecasts each row's
// slope, and the row is then lent the curvature that would take its slope to the
// forecast by the time its loss is gone. A floor under that fades with the steps.
// Values and slopes stay as they are, so the minimum does too.
package secant

import (
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
)

// A Lender remembers each row's latest expansion. Its calls on distinct rows may
// run at once, but not beside [Lender.Stepped].
type Lender struct {
	expansions []expansion
	length     float64 // of the last step, as a share of its model's
	fallen     float64 // what all steps so far have promised
	steps      float64 // before the first that was shortened
	shortened  bool
	floor      float64
}

type expansion struct{ score, slope, curvature float64 }

// NewLender returns nil unless p is a GLM whose loss is [Straight].
func NewLender(monitor *core.Monitor, p core.Problem) (*Lender, error) {
	glm, ok := p.(core.GLM)
	if !ok || !Straight(glm) {
		return nil, nil
	}
	if err := monitor.Reserve("the rows' secants", 24*float64(glm.Terms())); err != nil {
		return nil, err
	}
	return &Lender{expansions: make([]expansion, glm.Terms()), floor: 1}, nil
}

// Straight reports whether the loss has a slope but no curvature far out on both sides.
func Straight(p core.GLM) bool {
	const far = 1e150
	if p.Width() != 1 {
		return false
	}
	row := 0
	if weighted, ok := p.(core.Weighted); ok {
		weights, _ := weighted.Weights()
		row = max(slices.IndexFunc(weights, func(w float64) bool { return w > 0 }), 0)
	}
	var values, slopes, curvatures [2]float64
	p.Losses([]int{row, row}, []float64{-far, far}, values[:], slopes[:], curvatures[:])
	return curvatures == [2]float64{} && slopes[0] < 0 && slopes[1] > 0
}

// Lend takes what [core.GLM.Losses] gave at a new point, and replaces the
// curvatures that are zero.
func (l *Lender) Lend(rows []int, scores, values, slopes, curvatures []float64) {
	for i, row := range rows {
		last, slope := l.expansions[row], slopes[i]
		if curvatures[i] == 0 && slope != 0 && values[i] > 0 {
			kept := 0.0 // the share of its slope that the row is forecast to keep
			if l.length > 0 {
				kept = max((last.slope+last.curvature*(scores[i]-last.score)/l.length)/slope, -1)
			}
			curvatures[i] = max(1-kept, l.floor) * slope * (slope / values[i])
		}
	}
	l.Note(rows, scores, slopes, curvatures)
}

// Note takes the rows' expansions at a new point as they are.
func (l *Lender) Note(rows []int, scores, slopes, curvatures []float64) {
	for i, row := range rows {
		l.expansions[row] = expansion{scores[i], slopes[i], curvatures[i]}
	}
}

// Curvature returns the row's at its latest expansion, lent or its own.
func (l *Lender) Curvature(row int) float64 { return l.expansions[row].curvature }

// Stepped says that the point has gone a share of the way to its model's minimum,
// for all of which the model promised that fall. After a share of 0 the next
// curvatures are those of reweighted least squares, whose step seldom fails.
func (l *Lender) Stepped(share, promised float64) {
	if l.length, l.floor = share, 1; !(share > 0 && promised > 0) {
		return
	}
	const haste = 4
	l.fallen += share * promised
	l.floor = min(math.Cbrt(promised/l.fallen), 1)
	// While no step has been shortened, enough rows are curved for Newton's own method.
	if l.shortened = l.shortened || share < 1; !l.shortened {
		l.steps++
		l.floor /= math.Pow(haste, l.steps)
	}
}
