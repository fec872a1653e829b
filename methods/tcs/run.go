package tcs

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/taylor/deck"
	"github.com/raphson-solvers/raphson/core/taylor/secant"
)

// A run is the state of one Solve. Like [core.GLM.Losses] it works in shares of
// the mean, so its α, φ′, φ″, D and M are the package comment's divided by n.
type run struct {
	plan
	monitor *core.Monitor
	problem core.GLM
	all     rowSet
	l2      []float64

	w []float64
	s []float64 // Aᵀα

	gradient []float64 // of the objective, at the last restart

	// α is stored − DA·owed, so that a linear step need not visit the data.
	stored, owed []float64

	// damping is the least curvature that a row counts as having.
	damping float64

	// direct makes a round one step on the linear rows, in the limit M = Λ, which
	// is Newton's step. With an l2 penalty a step of each kind would be two of
	// those, and the second could not be shortened apart from the first.
	direct bool

	// lender is nil unless the loss has straight rows and the blocks hold all rows.
	lender *secant.Lender

	// live marks the rows whose loss a survey has ever found not to be 0. The
	// others may have no weight, and then any cells, so no floor is put under them.
	live []bool

	norm   norm
	data   dataStep
	linear linearStep
	survey survey

	rows, columns []int      // the draws are taken from these
	next          int        // of rows
	deck          *deck.Deck // in place of rows, if they are paged

	// Over the latest round, Σ|α + φ′| and Σ|φ′|.
	residual, slopes float64
}

func newRun(monitor *core.Monitor, p core.GLM, plan plan) *run {
	n, d := plan.n, plan.d
	r := &run{
		plan: plan, monitor: monitor, problem: p, all: rowSet{design: p.Design(), monitor: monitor}, l2: make([]float64, d),
		w: monitor.Start(), s: make([]float64, d), stored: make([]float64, n), owed: make([]float64, d),
		rows: indices(n), columns: indices(d), live: make([]bool, n), deck: deck.New(core.ShapeOf(p), plan.batch, monitor.Rand()),
	}
	copy(r.l2, core.PenaltyOf(p).L2)
	r.norm.dual = make([]float64, n)
	for _, f := range []*factor{&r.norm.factor, &r.data.factor, &r.linear.factor} {
		f.Interrupt = monitor.Interrupted
	}
	return r
}

// round tosses the coin until it has drawn a pass's worth of data rows. It
// returns [core.ErrDomain] if the iteration has diverged.
func (r *run) round() error {
	if r.direct { // restart has taken its step
		return nil
	}
	r.residual, r.slopes = 0, 0
	rng, coin := r.monitor.Rand(), r.coin()
	for drawn := 0; drawn < r.n; {
		var err error
		if rng.Float64() < coin {
			rows := r.drawRows()
			drawn += len(rows)
			err = r.stepOnData(rows)
		} else {
			err = r.stepOnLinearRows()
		}
		if err != nil {
			return err
		}
		if !finite(floats.Sum(r.w)) {
			return core.ErrDomain
		}
		if err := r.monitor.Step(r.w, math.NaN()); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) drawRows() []int {
	if r.deck != nil {
		if r.options.Order == Random {
			r.deck.Collect()
		}
		return r.deck.Deal(r.batch)
	}
	if r.options.Order == Random || r.next == r.n {
		r.next = 0
	}
	rows := draw(r.monitor.Rand(), r.rows[r.next:], r.batch)
	r.next += len(rows)
	return rows
}

// draw moves a uniform sample to the front of pool, and returns it. A sample of
// the whole pool takes nothing from rng.
func draw(rng *rand.Rand, pool []int, size int) []int {
	if size >= len(pool) {
		return pool
	}
	for i := range size {
		j := i + rng.IntN(len(pool)-i)
		pool[i], pool[j] = pool[j], pool[i]
	}
	return pool[:size]
}

// A survey is the loss at w, row by row.
type survey struct {
	slopes, curvatures []float64
	scores, values     []float64 // if there is a lender
	meanScore          float64   // in size
}

// objective surveys w. It is +Inf outside the domain.
func (r *run) objective() (float64, error) {
	if err := r.monitor.Pass(); err != nil {
		return 0, err
	}
	s := &r.survey
	resize(r.n, &s.slopes, &s.curvatures)
	var totals [3]float64
	r.all.sweep(linalg.Sweep{X: r.w, Totals: totals[:]}, func(b *linalg.Block) {
		values, slopes, curvatures := b.Scratch(len(b.Rows)), part(s.slopes, b), part(s.curvatures, b)
		r.problem.Losses(b.Rows, b.Scores, values, slopes, curvatures)
		if r.lender != nil {
			copy(part(s.scores, b), b.Scores)
			copy(part(s.values, b), values)
		}
		for k, i := range b.Rows {
			r.live[i] = r.live[i] || values[k] != 0 || curvatures[k] != 0 || slopes[k] != 0
		}
		b.Totals[0], b.Totals[1], b.Totals[2] = floats.Sum(values), floats.Norm(b.Scores, 1), linalg.Dot(slopes, curvatures)
	})
	if err := r.monitor.Interrupted(); err != nil {
		return 0, err
	}
	s.meanScore = totals[1] / float64(r.n)
	objective := totals[0] + core.Penalty{L2: r.l2}.Value(r.w)
	if !finite(objective) || math.IsNaN(totals[2]) {
		return math.Inf(1), nil
	}
	return objective, r.monitor.Step(r.w, objective)
}

// settle pays what α is owed, and rids s of the rounding errors of its updates.
func (r *run) settle() {
	clear(r.s)
	r.all.sweep(linalg.Sweep{X: r.owed, Product: r.s}, func(b *linalg.Block) {
		for k, i := range b.Rows {
			r.stored[i] -= r.norm.dual[i] * b.Scores[k]
		}
		copy(b.Residuals, part(r.stored, b))
	})
	clear(r.owed)
}

// restart sets α = −φ′ from the survey. The data rows then hold, so the first
// step is on the linear rows whatever the coin would say.
func (r *run) restart() error {
	if s := &r.survey; r.lender != nil {
		r.lender.Lend(r.rows, s.scores, s.values, s.slopes, s.curvatures)
	}
	floats.ScaleTo(r.stored, -1, r.survey.slopes)
	clear(r.owed)
	if err := r.refresh(); err != nil {
		return err
	}
	resize(r.d, &r.gradient)
	floats.Sub(floats.MulTo(r.gradient, r.l2, r.w), r.s)
	return r.stepOnLinearRows()
}

func (r *run) damped(row int, curvature float64) float64 {
	if r.damping == 0 || !r.live[row] {
		return curvature
	}
	return max(curvature, r.damping)
}

func indices(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

func resize(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = slices.Grow((*v)[:0], n)[:n]
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
