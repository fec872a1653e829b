package checkpoint

import (
	"math"
	"slices"
)

// An Order measures how far the targets depend on the batch that they come in. Rows are shuffled
// within a batch, so no finer order matters.
type Order struct {
	Rows int64 `json:"rows"`
	// Targets has one for each class's indicator or else, so that outliers count for little, for asinh of the target.
	Targets []Tally `json:"targets"`
}

// A Tally sums up a number that each row has.
type Tally struct {
	Sum     float64 `json:"sum"`
	Squares float64 `json:"squares"`
	// Between is Squares with each number replaced by its batch's mean.
	Between float64 `json:"between"`
	// Placed is Sum with each number times the rows before the middle of its batch.
	Placed float64 `json:"placed"`
}

// With returns the order after another batch, and leaves o as it is.
func (o Order) With(targets []float64) Order {
	sums, next := make([]float64, len(o.Targets)), Order{o.Rows + int64(len(targets)), slices.Clone(o.Targets)}
	for _, target := range targets {
		k, value := int(target), 1.0
		if len(sums) == 1 {
			k, value = 0, math.Asinh(target)
		}
		sums[k] += value
		next.Targets[k].Squares += value * value
	}
	for k, sum := range sums {
		t, rows := &next.Targets[k], float64(len(targets))
		t.Sum, t.Between, t.Placed = t.Sum+sum, t.Between+sum*sum/rows, t.Placed+sum*(float64(o.Rows)+rows/2)
	}
	return next
}

// Grouping returns the share of the targets' variance that lies between batches: next to 0 for
// shuffled rows, and next to 1 for sorted ones.
func (o Order) Grouping() float64 {
	var between, total, squares float64
	for _, t := range o.Targets {
		common := t.Sum * t.Sum / float64(o.Rows)
		between, total, squares = between+t.Between-common, total+t.Squares-common, squares+t.Squares
	}
	if rounding := 1e-9 * squares; !(total > rounding) {
		return 0
	}
	return between / total
}

// Entropy returns the log loss of predicting each class by its share of the rows.
func (o Order) Entropy() (entropy float64) {
	for _, t := range o.Targets {
		if share := t.Sum / float64(o.Rows); share > 0 {
			entropy -= share * math.Log(share)
		}
	}
	return entropy
}

// Lateness returns the chance that a row of the class comes in a later batch than a row of
// another, with ties as halves. It is ½ if either has too few rows to tell.
func (o Order) Lateness(class int) float64 {
	const fewest = 30
	t, rows := o.Targets[class], float64(o.Rows)
	if min(t.Sum, rows-t.Sum) < fewest {
		return 0.5
	}
	return (t.Placed/t.Sum - t.Sum/2) / (rows - t.Sum)
}
