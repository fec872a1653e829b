package cli

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/chart"
)

// The plot names the paths of the largest coefficients, and draws some more in grey.
const (
	pathsNamed = 8
	pathsDrawn = 100
)

func (a *app) checkPlot(f *fitFlags, inputs []string) error {
	path := f.cv.plot
	if err := chart.CheckName(path); err != nil {
		return badFlag("plot", "%v", err)
	}
	if a.isStandardOutput(path) {
		return badFlag("plot", "%s is where the report goes; give another name", printable(path))
	}
	if f.given("output") && sameDestination(path, f.output) {
		return badFlag("plot", "%s is where -o saves the model; give another name", printable(path))
	}
	return checkDestination("plot", path, inputs)
}

// sameDestination also knows two spellings of a file that is yet to be written.
func sameDestination(first, second string) bool {
	if _, found := inputAt(first, []string{second}); found {
		return true
	}
	first, firstErr := filepath.Abs(first)
	second, secondErr := filepath.Abs(second)
	return cmp.Or(firstErr, secondErr) == nil && first == second
}

// drawPlot writes the file of --plot, if there is one.
func (job *fitJob) drawPlot(status core.Status) error {
	v, path := job.cv, job.flags.cv.plot
	if path == "" {
		return nil
	}
	if status == core.Cancelled || !v.curve.Complete() {
		job.notes = append(job.notes, "no plot was drawn, since the run was cut short")
		return nil
	}
	if err := chart.Save(path, v.lossPanel(), job.coefficientPanel()); err != nil {
		return fmt.Errorf("drawing the plot: %w", err)
	}
	v.drawnAs = path
	return nil
}

// panel has the path along its bottom, with the chosen penalties marked.
func (v *validation) panel(title, quantity string) chart.Panel {
	best, sparing := v.curve.Penalties[v.curve.Best], v.curve.Penalties[v.curve.OneStdError]
	return chart.Panel{
		Title: title, X: chart.Axis{Label: v.penaltyName(), Log: true}, Y: chart.Axis{Label: quantity},
		Marks: []chart.Mark{
			{Name: fmt.Sprintf("best: %.3g", best), X: best},
			{Name: fmt.Sprintf("within one std. error: %.3g", sparing), X: sparing},
		},
	}
}

func (v *validation) lossPanel() chart.Panel {
	panel := v.panel(fmt.Sprintf("%d-fold cross-validation", v.study.Folds), "held-out "+v.study.Options.Loss.Name()+" loss")
	curve, short := chart.Line{Name: "mean ± std. error", X: v.curve.Penalties}, chart.Line{Name: "a fit stopped short", X: v.curve.Penalties}
	anyShort := false
	for _, p := range v.curve.Points {
		curve.Y, curve.Spread = append(curve.Y, p.Loss), append(curve.Spread, p.StdError)
		if short.Y = append(short.Y, math.NaN()); p.StoppedShort > 0 {
			short.Y[len(short.Y)-1], anyShort = p.Loss, true
		}
	}
	if panel.Lines = []chart.Line{curve}; anyShort {
		panel.Lines = append(panel.Lines, short)
	}
	return panel
}

// coefficientPanel ranks coefficients by their size at the best penalty, and those that are zero there by their peaks.
func (job *fitJob) coefficientPanel() chart.Panel {
	v, classes := job.cv, job.classes().names()
	best := v.curve.Points[v.curve.Best].Model.Coefficients
	features := len(best[0])
	atBest, laterPeaks := make([]float64, len(best)*features), make([]float64, len(best)*features)
	for at := range atBest {
		if atBest[at] = best[at/features][at%features]; atBest[at] == 0 {
			for _, p := range v.curve.Points {
				laterPeaks[at] = max(laterPeaks[at], math.Abs(p.Model.Coefficients[at/features][at%features]))
			}
		}
	}
	drawn := largest(atBest, pathsDrawn)
	drawn = append(drawn, largest(laterPeaks, pathsDrawn-len(drawn))...)

	title := "Coefficients, as means over the folds"
	if len(drawn) == pathsDrawn && len(atBest) > pathsDrawn {
		title += fmt.Sprintf(": the largest %d of %d", len(drawn), len(atBest))
	}
	panel := v.panel(title, "coefficient")
	for i := range panel.Marks {
		panel.Marks[i].Name = "" // the panel above names them
	}
	for rank, at := range drawn {
		line := chart.Line{X: v.curve.Penalties}
		for _, p := range v.curve.Points {
			line.Y = append(line.Y, p.Model.Coefficients[at/features][at%features])
		}
		if rank < pathsNamed {
			if line.Name = job.data.Feature(at % features); len(best) > 1 {
				line.Name += ", class " + classes[at/features]
			}
		}
		panel.Lines = append(panel.Lines, line)
	}
	return panel
}
