package core

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// hiddenOffset looks behind equations that hold to rounding and are so much
// larger than the rest, as a row with a huge cell is, that their rounding would
// excuse any slope. It returns the share of the other residuals that a step can
// remove while those go on holding, or 0 if that is slight.
func (l *linearization) hiddenOffset() (float64, error) {
	// At this many times the others' slope, an equation gives way by less than the slight share.
	const heavy, slight = 1e5, 1e-3
	matrix, ok := l.jacobian.(linalg.Matrix)
	if !ok {
		return 0, nil
	}
	open, residuals := make([]float64, len(l.residuals)), make([]float64, len(l.residuals))
	var heldTerms, openTerms float64
	for i, residual := range l.residuals {
		if l.isRounding(i) {
			heldTerms = max(heldTerms, l.terms[i])
		} else {
			open[i], residuals[i], openTerms = 1, residual, max(openTerms, l.terms[i])
		}
	}
	if heldTerms == 0 || openTerms == 0 {
		return 0, nil
	}
	slopes := relativeSlopes(matrix, open)
	if heldTerms <= heavy*openTerms && floats.Max(slopes) <= heavy {
		return 0, nil
	}

	for i, slope := range slopes {
		slopes[i] = max(1, slope/heavy)
	}
	lightened, err := l.divided(slopes)
	if err != nil {
		return 0, err
	}
	length := floats.Norm(residuals, 2)
	step, _, err := lightened.solve(residuals)
	if err != nil {
		return 0, err
	}
	removed := make([]float64, len(residuals))
	lightened.jacobian.MulVec(removed, step)
	rounding := roundingLevel * floats.Norm(floats.MulTo(open, open, l.terms), 2)
	if offset := (floats.Norm(removed, 2) - rounding) / length; offset > slight {
		return min(offset, 1), nil
	}
	return 0, nil
}

// relativeSlopes returns each equation's largest slope, relative to the length
// of that unknown's column in the open equations: those with the weight 1.
func relativeSlopes(matrix linalg.Matrix, open []float64) []float64 {
	lengths, slopes := linalg.ColumnSizes(matrix, open, 2), slices.Clone(open)
	for i := range slopes {
		columns, values := rowOf(matrix, i)
		for j, value := range values {
			if columns != nil {
				j = int(columns[j])
			}
			if lengths[j] > 0 {
				slopes[i] = max(slopes[i], min(math.Abs(value)/lengths[j], math.MaxFloat64))
			}
		}
	}
	return slopes
}
