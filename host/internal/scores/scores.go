// Package scores measures predictions against their targets, a row at a time.
package scores

import (
	"math"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// MostConfused is the most classes that get a confusion matrix.
const MostConfused = 1000

// Scores are the measures that apply. One that is undefined or overflows is nil.
type Scores struct {
	Rows     int      `json:"rows"`
	Right    *int     `json:"right,omitempty"`
	Accuracy *float64 `json:"accuracy,omitempty"`
	LogLoss  *float64 `json:"log_loss,omitempty"`
	AUC      *float64 `json:"auc,omitempty"`

	// Confusion counts rows by their target's class, and then by the predicted one.
	Confusion [][]int `json:"confusion,omitempty"`

	RMSE         *float64 `json:"rmse,omitempty"`
	R2           *float64 `json:"r2,omitempty"`
	MeanDeviance *float64 `json:"mean_deviance,omitempty"`
}

// A Tally adds up scores. Only the AUC takes memory for each row.
type Tally struct {
	link   linear.Link
	rows   int
	weight float64
	loss   lossSum

	right       int
	rightWeight float64
	confusion   [][]int
	ranking     *ranking

	squaredError float64
	mean, spread float64 // of the targets: their mean, and their sum of squares about it
}

// New returns a tally for the predictions of a model that was fitted by loss.
func New(p *linear.Predictor, loss glm.Loss) *Tally {
	t := &Tally{link: p.Link}
	if p.Link == linear.Log {
		t.loss.loss = loss
	}
	return t
}

// NewDetailed is New with the log loss, a confusion matrix and, for two classes,
// the AUC. The last two count rows, whatever their weights.
func NewDetailed(p *linear.Predictor, loss glm.Loss) *Tally {
	t, classes := New(p, loss), p.Classes()
	if p.Link.HasProbabilities() {
		t.loss.loss = loss
	}
	if classes == 2 {
		t.ranking = &ranking{}
	}
	if classes <= MostConfused {
		for range classes {
			t.confusion = append(t.confusion, make([]int, classes))
		}
	}
	return t
}

// Add counts a row of positive weight. A classifier's target is its class's number, from 0.
func (t *Tally) Add(target float64, o *linear.Outcome, weight float64) {
	t.rows++
	t.weight += weight
	t.loss.add(target, o.Scores, weight)
	if t.link.Classifies() {
		t.addClass(int(target), o, weight)
		return
	}
	t.squaredError += weight * (target - o.Mean) * (target - o.Mean)
	step := target - t.mean
	t.mean += step * (weight / t.weight)
	t.spread += weight * step * (target - t.mean)
}

func (t *Tally) addClass(class int, o *linear.Outcome, weight float64) {
	if class == o.Class {
		t.right++
		t.rightWeight += weight
	}
	if t.confusion != nil {
		t.confusion[class][o.Class]++
	}
	if t.ranking != nil {
		// Probabilities would tie where they round to 0 or 1, so scores are ranked.
		margin := o.Scores[0]
		if len(o.Scores) == 2 {
			margin = o.Scores[1] - margin
		}
		t.ranking.add(class, margin)
	}
}

// Scores returns the scores of the rows so far, or nil if there are none.
func (t *Tally) Scores() *Scores {
	if t.rows == 0 {
		return nil
	}
	s := &Scores{Rows: t.rows, Confusion: t.confusion}
	if t.link.Classifies() {
		s.Right, s.Accuracy = new(t.right), finite(t.rightWeight/t.weight)
	} else {
		s.RMSE, s.R2 = finite(math.Sqrt(t.squaredError/t.weight)), finite(1-t.squaredError/t.spread)
	}
	if t.link == linear.Log {
		s.MeanDeviance = finite(2 * t.loss.total() / t.weight)
	} else if t.loss.loss != nil {
		s.LogLoss = finite(t.loss.total() / t.weight)
	}
	if t.ranking != nil {
		s.AUC = finite(t.ranking.auc())
	}
	return s
}

func finite(value float64) *float64 {
	if !linear.Finite(value) {
		return nil
	}
	return &value
}
