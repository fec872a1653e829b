package cli

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
)

const coefficientsShown = 10

func (job *fitJob) describeData(rows, columns int) string {
	data := fmt.Sprintf("%s: %s, %s", dataName(job.paths), count(rows, "row"), count(columns, "feature"))
	switch classes := job.classes().names(); {
	case len(job.model.Coefficients) > 1:
		data += fmt.Sprintf(", %d classes", len(classes))
	case len(classes) > 0:
		data += fmt.Sprintf(", class %s against %s", classes[1], classes[0])
	}
	switch schema := job.data.Schema; {
	case schema.Target == "":
	case schema.Unnamed > 0:
		data += "; the target is column " + schema.Target
	default:
		data += fmt.Sprintf("; the target is %.60q", schema.Target)
	}
	return data
}

func (job *fitJob) summary(o outcome) string {
	_, columns := job.data.X.Dims()
	lines := [][]string{{"data", job.describeData(job.rows(), columns)}, {"minimized", job.objective()}, {"objective", fmt.Sprintf("%.12g", o.Objective)}}
	lines = append(slices.Concat(lines, o.lines(), job.storage()), job.trainingLine())
	if job.savedAs != "" && job.saver.stdout == nil {
		lines = append(lines, []string{"model", "saved as " + job.savedAs})
	}
	text := table(lines) + job.cv.summary() + "\n"
	if job.table != nil {
		return text + job.allCoefficients()
	}
	return text + job.largestCoefficients()
}

func (job *fitJob) objective() string {
	formula := fmt.Sprintf("mean %s loss", job.model.Loss.Name())
	if loss, flag := describeLoss(job.model.Loss); flag != "" {
		formula += fmt.Sprintf(" (%s %g)", flag, loss.Parameter)
	}
	if l2 := job.model.Penalty.L2; l2 > 0 {
		formula += fmt.Sprintf(" + (%.6g/2)·‖w‖²", l2)
	}
	if l1 := job.model.Penalty.L1; l1 > 0 {
		formula += fmt.Sprintf(" + %.6g·‖w‖₁", l1)
	}
	if job.options.Lower != nil || job.options.Upper != nil {
		formula += ", within bounds"
	}
	if job.options.NoIntercept {
		return formula + ", with no intercept"
	}
	return formula + ", with an intercept"
}

func (job *fitJob) largestCoefficients() string {
	model, classes := job.model, job.classes().names()
	all, features := slices.Concat(model.Coefficients...), len(model.Coefficients[0])
	shown := largest(all, coefficientsShown)

	softmax := len(model.Coefficients) > 1
	line := func(name, class string, value func(glm.Model) float64) []string {
		cells := []string{name, fmt.Sprintf("% .*g", printedDigits, value(model))}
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
			class = classes[k]
		}
		lines = append(lines, line(job.data.Feature(j), class, func(m glm.Model) float64 { return m.Coefficients[k][j] }))
	}
	if !softmax && !job.options.NoIntercept {
		lines = append(lines, line("(intercept)", "", func(m glm.Model) float64 { return m.Intercepts[0] }))
	}
	text := table(lines)
	if len(shown) < len(all) {
		text += fmt.Sprintf("\nShown: the largest %d of %d coefficients", len(shown), len(all))
		if zeros := floats.Count(func(v float64) bool { return v == 0 }, all); zeros > 0 {
			text += fmt.Sprintf(", with %d at zero", zeros)
		}
		text += ". --json lists all.\n"
	}
	return text
}
