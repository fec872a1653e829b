package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const coefficientsShown = 10

func (out *fitted) summary() string {
	rows, columns := out.data.X.Dims()
	data := fmt.Sprintf("%s: %s, %s", out.name(), count(rows, "row"), count(columns, "feature"))
	switch classes := out.model.Classes; {
	case len(out.model.Coefficients) > 1:
		data += fmt.Sprintf(", %d classes", len(classes))
	case classes != nil:
		data += fmt.Sprintf(", class %s against %s", label(classes[1]), label(classes[0]))
	}
	result := out.result
	return table([][]string{
		{"data", data},
		{"minimized", out.objective()},
		{"objective", fmt.Sprintf("%.12g", result.Objective)},
		{"status", fmt.Sprintf("%s: %s", result.Status, result.Reason)},
		{"method", fmt.Sprintf("%s, %.3g passes in %.3g s (and %.3g s to read)",
			result.Method, result.Passes, out.seconds.Solve, out.seconds.Read)},
		{"training", out.trainingScore()},
	}) + "\n" + out.largestCoefficients()
}

func (out *fitted) objective() string {
	formula := fmt.Sprintf("mean %s loss", out.model.Loss.Name())
	if l2 := out.model.Penalty.L2; l2 > 0 {
		formula += fmt.Sprintf(" + (%.6g/2)·‖w‖²", l2)
	}
	if l1 := out.model.Penalty.L1; l1 > 0 {
		formula += fmt.Sprintf(" + %.6g·‖w‖₁", l1)
	}
	if out.options.NoIntercept {
		return formula + ", with no intercept"
	}
	return formula + ", with an intercept"
}

func (out *fitted) trainingScore() string {
	y, model := out.data.Y, out.model
	scores := make([]float64, len(y))
	score := func(k int) {
		out.data.X.MulVec(scores, model.Coefficients[k])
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

func (out *fitted) largestCoefficients() string {
	type entry struct {
		class, feature int
		value          float64
	}
	var largest []entry
	nonZero, model := 0, out.model
	for k, row := range model.Coefficients {
		for j, value := range row {
			if value == 0 {
				continue
			}
			nonZero++
			at, _ := slices.BinarySearchFunc(largest, math.Abs(value), func(e entry, size float64) int {
				return cmp.Or(cmp.Compare(size, math.Abs(e.value)), -1) // a tie goes after
			})
			largest = slices.Insert(largest, at, entry{k, j, value})
			largest = largest[:min(len(largest), coefficientsShown)]
		}
	}

	softmax := len(model.Coefficients) > 1
	lines := [][]string{{"feature", "coefficient"}}
	if softmax {
		lines[0] = append(lines[0], "class")
	}
	for _, e := range largest {
		line := []string{out.data.Feature(e.feature), fmt.Sprintf("% .6g", e.value)}
		if softmax {
			line = append(line, label(model.Classes[e.class]))
		}
		lines = append(lines, line)
	}
	if !softmax && !out.options.NoIntercept {
		lines = append(lines, []string{"(intercept)", fmt.Sprintf("% .6g", model.Intercepts[0])})
	}
	text := table(lines)
	if total := len(model.Coefficients) * len(model.Coefficients[0]); len(largest) < total {
		text += fmt.Sprintf("\nShown: the largest %d of %d coefficients, of which %d are zero. --json lists all.\n",
			len(largest), total, total-nonZero)
	}
	return text
}

func label(class float64) string { return strconv.FormatFloat(class, 'g', -1, 64) }
