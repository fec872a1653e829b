package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

var losses = []glm.Loss{glm.Logistic{}, glm.Softmax{}, glm.Squared{}}

func lossNamed(name string) (glm.Loss, error) {
	var names []string
	for _, loss := range losses {
		if loss.Name() == name {
			return loss, nil
		}
		names = append(names, loss.Name())
	}
	return nil, core.UnknownName("loss", name, names)
}

// mostClasses is the most distinct whole numbers that could well be classes.
const mostClasses = 50

// guessLoss picks the loss that the targets call for, or asks.
func guessLoss(targets []float64) (glm.Loss, error) {
	var distinct []float64
	for _, target := range targets {
		if slices.Contains(distinct, target) {
			continue
		}
		if distinct = append(distinct, target); len(distinct) > mostClasses {
			return glm.Squared{}, nil
		}
	}
	switch {
	case len(distinct) == 1:
		return nil, &core.InputError{Place: "target", Cause: fmt.Sprintf(
			"every row has the value %g, so there is one class only and nothing to learn; check which column is the target", distinct[0])}
	case len(distinct) == 2:
		return glm.Logistic{}, nil
	case slices.ContainsFunc(distinct, func(v float64) bool { return v != math.Trunc(v) }):
		return glm.Squared{}, nil
	}
	return nil, &core.InputError{Place: "target", Cause: fmt.Sprintf(
		"its %d distinct whole numbers could be classes or amounts; say which with --loss softmax or --loss squared", len(distinct))}
}
