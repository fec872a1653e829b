package crossval

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// A Point is how one penalty fared on the held-out rows.
type Point struct {
	Penalty      float64
	Loss         float64 // the weighted mean; +Inf if a prediction overflowed
	StdError     float64 // of Loss, from its spread over the folds
	Accuracy     float64 // weighted, of a classifier
	NonZero      float64 // coefficients, as a mean over the folds
	StoppedShort int     // folds

	// Model is the mean of the folds' models. Only the best point has one, unless the study keeps all.
	Model *glm.Model
}

// A Curve is the outcome of a study.
type Curve struct {
	Penalties []float64 // the whole path
	Points    []Point   // one for each penalty, or fewer if the run was cut short

	// Best is the point of least loss, and OneStdError that of the strongest
	// penalty whose loss is within one standard error of it.
	Best, OneStdError int

	Passes   float64 // in multiples of all the data's rows
	Warnings []string

	firstShortfall string
}

// Complete reports whether every penalty was scored.
func (c *Curve) Complete() bool { return len(c.Points) == len(c.Penalties) }

func (c *Curve) add(trials []trial, keepModels bool) {
	point := summarize(trials)
	point.Penalty = c.Penalties[len(c.Points)]
	for k, t := range trials {
		if t.shortfall != "" && c.firstShortfall == "" {
			c.firstShortfall = fmt.Sprintf("fold %d at the penalty %.4g %s", k+1, point.Penalty, t.shortfall)
		}
		for _, warning := range t.warnings {
			const most = 5 // a method may word it anew for every fit
			if len(c.Warnings) < most && !slices.Contains(c.Warnings, warning) {
				c.Warnings = append(c.Warnings, warning)
			}
		}
	}
	isBest := c.Points == nil || point.Loss < c.Points[c.Best].Loss
	if isBest || keepModels {
		point.Model = meanModel(trials)
	}
	if c.Points = append(c.Points, point); !isBest {
		return
	}
	if !keepModels && len(c.Points) > 1 {
		c.Points[c.Best].Model = nil
	}
	c.Best = len(c.Points) - 1
	c.OneStdError = slices.IndexFunc(c.Points, func(p Point) bool { return p.Loss <= point.Loss+point.StdError })
}

// summarize weighs each fold by its held-out rows' weight, as glmnet does.
func summarize(trials []trial) (p Point) {
	folds, total := float64(len(trials)), 0.0
	for _, t := range trials {
		total += t.weight
	}
	for _, t := range trials {
		p.Loss += t.weight / total * t.loss
		p.Accuracy += t.weight / total * t.accuracy
		for _, coefficients := range t.model.Coefficients {
			p.NonZero += float64(floats.Count(func(w float64) bool { return w != 0 }, coefficients))
		}
		if t.shortfall != "" {
			p.StoppedShort++
		}
	}
	if p.NonZero /= folds; !linear.Finite(p.Loss) {
		p.Loss, p.StdError = math.Inf(1), math.Inf(1)
		return p
	}
	for _, t := range trials {
		p.StdError = math.Hypot(p.StdError, math.Sqrt(t.weight/total/(folds-1))*(t.loss-p.Loss))
	}
	return p
}

func meanModel(trials []trial) *glm.Model {
	share, mean := 1/float64(len(trials)), trials[0].model
	features, width := len(mean.Coefficients[0]), len(mean.Coefficients)
	mean.Coefficients, mean.Intercepts = slices.Collect(slices.Chunk(make([]float64, width*features), features)), make([]float64, width)
	for _, t := range trials {
		floats.AddScaled(mean.Intercepts, share, t.model.Intercepts)
		for k, coefficients := range t.model.Coefficients {
			floats.AddScaled(mean.Coefficients[k], share, coefficients)
		}
	}
	return &mean
}

// finish says what makes the choice doubtful, or impossible.
func (c *Curve) finish() error {
	short, overflows := 0, 0
	for _, p := range c.Points {
		if short += p.StoppedShort; math.IsInf(p.Loss, 1) {
			overflows++
		}
	}
	if overflows > 0 && overflows == len(c.Points) {
		return inputErrorf("at every penalty the loss of some held-out row overflows; " +
			"look for a row far from all others, or try stronger penalties")
	}
	if overflows > 0 {
		c.warn("at %d of the penalties the loss of some held-out row overflows; look for a row far from all others", overflows)
	}
	if short > 0 {
		c.warn("%d of the folds' fits stopped short and were scored as they stood, so the choice of penalty may be wrong: %s",
			short, c.firstShortfall)
	}
	if !c.Complete() || len(c.Points) == 1 {
		return nil
	}
	switch best := c.Points[c.Best]; c.Best {
	case 0:
		c.warn("the best penalty is the strongest tried, %.4g: the features may predict nothing, or a stronger one may do better", best.Penalty)
	case len(c.Points) - 1:
		c.warn("the best penalty is the weakest tried, %.4g: the data may need none, or a weaker one may do better", best.Penalty)
	}
	return nil
}

func (c *Curve) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}
