package host

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// audit holds what the point cannot confirm, the passes and the covariance, to
// what is possible at all.
func audit(result core.Result, claimed core.Status, s core.Settings) (core.Result, error) {
	if !(result.Passes >= 0 && result.Passes < math.Inf(1)) {
		return core.Result{}, fmt.Errorf("it reported %v passes", result.Passes)
	}
	if s.MaxPasses > 0 && result.Passes > s.MaxPasses {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the method reported %g passes, over the limit of %g", result.Passes, s.MaxPasses))
	}
	if claimed.Solved() && !result.Status.Solved() { // it is the covariance of a point that was not reached
		result.Covariance = nil
	}
	if result.Covariance == nil {
		return result, nil
	}
	return result, checkCovariance(result.Covariance, len(result.X))
}

func checkCovariance(covariance *mat.SymDense, unknowns int) error {
	if order := covariance.SymmetricDim(); order != unknowns {
		return fmt.Errorf("it returned a covariance of order %d, and the problem has %d unknowns", order, unknowns)
	}
	raw := covariance.RawSymmetric()
	for i := range unknowns {
		fromDiagonal := raw.Data[i*raw.Stride+i : i*raw.Stride+unknowns]
		if fromDiagonal[0] < 0 {
			return errors.New("it returned a covariance with a negative variance")
		}
		for _, entry := range fromDiagonal {
			if math.IsNaN(entry) || math.IsInf(entry, 0) {
				return errors.New("it returned a covariance that is not finite")
			}
		}
	}
	return nil
}
