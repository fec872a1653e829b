package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/glm"
)

// allCoefficients is the summary's table with --se.
func (job *fitJob) allCoefficients() string {
	t, classes := job.table, job.classes().names()
	lines := [][]string{append([]string{"feature", "coefficient"}, t.headings()...)}
	softmax := len(t.coefficients) > 1
	if softmax {
		lines[0] = append(lines[0], "class")
	}
	for k, estimates := range t.coefficients {
		add := func(name string, e glm.Estimate) {
			line := append([]string{name, fmt.Sprintf("% .*g", printedDigits, e.Value)}, cells(e)...)
			if softmax {
				line = append(line, classes[k])
			}
			lines = append(lines, line)
		}
		for j, e := range estimates {
			add(job.data.Feature(j), e)
		}
		if t.intercepts != nil {
			add("(intercept)", t.intercepts[k])
		}
	}
	return table(lines) + "\n" + table(append([][]string{{"errors", job.describeErrors()}}, wholeFit(t.inference)...))
}

func (job *fitJob) describeErrors() string {
	text := string(job.table.kind)
	switch job.table.kind {
	case glm.HC0:
		text = "robust (HC0)"
	case glm.Clustered:
		text = "clustered by " + job.flags.reading.Group
	case onePass:
		text = "the method's own, for its one-pass estimate"
	}
	if df := job.table.df; !math.IsInf(df, 1) {
		text += "; t has " + degrees(df)
	}
	return text
}

// wholeFit leaves out what the loss does not have.
func wholeFit(in *glm.Inference) [][]string {
	if in == nil {
		return nil
	}
	line := func(name string, value float64, rest string) []string {
		if math.IsNaN(value) {
			return nil
		}
		return []string{name, fmt.Sprintf("%.8g%s", value, rest)}
	}
	return slices.DeleteFunc([][]string{
		line("deviance", in.Deviance, " on "+degrees(in.ResidualDF)),
		line("null deviance", in.NullDeviance, " on "+degrees(in.NullDF)),
		line("dispersion", in.Dispersion, ""),
		line("AIC", in.AIC, ""),
	}, func(line []string) bool { return line == nil })
}

type fitErrorsJSON struct {
	StdErrors         perClass[[]nullable] `json:"std_errors"`
	InterceptStdError perClass[nullable]   `json:"intercept_std_error"`
	*testsJSON
	*wholeFitJSON
}

type testsJSON struct {
	Kind glm.StdErrorKind `json:"std_error_kind"`
	waldJSON
	Statistics         perClass[[]nullable] `json:"statistics"`
	InterceptStatistic perClass[nullable]   `json:"intercept_statistic"`
	PValues            perClass[[]nullable] `json:"p_values"`
	InterceptPValue    perClass[nullable]   `json:"intercept_p_value"`
	Intervals          perClass[[]interval] `json:"intervals"`
	InterceptInterval  perClass[interval]   `json:"intercept_interval"`
}

type wholeFitJSON struct {
	Deviance      nullable `json:"deviance"`
	NullDeviance  nullable `json:"null_deviance"`
	ResidualDF    float64  `json:"df_residual"`
	NullDF        float64  `json:"df_null"`
	Dispersion    nullable `json:"dispersion"`
	LogLikelihood nullable `json:"log_likelihood"`
	AIC           nullable `json:"aic"`
}

func (job *fitJob) errorsJSON() (report fitErrorsJSON) {
	t := job.table
	if t == nil && job.stdErrors != nil {
		t = job.methodTable()
	}
	if t != nil {
		report.StdErrors, report.InterceptStdError = pick(t, stdErrorOf)
	}
	if job.table == nil {
		return report
	}
	report.testsJSON = &testsJSON{Kind: t.kind, waldJSON: t.json()}
	report.Statistics, report.InterceptStatistic = pick(t, statisticOf)
	report.PValues, report.InterceptPValue = pick(t, pValueOf)
	report.Intervals, report.InterceptInterval = pick(t, intervalOf)
	if in := t.inference; in != nil {
		report.wholeFitJSON = &wholeFitJSON{
			Deviance: nullable(in.Deviance), NullDeviance: nullable(in.NullDeviance), ResidualDF: in.ResidualDF, NullDF: in.NullDF,
			Dispersion: nullable(in.Dispersion), LogLikelihood: nullable(in.LogLikelihood), AIC: nullable(in.AIC),
		}
	}
	return report
}

// pick takes one thing from each line of the table.
func pick[T nullable | interval](t *coefficientTable, of func(glm.Estimate) T) (coefficients [][]T, intercepts []T) {
	for _, class := range t.coefficients {
		coefficients = append(coefficients, append([]T{}, each(class, of)...))
	}
	return coefficients, each(t.intercepts, of)
}
