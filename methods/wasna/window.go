package wasna

import "math"

// window returns how far to either side of a score the curvature of a straight
// loss is averaged. Few rows may lie where such a loss bends, but many lie near
// it, as in a kernel estimate of a density. The window narrows as rows come in.
func (r *run) window() float64 {
	const wide = 4 // a geometric mean distance is about half a standard deviation
	return wide * math.Exp(r.reachWith(&r.batch.before)) * min(math.Cbrt(float64(r.columns)/float64(r.rows)), 1)
}

// reachWith returns the reach once the batch is in it. A row's distance is its
// loss over its slope, and logarithms keep outliers from counting for much.
func (r *run) reachWith(l *losses) float64 {
	const recency = 4
	b, sum, weight := &r.batch, 0.0, 0.0
	for i, slope := range l.slopes {
		if distance := b.total * l.values[i] / math.Abs(slope); distance > 0 && finite(distance) {
			sum, weight = sum+b.weights[i]*math.Log(distance), weight+b.weights[i]
		}
	}
	if weight == 0 {
		return r.reach
	}
	return r.reach + min(recency*weight/r.kept, 1)*(sum/weight-r.reach)
}

// smooth replaces the curvatures by the slopes' rise across the window. A row
// that is curved at both ends keeps its own, which has no rounding error.
func (b *batch) smooth(l *losses) {
	for side, shift := range [...]float64{-b.window, b.window} {
		end := &b.ends[side]
		end.resize(len(b.rows), len(b.rows))
		for i, score := range l.scores {
			end.scores[i] = score + shift
		}
		b.problem.Losses(b.rows, end.scores, end.values, end.slopes, end.curvatures)
	}
	low, high := &b.ends[0], &b.ends[1]
	for i := range l.curvatures {
		if low.curvatures[i] == 0 || high.curvatures[i] == 0 {
			l.curvatures[i] = b.total * (high.slopes[i] - low.slopes[i]) / (2 * b.window)
		}
	}
}
