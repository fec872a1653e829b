package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/conformance"
)

const (
	wholeMethod   = "(the method)" // the row of outcomes that concern no one problem
	failuresShown = 5              // of each check; a crash can fail every problem alike
)

var verdictMarks = map[conformance.Verdict]string{conformance.Passed: "ok", conformance.Refused: "refused", conformance.Failed: "FAIL"}

type checkJSON struct {
	Passed       bool     `json:"passed"`
	Method       string   `json:"method"`
	Version      string   `json:"version"`
	Plugin       string   `json:"plugin"`
	FailedChecks []string `json:"failed_checks"`
	conformance.Report
	Seconds  float64  `json:"seconds"`
	Warnings []string `json:"warnings"`
}

func checkOf(o conformance.Outcome) string { return o.Check }

func problemOf(o conformance.Outcome) string { return cmp.Or(o.Problem, wholeMethod) }

// distinct lists the outcomes' keys in order of first appearance.
func distinct(outcomes []conformance.Outcome, key func(conformance.Outcome) string) []string {
	keys := []string{}
	for _, outcome := range outcomes {
		if !slices.Contains(keys, key(outcome)) {
			keys = append(keys, key(outcome))
		}
	}
	return keys
}

func (r checkJSON) with(verdict conformance.Verdict) []conformance.Outcome {
	return slices.DeleteFunc(slices.Clone(r.Outcomes), func(o conformance.Outcome) bool { return o.Verdict != verdict })
}

func (r checkJSON) summary() string {
	verdict := "passed"
	if !r.Passed {
		verdict = "FAILED"
	}
	subject := r.Plugin
	if r.Method != "" {
		subject = fmt.Sprintf("%s %s (%s)", r.Method, r.Version, r.Plugin)
	}
	return r.grid() + "\n" + r.failures() + fmt.Sprintf("%s %s in %.1f s: %d ok, %d failed, %d refused as it declares\n",
		printable(subject), verdict, r.Seconds, len(r.with(conformance.Passed)), len(r.with(conformance.Failed)), len(r.with(conformance.Refused)))
}

// grid has a dash where a check does not run on a problem.
func (r checkJSON) grid() string {
	checks, problems := distinct(r.Outcomes, checkOf), distinct(r.Outcomes, problemOf)
	lines := [][]string{append([]string{"problem"}, checks...)}
	for _, problem := range problems {
		lines = append(lines, append([]string{problem}, slices.Repeat([]string{"-"}, len(checks))...))
	}
	for _, o := range r.Outcomes {
		lines[1+slices.Index(problems, problemOf(o))][1+slices.Index(checks, o.Check)] = verdictMarks[o.Verdict]
	}
	return table(lines)
}

func (r checkJSON) failures() string {
	var text strings.Builder
	for _, check := range r.FailedChecks {
		failures := slices.DeleteFunc(r.with(conformance.Failed), func(o conformance.Outcome) bool { return o.Check != check })
		for _, failure := range failures[:min(len(failures), failuresShown)] {
			text.WriteString(indented(conformance.Report{Outcomes: []conformance.Outcome{failure}}.Err().Error()) + "\n")
		}
		if more := len(failures) - failuresShown; more > 0 {
			fmt.Fprintf(&text, "%s fails on %s, which --json lists\n", check, count(more, "more problem"))
		}
		text.WriteString("\n")
	}
	return text.String()
}
