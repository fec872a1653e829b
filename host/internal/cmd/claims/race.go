package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/compare"
)

// A race runs some entrants on some tasks.
type race struct {
	tasks    []task
	entrants func(t task, rows int) []entrant
	goal     float64 // the gap to reach
	passes   float64 // the most that a run gets
	seeds    int
	every    float64 // passes between samples; 0 is compare's default
}

// An entrant has a method and options as the command's compare takes them. One without sits the task out.
type entrant struct{ label, method string }

// textbook has a stochastic baseline draw single rows, all alike.
const textbook = ":batch=1:uniform=true"

func always(entrants ...entrant) func(task, int) []entrant {
	return func(task, int) []entrant { return entrants }
}

// run returns a table with a row for each entrant and a column for each task, and each task's comparison.
func (l *lab) run(r race) (table, []*compare.Comparison, error) {
	results, comparisons := table{{"method"}}, []*compare.Comparison{}
	for _, t := range r.tasks {
		entrants, comparison, err := l.compareOn(r, t)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", t.name, err)
		}
		results[0], comparisons = append(results[0], t.name), append(comparisons, comparison)
		outcomes := comparison.Outcomes
		for i, e := range entrants {
			if len(results) == i+1 {
				results = append(results, []string{e.label})
			}
			cell := "not run"
			if e.method != "" {
				cell, outcomes = r.describe(outcomes[0]), outcomes[1:]
			}
			results[i+1] = append(results[i+1], cell)
		}
	}
	return results, comparisons, nil
}

func (l *lab) compareOn(r race, t task) ([]entrant, *compare.Comparison, error) {
	x, y, err := t.load(l)
	if err != nil {
		return nil, nil, err
	}
	plan := compare.Plan{
		Host: l.host, Problem: func() (core.Problem, error) { return t.pose(x, y) }, Seeds: l.fewer(r.seeds),
		// Optimality is about the root of the gap, so runs end soon after they reach the goal.
		Settings: core.Settings{MaxPasses: r.passes, TraceEvery: r.every, Tolerance: math.Sqrt(r.goal) / 1000},
	}
	if t.start != 0 {
		_, columns := x.Dims()
		plan.Settings.Start = slices.Repeat([]float64{t.start}, columns)
	}
	entrants := r.entrants(t, len(y))
	for _, e := range entrants {
		if e.method == "" {
			continue
		}
		entry, err := compare.ParseEntry(e.method)
		if err != nil {
			return nil, nil, err
		}
		entry.Label = e.label
		plan.Entries = append(plan.Entries, entry)
	}
	comparison, err := compare.Run(l.ctx, plan)
	if err != nil {
		return nil, nil, err
	}
	for _, o := range comparison.Outcomes {
		if o.Err != nil {
			return nil, nil, fmt.Errorf("%s: %w", o.Label, o.Err)
		}
	}
	if !comparison.Reference.Verified {
		return nil, nil, fmt.Errorf("no method reached the optimum: the best optimality is %.2g", comparison.Reference.Optimality)
	}
	return entrants, comparison, nil
}

// describe gives the passes and the time to the goal, or else the gap that was left.
func (r race) describe(o compare.Outcome) string {
	effort := o.To(r.goal)
	switch {
	case o.Gap() >= 1:
		return "no gain"
	case math.IsInf(effort.Passes, 1):
		return fmt.Sprintf("*%.0e*", o.Gap())
	}
	return fmt.Sprintf("%s (%s ms)", rounded(effort.Passes), rounded(1000*effort.Seconds))
}

// rounded keeps a decimal only under 10.
func rounded(v float64) string {
	if v < 9.95 {
		return fmt.Sprintf("%.1f", v)
	}
	return fmt.Sprintf("%.0f", v)
}
