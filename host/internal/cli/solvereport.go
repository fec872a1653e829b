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
	StdErrors []nullable     `json:"std_errors"`
	*curveErrorsJSON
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
	report := solveJSON{
		runJSON: o.json(), Names: job.system.names, X: job.x, Residual: o.Objective, Equations: len(job.residuals), Worst: job.worst(),
	}
	if job.errors != nil {
		report.StdErrors, report.curveErrorsJSON = each(job.errors.estimates, stdErrorOf), job.errors.json()
	}
	return writeJSON(a.stdout, report)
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

	text.WriteString("\n" + job.unknowns())
	if worst := job.worst(); !o.Status.Solved() && len(worst) > 0 {
		lines := [][]string{{"worst equations", "left − right"}}
		for _, equation := range worst {
			lines = append(lines, []string{equation.Place, fmt.Sprintf("% .6g", equation.Residual)})
		}
		text.WriteString("\n" + table(lines))
	}
	return text.String()
}

func (job *solveJob) unknowns() string {
	lines := [][]string{{"unknown", "value"}}
	line := func(j int) []string { return []string{job.system.names[j], fmt.Sprintf("% .11g", job.x[j])} }
	if c := job.errors; c != nil {
		lines[0] = append(lines[0], c.headings()...)
		for j, estimate := range c.estimates {
			lines = append(lines, append(line(j), cells(estimate)...))
		}
		return table(lines) + fmt.Sprintf("\nresidual standard deviation  %.6g on %s\n", c.deviation, degrees(c.df))
	}
	for j := range min(len(job.x), unknownsShown) {
		lines = append(lines, line(j))
	}
	if len(job.x) > unknownsShown {
		return table(lines) + fmt.Sprintf("\nShown: the first %d of %d unknowns. --json lists all.\n", unknownsShown, len(job.x))
	}
	return table(lines)
}
