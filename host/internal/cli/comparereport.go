package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/compare"
)

type compareReport struct {
	*compare.Comparison
	plan        compare.Plan
	name        string
	goals       []float64
	interrupted bool
}

func (r compareReport) warnings() (warnings []string) {
	for _, o := range r.Outcomes {
		for _, trial := range o.Runs {
			for _, warning := range trial.Warnings {
				if warning = o.Label + ": " + warning; !slices.Contains(warnings, warning) {
					warnings = append(warnings, warning)
				}
			}
		}
	}
	if !r.Reference.Verified {
		warnings = append(warnings, "no run reached the optimum, so the gaps are to the lowest objective seen, and the true ones may be larger; "+
			"allow more with --timeout and --max-passes")
	}
	if r.interrupted {
		warnings = append(warnings, "interrupted, so only the runs that had finished count")
	}
	return warnings
}

func (r compareReport) summary() string {
	reference, budget := r.Reference, fmt.Sprintf("%g passes", r.plan.Settings.MaxPasses)
	optimum := fmt.Sprintf("%.12g, verified at an optimality of %.2g", reference.Optimum, reference.Optimality)
	if !reference.Verified {
		optimum = fmt.Sprintf("not found; the lowest objective is %.12g", reference.Optimum)
	}
	if r.plan.Timeout > 0 {
		budget += " and " + r.plan.Timeout.String()
	}
	text := table([][]string{
		{"problem", r.name}, {"start", fmt.Sprintf("%.12g", reference.Initial)}, {"optimum", optimum},
		{"runs", fmt.Sprintf("the median of %s, each within %s; - is not reached", count(r.plan.Seeds, "seed"), budget)},
	})

	passes, times := [][]string{{"passes to a gap of"}}, [][]string{{"time to a gap of"}}
	for _, goal := range r.goals {
		label := strings.Replace(strconv.FormatFloat(goal, 'e', -1, 64), "e-0", "e-", 1)
		passes[0], times[0] = append(passes[0], label), append(times[0], label)
	}
	passes[0] = append(passes[0], "last gap", "status")
	var failures [][]string
	for _, o := range r.Outcomes {
		if len(o.Runs) == 0 {
			failures = append(failures, []string{o.Label, whyNoRuns(o)})
			continue
		}
		inPasses, inTime := []string{o.Label}, []string{o.Label}
		for _, goal := range r.goals {
			effort := o.To(goal)
			inPasses, inTime = append(inPasses, threeDigits(effort.Passes, "")), append(inTime, shortTime(effort.Seconds))
		}
		passes, times = append(passes, append(inPasses, fmt.Sprintf("%.1e", o.Gap()), statuses(o))), append(times, inTime)
	}
	if len(passes) > 1 {
		text += "\n" + table(passes) + "\n" + table(times)
	}
	if failures != nil {
		text += "\n" + table(failures)
	}
	return text
}

func whyNoRuns(o compare.Outcome) string {
	if o.Err == nil {
		return "interrupted"
	}
	cause, _, _ := strings.Cut(o.Err.Error(), "\n")
	if is[*core.UnsupportedError](o.Err) {
		return "refused: " + cause
	}
	return "failed: " + cause
}

// statuses counts the ways that the runs ended, if they differ.
func statuses(o compare.Outcome) string {
	runs := map[core.Status]int{}
	for _, trial := range o.Runs {
		runs[trial.Status]++
	}
	if len(runs) == 1 {
		return string(o.Runs[0].Status)
	}
	var counts []string
	for status, n := range runs {
		counts = append(counts, fmt.Sprintf("%s %d", status, n))
	}
	slices.Sort(counts)
	return strings.Join(counts, ", ")
}

func threeDigits(value float64, unit string) string {
	switch {
	case math.IsInf(value, 1):
		return "-"
	case value >= 100:
		return fmt.Sprintf("%.0f%s", value, unit)
	}
	return fmt.Sprintf("%.3g%s", value, unit)
}

func shortTime(seconds float64) string {
	if seconds < 1 {
		return threeDigits(1000*seconds, " ms")
	}
	return threeDigits(seconds, " s")
}

type compareJSON struct {
	Start      float64        `json:"start"`
	Optimum    float64        `json:"optimum"`
	Verified   bool           `json:"verified"`
	Optimality float64        `json:"optimality"`
	Gaps       []float64      `json:"gaps"`
	Methods    []comparedJSON `json:"methods"`
	Warnings   []string       `json:"warnings"`
}

type comparedJSON struct {
	Label   string            `json:"label"`
	Method  string            `json:"method"`
	Options map[string]string `json:"options"`
	Error   string            `json:"error"`
	effortsJSON
	Runs []trialJSON `json:"runs"`
}

// effortsJSON is aligned with the goals, and null where one was not reached.
type effortsJSON struct {
	PassesTo  []nullable `json:"passes_to"`
	SecondsTo []nullable `json:"seconds_to"`
	Gap       nullable   `json:"gap"`
}

type trialJSON struct {
	Seed       string      `json:"seed"` // a number would lose digits
	Status     core.Status `json:"status"`
	Reason     string      `json:"reason"`
	Method     string      `json:"method"`
	Version    string      `json:"version"`
	Plugin     string      `json:"plugin"`
	Objective  float64     `json:"objective"`
	Optimality float64     `json:"optimality"`
	Passes     float64     `json:"passes"`
	Seconds    float64     `json:"seconds"`
	effortsJSON
}

func (r compareReport) json(warnings []string) compareJSON {
	report := compareJSON{
		Start: r.Reference.Initial, Optimum: r.Reference.Optimum, Verified: r.Reference.Verified, Optimality: r.Reference.Optimality,
		Gaps: r.goals, Warnings: warnings,
	}
	for _, o := range r.Outcomes {
		method := comparedJSON{Label: o.Label, Method: o.Method, Options: o.Options, effortsJSON: r.efforts(o.To, o.Gap()), Runs: []trialJSON{}}
		if o.Err != nil {
			method.Error = o.Err.Error()
		}
		for _, t := range o.Runs {
			method.Runs = append(method.Runs, trialJSON{
				Seed: strconv.FormatUint(t.Seed, 10), Status: t.Status, Reason: t.Reason, Method: t.Method, Version: t.Version, Plugin: t.Plugin,
				Objective: t.Objective, Optimality: t.Optimality, Passes: t.Passes, Seconds: t.Trace[len(t.Trace)-1].Seconds,
				effortsJSON: r.efforts(t.To, t.Gap()),
			})
		}
		report.Methods = append(report.Methods, method)
	}
	return report
}

func (r compareReport) efforts(to func(goal float64) compare.Effort, gap float64) effortsJSON {
	efforts := effortsJSON{Gap: nullable(gap)}
	for _, goal := range r.goals {
		effort := to(goal)
		efforts.PassesTo, efforts.SecondsTo = append(efforts.PassesTo, nullable(effort.Passes)), append(efforts.SecondsTo, nullable(effort.Seconds))
	}
	return efforts
}
