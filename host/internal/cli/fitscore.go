package cli

import (
	"context"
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
	tally, outcome := scores.New(predictor, fitted.Loss), &linear.Outcome{Scores: make([]float64, len(fitted.Coefficients))}
	overflow := -1
	err := job.eachPrediction(predictor, outcome, func(i int, finite bool) {
		target, weight := job.data.Y[i], entryOr(o.Weights, i, 1)
		if weight == 0 || overflow >= 0 {
			return
		}
		if !finite {
			overflow = i
			return
		}
		if fitted.Classes != nil {
			target = float64(classNumber(fitted.Classes, target))
		}
		tally.Add(target, outcome, weight)
	})
	switch {
	case err != nil: // the fit is over, and stands
		return "not known: " + err.Error()
	case overflow >= 0:
		return "the prediction for " + job.data.Place(overflow) + " overflows"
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

// eachPrediction sets the outcome for each row in turn.
func (job *fitJob) eachPrediction(p *linear.Predictor, o *linear.Outcome, visit func(row int, finite bool)) error {
	data, offsets := job.data, job.options.Offsets
	// Products with the whole matrix are quicker, but take a pass and a vector for each class.
	if classes := len(p.Coefficients); classes > 1 && (data.OnDisk() || 8*float64(classes)*float64(len(data.Y)) > job.memory.spare) {
		return data.EachRow(context.Background(), func(i int, columns []int32, values []float64) {
			visit(i, p.Row(o, columns, values, entryOr(offsets, i, 0)))
		})
	}
	products := make([][]float64, len(p.Coefficients))
	for k := range products {
		products[k] = make([]float64, len(data.Y))
		data.X.MulVec(products[k], p.Coefficients[k])
	}
	for i := range data.Y {
		for k := range products {
			o.Scores[k] = products[k][i]
		}
		visit(i, p.Finish(o, entryOr(offsets, i, 0)))
	}
	return data.Err()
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
