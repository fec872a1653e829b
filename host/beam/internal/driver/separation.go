package driver

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// maySeparate reports whether the objective could fall for ever.
func (r *run) maySeparate() bool {
	frame := sums.Frame{Loss: r.Loss}
	return !r.penalized() && (frame.Link().HasProbabilities() || frame.Link() == linear.Log && frame.VariancePower() < 2)
}

func (r *run) groupRanges(column int) (lows, highs []float64) {
	groups := r.model.frame.Groups()
	return r.columns.ranges.Low[column*groups:][:groups], r.columns.ranges.High[column*groups:][:groups]
}

func (r *run) wholeRange(column int) (low, high float64) {
	lows, highs := r.groupRanges(column)
	if low, high = slices.Min(lows), slices.Max(highs); r.NoIntercept {
		return min(low, 0), max(high, 0)
	}
	return low, high
}

// reaches returns how far each column moves the scores under a model in the data's units.
func (r *run) reaches(model []float64) []float64 {
	width, reaches := r.model.frame.Width(), make([]float64, len(r.digest.Used))
	for at, coefficient := range model[:len(reaches)*width] {
		low, high := r.wholeRange(at / width)
		reaches[at/width] = max(reaches[at/width], math.Abs(coefficient)*(high-low))
	}
	return reaches
}

// mostTellingFirst sorts columns by their reach at the best point, and then adds those that a replaced one is made of.
func (r *run) mostTellingFirst(columns []int) []int {
	reaches := r.reaches(r.model.unscaled(r.model.best.x))
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(reaches[b], reaches[a]) })
	const negligible = 1e-5
	for _, replaced := range slices.Backward(r.model.frame.Replacements) {
		if !slices.Contains(columns, replaced.Column) {
			continue
		}
		part := func(j int) float64 { return math.Abs(replaced.Amounts[j]) * r.model.given[j].spread }
		for j := range replaced.Amounts {
			if part(j) > negligible*part(replaced.Column) && !slices.Contains(columns, j) {
				columns = append(columns, j)
			}
		}
	}
	return columns
}

// separatingAlone finds the columns whose ranges in the classes show that each separates the data by itself.
func (r *run) separatingAlone() (columns []int) {
	if !r.maySeparate() {
		return nil
	}
	for j := range r.digest.Used {
		if low, high := r.wholeRange(j); low < high && r.separatesAlone(j) {
			columns = append(columns, j)
		}
	}
	return r.mostTellingFirst(columns)
}

func (r *run) separatesAlone(column int) bool {
	lows, highs := r.groupRanges(column)
	lower, upper := r.bounds(r.digest.Used[column])
	divides := func(below, above float64) bool { return below <= above && (!r.NoIntercept || below <= 0 && above >= 0) }
	for k := range lows {
		if r.model.frame.Width() == 1 && k == 0 {
			continue
		}
		low, high := math.Inf(1), math.Inf(-1)
		for other := range lows {
			if other != k || r.Classes == nil { // a positive count's score must not move either way
				low, high = min(low, lows[other]), max(high, highs[other])
			}
		}
		if math.IsInf(upper, 1) && divides(high, lows[k]) || math.IsInf(lower, -1) && divides(highs[k], low) {
			return true
		}
	}
	return false
}

// directions are those that the next round tries for separation: the point, which shows complete
// separation, and the step, which tends to the direction of any other. There are none once steps are short.
func (r *run) directions() []sums.Direction {
	d := r.model
	if d.extents == nil || d.step == nil {
		return nil
	}
	step := d.unscaled(d.step)
	reaches := r.reaches(step)
	if slices.Max(reaches) < 0.25 {
		return nil
	}
	// What is left of the step toward the other coefficients' minimum would move rows either way.
	const negligible = 1e-5
	least, width := negligible*slices.Max(reaches), d.frame.Width()
	for at, change := range step {
		length := 1.0
		if j := at / width; j < len(reaches) {
			low, high := r.wholeRange(j)
			length = high - low
		}
		if math.Abs(change)*length < least {
			step[at] = 0
		}
	}
	return []sums.Direction{r.unbounded(d.unscaled(d.trials[0])), r.unbounded(step)}
}

// unbounded leaves out of a direction what a bound would stop.
func (r *run) unbounded(direction []float64) sums.Direction {
	for at, change := range direction[:len(r.digest.Used)*r.model.frame.Width()] {
		if lower, upper := r.model.penalty.Bounds(at); change < 0 && !math.IsInf(lower, -1) || change > 0 && !math.IsInf(upper, 1) {
			direction[at] = 0
		}
	}
	return direction
}

// recedingColumns names those of a direction that lowered some rows' losses and, but for rounding, raised none.
func (r *run) recedingColumns(tried []sums.Moves) (columns []int) {
	const rounding = 1e-8
	at := slices.IndexFunc(tried, func(m sums.Moves) bool { return m.Gain > 0 && m.Loss <= rounding*m.Gain && m.RelativeLoss <= rounding })
	if at < 0 {
		return nil
	}
	for j, reach := range r.reaches(r.directions()[at]) {
		if reach > 0 {
			columns = append(columns, j)
		}
	}
	return r.mostTellingFirst(columns)
}
