package rsn

import "math"

// A diagonal is the metric of the penalty plus a share of the loss's curvature
// in a standardized column. With fewer rows than columns, most directions feel
// the penalty alone: it keeps their eigenvalues at 1, where the Hessian's whole
// diagonal would spread them out. So the share falls steeply with rows ÷ columns.
type diagonal struct {
	fit     *fit
	inverse []float64
}

// leastShare tames the few columns, such as the commonest words of a text, whose curvature dwarfs the penalty.
const leastShare = 0.005

// newDiagonal adds the stiffest terms where the problem is wide and they fit.
func newDiagonal(f *fit) metric {
	d, terms := &diagonal{fit: f, inverse: make([]float64, len(f.x))}, stiffCount(f.shape)
	if terms == 0 || f.monitor.Reserve("rsn's stiffest terms", stiffBytes(f.shape)) != nil {
		return d
	}
	small := newSystem(f.monitor)
	small.floor = 1e-10 // Woodbury's formula cancels, and must stay positive
	return &stiffTerms{diagonal: d, small: small, most: terms, places: make([]int, len(f.rows))}
}

func (d *diagonal) renew() (exact bool, err error) {
	d.follow()
	return false, nil
}

func (d *diagonal) follow() {
	f, width := d.fit, float64(d.fit.shape.Width)
	tallness := float64(f.shape.Rows) * width / float64(f.shape.Unknowns)
	curvature := max(f.curvature/width, 1e-100)
	share := min(max(math.Pow(tallness/2, 4), leastShare), 1)
	overRanges(len(f.l2), func(from, to int) {
		for j := from; j < to; j++ {
			if d.inverse[j] = 1 / (f.l2[j] + share*curvature); f.l2[j] == 0 {
				d.inverse[j] = 1 / (max(share, 0.1) * curvature)
			}
		}
	})
}

func (d *diagonal) solve(dst, v []float64) error {
	overRanges(len(v), func(from, to int) { multiplyEach(dst[from:to], d.inverse[from:to], v[from:to]) })
	return nil
}

func (*diagonal) forcing(guess float64) float64 { return min(0.1, 10*guess) }

func (*diagonal) spend() bool { return false }
