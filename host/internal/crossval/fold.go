package crossval

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// remembered is how many of a fold's fits the next start is drawn from.
const remembered = 3

// A fold is one split of the rows, on its way down the path. It starts from its
// own fits alone, since every other fold has seen its held-out rows.
type fold struct {
	study  *Study
	number int         // from 1
	held   []int       // ascending
	own    *training   // nil if the data is too large to copy for every fold
	fits   []glm.Model // the latest last; all but that one converged
}

// A trial is a fold's fit at one penalty.
type trial struct {
	heldOut
	model     glm.Model
	passes    float64
	shortfall string // why the fit stopped short, if it did
	warnings  []string
}

// heldOut holds weighted means over a fold's held-out rows, and their total weight.
type heldOut struct{ loss, accuracy, weight float64 }

func (s *Study) newFolds() (folds []*fold, err error) {
	folds = make([]*fold, s.Folds)
	for k := range folds {
		folds[k] = &fold{study: s, number: k + 1}
	}
	for row, k := range deal(s.Y, s.weights(), s.Folds, s.Seed, s.link().Classifies()) {
		if k != noFold {
			folds[k].held = append(folds[k].held, row)
		}
	}
	for k := 0; k < len(folds) && err == nil && s.copiesFit(); k++ {
		folds[k].own, err = s.copied(folds[k].held)
	}
	return folds, err
}

// try fits the fold at the last of the penalties, which it has been through in order.
func (f *fold) try(ctx context.Context, penalties []float64) (t trial, err error) {
	rows := f.own
	if rows == nil {
		rows = f.study.masked(f.held)
	}
	problem, err := rows.problem(f.study.Split(penalties[len(penalties)-1]))
	if err != nil {
		return t, fmt.Errorf("without the rows of fold %d: %w", f.number, err)
	}
	start, err := f.start(problem, penalties)
	if err != nil {
		return t, err
	}
	result, err := f.study.Solve(problem, start)
	if err != nil {
		return t, err
	}
	t.passes, t.warnings = result.Passes*float64(len(rows.y))/float64(len(f.study.Y)), result.Warnings
	if !result.Status.Solved() {
		t.shortfall = result.Reason
	}
	if t.model, err = problem.Model(result.X); err != nil {
		return t, err
	}
	if result.Status != core.Converged { // extrapolating would magnify its error
		f.fits = nil
	}
	f.fits = append(slices.Delete(f.fits, 0, max(0, len(f.fits)+1-remembered)), t.model)
	t.heldOut, err = f.score(ctx, t.model)
	return t, err
}

// start continues the polynomial, in the logarithm of the penalty, through the last fits.
func (f *fold) start(problem *glm.Problem, penalties []float64) ([]float64, error) {
	if f.fits == nil {
		return nil, nil
	}
	next := len(penalties) - 1
	shares := extrapolation(penalties[next-len(f.fits):next], penalties[next])
	start := make([]float64, problem.Dim())
	var latest []float64
	for i, model := range f.fits {
		var err error
		if latest, err = problem.Point(model); err != nil {
			return nil, err
		}
		linalg.AddScaled(start, shares[i], latest)
	}
	penalty := problem.Penalty()
	for j := range start {
		if l1, _ := penalty.Weights(j); l1 > 0 && start[j]*latest[j] <= 0 { // the path has a corner at zero
			start[j] = 0
		}
		lower, upper := penalty.Bounds(j)
		start[j] = min(max(start[j], lower), upper)
	}
	if f.study.link() == linear.Log { // eᶻ may overflow
		if _, err := problem.Evaluate(start, nil); err != nil {
			start = latest
		}
	}
	return start, nil
}

// extrapolation returns Lagrange's weights for the known penalties. It leaves out
// the earliest while an uneven path makes the weights too large to trust.
func extrapolation(known []float64, next float64) []float64 {
	const mostGain = 8 // an even path has 7
	shares, gain := make([]float64, len(known)), 0.0
	for i, own := range known {
		shares[i] = 1
		for j, other := range known {
			if j != i {
				shares[i] *= math.Log(next/other) / math.Log(own/other)
			}
		}
		gain += math.Abs(shares[i])
	}
	if gain <= mostGain {
		return shares
	}
	return append([]float64{0}, extrapolation(known[1:], next)...)
}

// score gives an infinite loss to a model whose prediction overflows.
func (f *fold) score(ctx context.Context, model glm.Model) (h heldOut, err error) {
	const batch = 1024 // lets the loss use its vector routines
	s, width := f.study, len(model.Coefficients)
	predictor := &linear.Predictor{Link: s.link(), Coefficients: model.Coefficients, Intercepts: model.Intercepts}
	most := min(batch, len(f.held))
	targets, weights, losses := make([]float64, most), make([]float64, most), make([]float64, most)
	scores, slopes, curvatures := make([]float64, most*width), make([]float64, most*width), make([]float64, most*width)
	at := 0
	err = s.eachRow(ctx, f.held, func(row int, columns []int32, values []float64) {
		outcome := linear.Outcome{Scores: scores[at*width:][:width]}
		if !predictor.Row(&outcome, columns, values, s.offset(row)) {
			h.loss = math.Inf(1)
		}
		targets[at], weights[at] = s.Y[row], s.weight(row)
		h.weight += weights[at]
		if class, found := slices.BinarySearch(model.Classes, s.Y[row]); found {
			if targets[at] = float64(class); class == outcome.Class {
				h.accuracy += weights[at]
			}
		}
		if at++; at == most || row == f.held[len(f.held)-1] {
			model.Loss.Evaluate(targets[:at], scores[:at*width], losses[:at], slopes[:at*width], curvatures[:at*width])
			h.loss, at = h.loss+linalg.Dot(losses[:at], weights[:at]), 0
		}
	})
	h.loss, h.accuracy = h.loss/h.weight, h.accuracy/h.weight
	return h, err
}

func (s *Study) offset(row int) float64 {
	if s.Options.Offsets == nil {
		return 0
	}
	return s.Options.Offsets[row]
}
