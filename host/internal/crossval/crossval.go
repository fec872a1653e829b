// Package crossval chooses a penalty by K-fold cross-validation along a warm-started path.
package crossval

import (
	"context"
	"fmt"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// A Solver minimizes a problem from a start, or from zero if that is nil.
type Solver func(p core.Problem, start []float64) (core.Result, error)

// A Study is what to cross-validate.
type Study struct {
	X       linalg.Matrix
	Y       []float64
	Options glm.Options // its Penalty is ignored

	Folds     int
	Seed      uint64
	L1Ratio   float64
	Penalties []float64 // strongest first
	Solve     Solver
}

// A Point is how one penalty fared.
type Point struct {
	Penalty  float64 `json:"penalty"`
	MeanLoss float64 `json:"mean_loss"`
}

// A Curve is the outcome of a study.
type Curve struct {
	Points []Point
	Best   int
	Passes float64
}

// Split returns the weights that a penalty gives to l1 and l2.
func (s *Study) Split(penalty float64) *glm.Penalty {
	return &glm.Penalty{L1: s.L1Ratio * penalty, L2: (1 - s.L1Ratio) * penalty}
}

// Run scores every penalty on every fold.
func (s *Study) Run(ctx context.Context) (*Curve, error) {
	weights := s.Options.Weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(s.Y))
	}
	foldOf := assignFolds(s.Y, weights, s.Folds, s.Seed, linear.LinkOf(s.Options.Loss.Name()).Classifies())
	curve, last := &Curve{}, make([]glm.Model, s.Folds)
	for i, penalty := range s.Penalties {
		point := Point{Penalty: penalty}
		for fold := range s.Folds {
			training, held := s.Options, s.Options
			training.Weights, held.Weights = slices.Clone(weights), slices.Clone(weights)
			training.Penalty, held.Penalty = s.Split(penalty), s.Split(penalty)
			for row, its := range foldOf {
				if its == fold {
					training.Weights[row] = 0
				} else {
					held.Weights[row] = 0
				}
			}
			loss, err := s.score(training, held, &last[fold], curve)
			if err != nil {
				return nil, fmt.Errorf("fold %d: %w", fold+1, err)
			}
			point.MeanLoss += loss / float64(s.Folds)
		}
		if curve.Points = append(curve.Points, point); point.MeanLoss < curve.Points[curve.Best].MeanLoss {
			curve.Best = i
		}
		if ctx.Err() != nil {
			break
		}
	}
	return curve, nil
}

func (s *Study) score(training, held glm.Options, model *glm.Model, curve *Curve) (float64, error) {
	problem, err := glm.New(s.X, s.Y, training)
	if err != nil {
		return 0, err
	}
	var start []float64
	if model.Coefficients != nil {
		if start, err = problem.Point(*model); err != nil {
			return 0, err
		}
	}
	result, err := s.Solve(problem, start)
	if err != nil {
		return 0, err
	}
	curve.Passes += result.Passes
	if *model, err = problem.Model(result.X); err != nil {
		return 0, err
	}
	if problem, err = glm.New(s.X, s.Y, held); err != nil {
		return 0, err
	}
	x, err := problem.Point(*model)
	if err != nil {
		return 0, err
	}
	return problem.Evaluate(x, nil)
}
