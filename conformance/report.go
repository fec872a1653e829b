package conformance

import (
	"errors"
	"fmt"
)

// A Report holds what [Check] found.
type Report struct {
	Outcomes []Outcome `json:"outcomes"` // check by check, in a fixed order
}

// An Outcome is the result of one check on one problem.
type Outcome struct {
	Check   string  `json:"check"`   // one of the names in the package comment
	Problem string  `json:"problem"` // empty if it concerns the method as a whole
	Verdict Verdict `json:"verdict"`
	Message string  `json:"message,omitempty"` // why it failed or was refused
}

// A Verdict is how a check ended.
type Verdict string

// The verdicts.
const (
	Passed  Verdict = "passed"
	Refused Verdict = "refused" // the method declares that it does not take the problem, which is no fault
	Failed  Verdict = "failed"
)

// Err joins the failures, each under its check and problem. It is nil if there are none.
func (r Report) Err() error {
	var failures []error
	for _, outcome := range r.Outcomes {
		if outcome.Verdict != Failed {
			continue
		}
		place := outcome.Check
		if outcome.Problem != "" {
			place += " on " + outcome.Problem
		}
		failures = append(failures, fmt.Errorf("%s: %s", place, outcome.Message))
	}
	return errors.Join(failures...)
}
