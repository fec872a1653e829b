package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/raphson-solvers/raphson/core/glm"
)

const coefficientsShown = 10

func (job *fitJob) summary(o outcome) string {
	rows, columns := job.data.X.Dims()
	data := fmt.Sprintf("%s: %s, %s", fileName(job.path), count(rows, "row"), count(columns, "feature"))
	switch classes := job.model.Classes; {
	case len(job.model.Coefficients) > 1:
		data += fmt.Sprintf(", %d classes", len(classes))
	case classes != nil:
		data += fmt.Sprintf(", class %s against %s", label(classes[1]), label(classes[0]))
	}
	lines := [][]string{{"data", data}, {"minimized", job.objective()}, {"objective", fmt.Sprintf("%.12g", o.Objective)}}
	lines = append(append(lines, o.lines()...), []string{"training", job.trainingScore()})
	return table(lines) + "\n" + job.largestCoefficients()
}

func (job *fitJob) objective() string {
	formula := fmt.Sprintf("mean %s loss", job.model.Loss.Name())
	if l2 := job.model.Penalty.L2; l2 > 0 {
		formula += fmt.Sprintf(" + (%.6g/2)·‖w‖²", l2)
	}
	if l1 := job.model.Penalty.L1; l1 > 0 {
		formula += fmt.Sprintf(" + %.6g·‖w‖₁", l1)
	}
	if job.options.NoIntercept {
		return formula + ", with no intercept"
	}
	return formula + ", with an intercept"
}

func (job *fitJob) trainingScore() string {
	y, model := job.data.Y, job.model
	scores := make([]float64, len(y))
	score := func(k int) {
		job.data.X.MulVec(scores, model.Coefficients[k])
		floats.AddConst(model.Intercepts[k], scores)
	}
	if model.Classes == nil {
		score(0)
		text := fmt.Sprintf("RMSE %.6g", floats.Distance(scores, y, 2)/math.Sqrt(float64(len(y))))
		if floats.Min(y) < floats.Max(y) {
			text += fmt.Sprintf(", R² %.4f", stat.RSquaredFrom(scores, y, nil))
		}
		return text
	}

	// Logistic has no row for its first class, whose score is zero.
	unscored := len(model.Classes) - len(model.Coefficients)
	top, predicted := make([]float64, len(y)), make([]int, len(y))
	for k := range model.Coefficients {
		score(k)
		for i, z := range scores {
			if k+unscored == 0 || z > top[i] {
				top[i], predicted[i] = z, k+unscored
			}
		}
	}
	right := 0
	for i, class := range predicted {
		if model.Classes[class] == y[i] {
			right++
		}
	}
	return fmt.Sprintf("accuracy %.2f%% (%d of %d)", 100*float64(right)/float64(len(y)), right, len(y))
}

func (job *fitJob) largestCoefficients() string {
	model := job.model
	all, features := slices.Concat(model.Coefficients...), len(model.Coefficients[0])
	shown := largest(all, coefficientsShown)

	softmax := len(model.Coefficients) > 1
	line := func(name, class string, value func(glm.Model) float64) []string {
		cells := []string{name, fmt.Sprintf("% .6g", value(model))}
		if job.stdErrors != nil {
			cells = append(cells, fmt.Sprintf("%.3g", value(*job.stdErrors)))
		}
		if softmax {
			cells = append(cells, class)
		}
		return cells
	}
	lines := [][]string{{"feature", "coefficient"}}
	if job.stdErrors != nil {
		lines[0] = append(lines[0], "std. error")
	}
	if softmax {
		lines[0] = append(lines[0], "class")
	}
	for _, at := range shown {
		k, j, class := at/features, at%features, ""
		if softmax {
			class = label(model.Classes[k])
		}
		lines = append(lines, line(job.data.Feature(j), class, func(m glm.Model) float64 { return m.Coefficients[k][j] }))
	}
	if !softmax && !job.options.NoIntercept {
		lines = append(lines, line("(intercept)", "", func(m glm.Model) float64 { return m.Intercepts[0] }))
	}
	text := table(lines)
	if len(shown) < len(all) {
		zeros := floats.Count(func(v float64) bool { return v == 0 }, all)
		text += fmt.Sprintf("\nShown: the largest %d of %d coefficients, of which %d are zero. --json lists all.\n", len(shown), len(all), zeros)
	}
	return text
}

func label(class float64) string { return strconv.FormatFloat(class, 'g', -1, 64) }
