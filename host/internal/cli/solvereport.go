package cli

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

const (
	unknownsShown = 40
	worstShown    = 5
)

type solveJSON struct {
	runJSON
	Names     []string       `json:"names"`
	X         []float64      `json:"x"`
	Residual  float64        `json:"residual"`
	Equations int            `json:"equations"`
	Worst     []equationJSON `json:"worst_equations"`
}

type equationJSON struct {
	Place    string  `json:"place"`
	Residual float64 `json:"residual"`
}

func (job *solveJob) worst() []equationJSON {
	worst := []equationJSON{}
	for _, i := range largest(job.residuals, worstShown) {
		worst = append(worst, equationJSON{job.system.place(i), job.residuals[i]})
	}
	return worst
}

func (job *solveJob) writeJSON(a *app, o outcome) error {
	return writeJSON(a.stdout, solveJSON{
		runJSON: o.json(), Names: job.system.names, X: job.x, Residual: o.Objective, Equations: len(job.residuals), Worst: job.worst(),
	})
}

func (job *solveJob) summary(o outcome) string {
	residual := fmt.Sprintf("%.6g in length, %.3g at most", o.Objective, floats.Norm(job.residuals, math.Inf(1)))
	if o.Inconsistent {
		residual += fmt.Sprintf("; sum of squares %.12g", o.Objective*o.Objective)
	}
	var text strings.Builder
	text.WriteString(table(append([][]string{
		{"system", fmt.Sprintf("%s: %s, %s", fileName(job.path), count(len(job.residuals), "equation"), count(len(job.x), "unknown"))},
		{"residual", residual},
	}, o.lines()...)))

	values := [][]string{{"unknown", "value"}}
	for j, value := range job.x[:min(len(job.x), unknownsShown)] {
		values = append(values, []string{job.system.names[j], fmt.Sprintf("% .11g", value)})
	}
	text.WriteString("\n" + table(values))
	if len(job.x) > unknownsShown {
		fmt.Fprintf(&text, "\nShown: the first %d of %d unknowns. --json lists all.\n", unknownsShown, len(job.x))
	}
	if worst := job.worst(); !o.Status.Solved() && len(worst) > 0 {
		lines := [][]string{{"worst equations", "left − right"}}
		for _, equation := range worst {
			lines = append(lines, []string{equation.Place, fmt.Sprintf("% .6g", equation.Residual)})
		}
		text.WriteString("\n" + table(lines))
	}
	return text.String()
}
