package compare

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/host/internal/chart"
)

// AgainstPasses draws each entry's gap in the run that is its median in passes.
func (c *Comparison) AgainstPasses(title string) chart.Panel {
	label := "passes over the data"
	if c.Reference.system {
		label = "passes over the equations"
	}
	return c.panel(title, label, func(e Effort) float64 { return e.Passes })
}

// AgainstTime draws each entry's gap in the run that is its median in time.
func (c *Comparison) AgainstTime(title string) chart.Panel {
	return c.panel(title, "seconds", func(e Effort) float64 { return e.Seconds })
}

func (c *Comparison) panel(title, label string, cost func(Effort) float64) chart.Panel {
	const (
		highestGap = 1e3 // a run that diverges would flatten the others
		mostSpread = 8   // of the curves' lengths on an axis that is not logarithmic
	)
	panel := chart.Panel{Title: title, X: chart.Axis{Label: label}, Y: chart.Axis{Label: "optimality gap, relative to the start", Log: true}}
	if !c.Reference.Verified {
		panel.Y.Label = "gap to the lowest seen, relative to the start"
	}
	shortest, furthest := math.Inf(1), 0.0
	for _, o := range c.Outcomes {
		if len(o.Runs) == 0 {
			continue
		}
		trial, line := o.typical(cost), chart.Line{Name: o.Label}
		for i, sample := range trial.Trace {
			line.X = append(line.X, cost(Effort{sample.Passes, sample.Seconds}))
			line.Y = append(line.Y, min(trial.Gaps[i], highestGap))
		}
		end := line.X[len(line.X)-1]
		panel.Lines, shortest, furthest = append(panel.Lines, line), min(shortest, end), max(furthest, end)
	}
	if panel.X.Log = shortest > 0 && furthest > mostSpread*shortest; panel.X.Log {
		for i, line := range panel.Lines {
			if len(line.X) > 1 { // the start has no place on this axis
				panel.Lines[i].X, panel.Lines[i].Y = line.X[1:], line.Y[1:]
			}
		}
	}
	return panel
}

// typical returns the middle run, by the cost of nearly the gap at which most end.
func (o Outcome) typical(cost func(Effort) float64) Trial {
	const slack, finest = 10, 1e-10
	goal := max(slack*o.Gap(), finest)
	return slices.SortedStableFunc(slices.Values(o.Runs), func(a, b Trial) int {
		return cmp.Or(cmp.Compare(cost(a.To(goal)), cost(b.To(goal))), cmp.Compare(a.Gap(), b.Gap()))
	})[(len(o.Runs)-1)/2]
}
