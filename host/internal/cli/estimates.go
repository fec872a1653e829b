package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// errorFlags ask for standard errors.
type errorFlags struct {
	wanted bool
	level  float64
}

func (f *errorFlags) register(command *cobra.Command, usage string) {
	command.Flags().BoolVar(&f.wanted, "se", false, usage)
	command.Flags().Float64Var(&f.level, "level", 0.95, "the `share` of the time that an interval of --se covers the truth")
}

func (f *errorFlags) check(given func(flag string) bool) error {
	switch {
	case given("level") && !f.wanted:
		return badFlag("level", "it is that of the intervals of --se; give --se too")
	case !(f.level > 0 && f.level < 1):
		return badFlag("level", "%g is not between 0 and 1; give 0.95 for 95%% intervals", f.level)
	}
	return nil
}

func noStdErrors(format string, args ...any) error {
	return fmt.Errorf("%w: %s", core.ErrNoStdErrors, fmt.Sprintf(format, args...))
}

// asWarning parts the reasons for having no standard errors, which leave the result worth reporting, from failures.
func asWarning(err error) (warnings []string, failure error) {
	switch {
	case errors.Is(err, core.ErrNoStdErrors):
		return []string{err.Error()}, nil
	case is[*core.MemoryError](err):
		return []string{noStdErrors("%v", err).Error()}, nil
	}
	return nil, err
}

// A wald test sets estimates against their standard errors: by t, or by z for infinite degrees of freedom.
type wald struct{ df, level float64 }

// estimator returns the function that completes an estimate.
func (w wald) estimator() func(value, stdError float64) glm.Estimate {
	var null interface {
		CDF(x float64) float64
		Quantile(p float64) float64
	} = distuv.StudentsT{Sigma: 1, Nu: w.df}
	if math.IsInf(w.df, 1) {
		null = distuv.UnitNormal
	}
	critical := -null.Quantile((1 - w.level) / 2)
	return func(value, stdError float64) glm.Estimate {
		e := glm.Estimate{Value: value, StdError: stdError, Statistic: value / stdError, P: math.NaN()}
		if e.Lower, e.Upper = value-critical*stdError, value+critical*stdError; !math.IsNaN(e.Statistic) {
			e.P = 2 * null.CDF(-math.Abs(e.Statistic))
		}
		return e
	}
}

func (w wald) statistic() string {
	if math.IsInf(w.df, 1) {
		return "z"
	}
	return "t"
}

// headings are those of cells.
func (w wald) headings() []string {
	percent := fmt.Sprintf("%.10g%%", 100*w.level)
	return []string{"std. error", " " + w.statistic(), "p", " lower " + percent, " upper " + percent}
}

// cells are what follows an estimate's value in a table.
func cells(e glm.Estimate) []string {
	return []string{cell("%.6g", e.StdError), cell("% .4g", e.Statistic), cell("%.3g", e.P), cell("% .6g", e.Lower), cell("% .6g", e.Upper)}
}

func cell(format string, value float64) string {
	if math.IsNaN(value) {
		return "-"
	}
	return fmt.Sprintf(format, value)
}

func degrees(df float64) string {
	if df == 1 {
		return "1 degree of freedom"
	}
	return fmt.Sprintf("%.10g degrees of freedom", df)
}

// listed names the first few columns or unknowns, and counts the rest.
func listed(places []int, name func(place int) string) string {
	const most = 6
	names := each(places[:min(len(places), most)], func(place int) string { return fmt.Sprintf("%.60q", name(place)) })
	if len(places) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(places)-most)
	}
	return strings.Join(names, ", ")
}

// A nullable number is null in JSON unless it is finite.
type nullable float64

func (n nullable) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

type interval [2]nullable

func stdErrorOf(e glm.Estimate) nullable  { return nullable(e.StdError) }
func statisticOf(e glm.Estimate) nullable { return nullable(e.Statistic) }
func pValueOf(e glm.Estimate) nullable    { return nullable(e.P) }
func intervalOf(e glm.Estimate) interval  { return interval{nullable(e.Lower), nullable(e.Upper)} }

// each maps a list, and keeps nil.
func each[From, To any](list []From, of func(From) To) (mapped []To) {
	if list != nil {
		mapped = make([]To, len(list))
	}
	for i, entry := range list {
		mapped[i] = of(entry)
	}
	return mapped
}

type waldJSON struct {
	Test   string   `json:"test"`
	TestDF nullable `json:"df_test"`
	Level  float64  `json:"level"`
}

func (w wald) json() waldJSON { return waldJSON{w.statistic(), nullable(w.df), w.level} }
