package cli

import (
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/scores"
)

// trainingLine is the summary's line about the rows.
func (job *fitJob) trainingLine() []string {
	if job.elsewhere != nil {
		return job.elsewhere.line()
	}
	return []string{"training", job.trainingScore()}
}

// trainingScore says how well the model predicts the rows that it was fitted to, under their weights.
func (job *fitJob) trainingScore() string {
	fitted, o := job.model, job.options
	predictor := &linear.Predictor{Link: linkOf(fitted.Loss), Coefficients: fitted.Coefficients, Intercepts: fitted.Intercepts}
	products := make([][]float64, len(fitted.Coefficients))
	for k := range products {
		products[k] = make([]float64, len(job.data.Y))
		job.data.X.MulVec(products[k], fitted.Coefficients[k])
	}
	tally, outcome := scores.New(predictor, fitted.Loss), &linear.Outcome{Scores: make([]float64, len(products))}
	for i, target := range job.data.Y {
		weight := entryOr(o.Weights, i, 1)
		if weight == 0 {
			continue
		}
		for k := range products {
			outcome.Scores[k] = products[k][i]
		}
		if !predictor.Finish(outcome, entryOr(o.Offsets, i, 0)) {
			return "the prediction for " + job.data.Place(i) + " overflows"
		}
		if fitted.Classes != nil {
			target = float64(classNumber(fitted.Classes, target))
		}
		tally.Add(target, outcome, weight)
	}
	weighted := job.flags.rows.weights != "" || job.flags.rows.balanced
	var parts []string
	for _, line := range scoreLines(tally.Scores(), weighted) {
		parts = append(parts, strings.Join(line, " "))
	}
	if weighted {
		return "weighted " + strings.Join(parts, ", ")
	}
	return strings.Join(parts, ", ")
}

// classNumber returns the place of a label among ascending classes, or −1.
func classNumber(classes []float64, label float64) int {
	if at, found := slices.BinarySearch(classes, label); found {
		return at
	}
	return -1
}

func entryOr(values []float64, i int, byDefault float64) float64 {
	if values == nil {
		return byDefault
	}
	return values[i]
}
