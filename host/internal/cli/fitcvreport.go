package cli

import (
	"fmt"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/crossval"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

type cvJSON struct {
	Folds       int           `json:"folds"`
	Seed        uint64        `json:"seed,string"`
	L1Ratio     float64       `json:"l1_ratio"`
	Tolerance   float64       `json:"tolerance"`
	Passes      float64       `json:"passes"`
	Complete    bool          `json:"complete"`
	Best        *cvPointJSON  `json:"best"`
	OneStdError *cvPointJSON  `json:"one_std_error"`
	Path        []cvPointJSON `json:"path"`
	Plot        string        `json:"plot"`
}

type cvPointJSON struct {
	Penalty      float64  `json:"penalty"`
	MeanLoss     *float64 `json:"mean_loss"` // null if it overflows
	StdError     *float64 `json:"std_error"`
	Accuracy     *float64 `json:"accuracy,omitempty"`
	NonZero      float64  `json:"nonzero"`
	StoppedShort int      `json:"stopped_short"`
}

func (v *validation) classifies() bool { return linkOf(v.study.Options.Loss).Classifies() }

func (v *validation) json() *cvJSON {
	if v == nil {
		return nil
	}
	report := &cvJSON{
		Folds: v.study.Folds, Seed: v.study.Seed, L1Ratio: v.study.L1Ratio, Tolerance: v.tolerance,
		Passes: v.curve.Passes, Complete: v.curve.Complete(), Path: []cvPointJSON{}, Plot: v.drawnAs,
	}
	for _, p := range v.curve.Points {
		point := cvPointJSON{Penalty: p.Penalty, NonZero: p.NonZero, StoppedShort: p.StoppedShort}
		if linear.Finite(p.Loss) {
			point.MeanLoss, point.StdError = &p.Loss, &p.StdError
		}
		if v.classifies() {
			point.Accuracy = &p.Accuracy
		}
		report.Path = append(report.Path, point)
	}
	if v.curve.Points != nil {
		report.Best, report.OneStdError = &report.Path[v.curve.Best], &report.Path[v.curve.OneStdError]
	}
	return report
}

// penaltyName says what the path's numbers are the weights of.
func (v *validation) penaltyName() string {
	switch v.study.L1Ratio {
	case 0:
		return "l2 penalty"
	case 1:
		return "l1 penalty"
	}
	return "l1 + l2"
}

func (v *validation) summary() string {
	if v == nil || v.curve.Points == nil {
		return ""
	}
	heads := []string{v.penaltyName(), "held-out loss", "std. error"}
	if v.classifies() {
		heads = append(heads, "accuracy")
	}
	if v.study.L1Ratio > 0 {
		heads = append(heads, "not zero")
	}
	lines := [][]string{append(heads, "")}
	for i, p := range v.curve.Points {
		cells := []string{fmt.Sprintf("%.4g", p.Penalty), fmt.Sprintf("%.6g", p.Loss), fmt.Sprintf("%.2g", p.StdError)}
		if v.classifies() {
			cells = append(cells, fmt.Sprintf("%.2f%%", 100*p.Accuracy))
		}
		if v.study.L1Ratio > 0 {
			cells = append(cells, fmt.Sprintf("%.1f", p.NonZero))
		}
		lines = append(lines, append(cells, v.remarks(i, p)))
	}
	var text strings.Builder
	fmt.Fprintf(&text, "\nCross-validation, as means over %d folds:\n", v.study.Folds)
	for line := range strings.Lines(table(lines)) {
		text.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	if v.drawnAs != "" {
		fmt.Fprintf(&text, "Drawn in %s.\n", printable(v.drawnAs))
	}
	return text.String()
}

func (v *validation) remarks(i int, p crossval.Point) string {
	var remarks []string
	if i == v.curve.Best {
		remarks = append(remarks, "best")
	}
	if i == v.curve.OneStdError {
		remarks = append(remarks, "strongest within one std. error")
	}
	if p.StoppedShort > 0 {
		remarks = append(remarks, count(p.StoppedShort, "fold")+" stopped short")
	}
	return strings.Join(remarks, "; ")
}
