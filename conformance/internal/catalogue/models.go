package catalogue

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
)

func plainModels() []Entry {
	return []Entry{
		seeded(1).dense(squared, 120, 6).entry("squared"),
		seeded(2).dense(logistic, 200, 8).entry("logistic").representative(),
		seeded(3).dense(softmax, 180, 5).entry("softmax"),
		seeded(4).dense(ownLoss, 150, 5).entry("own-loss"),
		seeded(5).sparse(squared, 150, 12).entry("squared-sparse"),
		seeded(6).sparse(logistic, 240, 16).entry("logistic-sparse"),
		seeded(7).sparse(softmax, 200, 8).entry("softmax-sparse").representative(),
		seeded(8).dense(logistic, 2000, 3).entry("logistic-tall"),
		seeded(9).dense(logistic, 20, 50).entry("logistic-wide"),
		seeded(10).sparse(squared, 20, 50).penalized(0, 0.1).entry("ridge-wide-sparse"),
		seeded(11).dense(logistic, 150, 6).weighted(seeded(111)).entry("logistic-weighted"),
		seeded(12).sparse(softmax, 180, 5).weighted(seeded(112)).offset(seeded(212)).entry("softmax-weighted-offsets"),
		seeded(13).dense(ownLoss, 150, 5).offset(seeded(113)).entry("own-loss-offsets"),
		seeded(14).sparse(logistic, 150, 8).withoutIntercept().entry("logistic-no-intercept"),
	}
}

func awkwardModels() []Entry {
	return []Entry{
		seeded(20).correlated(squared, 150, 8, 0.999).entry("squared-correlated"),
		seeded(21).correlated(logistic, 300, 8, 0.995).penalized(0, 0).entry("logistic-correlated"),
		seeded(22).dense(squared, 120, 7).rescaled().entry("squared-unscaled"),
		seeded(23).dense(logistic, 200, 7).rescaled().entry("logistic-unscaled"),
		seeded(24).dense(logistic, 200, 4).timestamped().entry("logistic-timestamps"),
		seeded(25).sparse(squared, 150, 6).timestamped().entry("squared-timestamps-sparse"),
		seeded(26).dense(logistic, 400, 8).sortedByLabel().entry("logistic-sorted"),
		seeded(27).dense(softmax, 240, 4).sortedByLabel().entry("softmax-sorted"),
		seeded(28).dense(squared, 100, 6).rankDeficient().entry("squared-rank-deficient"),
		seeded(29).dense(logistic, 200, 6).rankDeficient().entry("logistic-rank-deficient"),
		seeded(30).dense(softmax, 240, 4).penalized(0, 0).entry("softmax-unpenalized"),
		seeded(31).sparse(logistic, 150, 8).withIdleColumns().entry("logistic-constant-columns"),
		exactFit(),
		farStart(),
		startAtAnswer(),
		separable(),
	}
}

func constrainedModels() []Entry {
	return []Entry{
		seeded(40).dense(squared, 120, 10).penalized(0.25, 0).entry("lasso"),
		seeded(41).dense(squared, 25, 40).penalized(0.25, 0).entry("lasso-wide"),
		seeded(42).dense(logistic, 200, 10).penalized(0.05, 0).entry("logistic-l1"),
		seeded(43).sparse(logistic, 240, 16).penalized(0.02, 0.01).entry("logistic-elastic-net").representative(),
		seeded(44).dense(softmax, 180, 5).penalized(0.03, 0.01).entry("softmax-elastic-net"),
		seeded(45).dense(squared, 120, 8).bounded(0, math.Inf(1)).entry("squared-non-negative"),
		seeded(46).dense(logistic, 200, 8).bounded(0.1, 0.4).entry("logistic-box"),
		seeded(47).dense(logistic, 200, 10).penalized(0.03, 0).bounded(-0.3, 0.3).entry("logistic-l1-box"),
	}
}

// WellConditioned returns GLMs that any sound method comes close to solving, however slow its rate.
// Each penalty, weight and offset moves the minimum far, and so does drawing long rows too often.
func WellConditioned() []Entry { return slices.Clone(wellConditioned()) }

var wellConditioned = sync.OnceValue(func() []Entry {
	return []Entry{
		seeded(70).dense(squared, 256, 4).withLongRows().penalized(0, 1).entry("mild-ridge"),
		seeded(71).dense(logistic, 256, 4).weighted(seeded(171)).penalized(0, 0.1).entry("mild-logistic-weighted"),
		seeded(72).sparse(softmax, 256, 4).offset(seeded(172)).penalized(0, 0.05).entry("mild-softmax-offsets"),
		seeded(73).dense(squared, 256, 6).penalized(0.3, 0.5).entry("mild-elastic-net"),
		seeded(74).dense(squared, 256, 6).bounded(-0.1, 0.3).entry("mild-box"),
	}
})

// Even a thirtieth of largeModel is split among threads.
var largeModel = sync.OnceValue(func() Entry {
	return seeded(60).dense(logistic, 1<<14, 40).unanswered("logistic-large")
})

func (m *model) penalized(l1, l2 float64) *model {
	m.penalty = glm.Penalty{L1: l1, L2: l2}
	return m
}

func (m *model) bounded(lower, upper float64) *model {
	m.lower, m.upper = filled(m.columns(), lower), filled(m.columns(), upper)
	return m
}

func (m *model) withoutIntercept() *model {
	m.noIntercept = true
	return m
}

// weighted makes every fifth row an outlier of weight zero.
func (m *model) weighted(s source) *model {
	m.weights = s.uniforms(len(m.rows), 0.2, 5)
	for i := 0; i < len(m.rows); i += 5 {
		m.weights[i] = 0
		floats.Scale(100, m.rows[i])
	}
	return m
}

// withLongRows stretches every eighth row and not its target, so that those rows favour other coefficients.
func (m *model) withLongRows() *model {
	for i := 0; i < len(m.rows); i += 8 {
		floats.Scale(3, m.rows[i])
	}
	return m
}

func (m *model) offset(s source) *model {
	m.offsets = s.uniforms(len(m.rows)*m.width, -0.5, 1.5)
	return m
}

// rescaled spreads the columns' units from 1e-6 to 1e6.
func (m *model) rescaled() *model {
	units := floats.LogSpan(make([]float64, m.columns()), 1e-6, 1e6)
	for _, row := range m.rows {
		floats.Mul(row, units)
	}
	m.unscaled = true
	return m
}

// timestamped puts the first column around 1.7e9, on values that the shift does not round.
func (m *model) timestamped() *model {
	m.shift = 1.7e9
	for _, row := range m.rows {
		row[0] = row[0] + m.shift - m.shift
	}
	return m
}

func (m *model) sortedByLabel() *model {
	order := make([]int, len(m.rows))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(m.targets[a], m.targets[b]) })
	rows, targets := slices.Clone(m.rows), slices.Clone(m.targets)
	for to, from := range order {
		m.rows[to], m.targets[to] = rows[from], targets[from]
	}
	return m
}

// rankDeficient adds a copy of a column, and two indicators that add up to the intercept.
func (m *model) rankDeficient() *model {
	for i, row := range m.rows {
		m.rows[i] = append(row, row[0], float64(i%2), float64(1-i%2))
	}
	m.ambiguous = true
	return m.penalized(0, 0)
}

// withIdleColumns makes one column constant and two empty.
func (m *model) withIdleColumns() *model {
	for _, row := range m.rows {
		row[0], row[3], row[len(row)-1] = 0, 2.5, 0
	}
	return m
}

func exactFit() Entry {
	m := seeded(50).dense(squared, 80, 5)
	answer := []float64{1.5, -2, 0, 0.25, 3, -1}
	for i, row := range m.rows {
		m.targets[i] = floats.Dot(row, answer[:5]) + answer[5]
	}
	e := m.unanswered("squared-exact-fit")
	e.reference.answer, e.reference.objectiveFloor = answer, 1e-10 // residuals of about 1e-10
	return e
}

// farStart saturates nearly every row, so that there is hardly any curvature to go by.
func farStart() Entry {
	s := seeded(51)
	m := s.dense(logistic, 200, 6).penalized(0, 1e-6) // a stronger penalty would lead Newton's step home
	m.start = s.normals(m.perClass(), 100)
	return m.entry("logistic-far-start")
}

func startAtAnswer() Entry {
	m := seeded(52).dense(logistic, 150, 6)
	e := m.entry("logistic-start-at-answer")
	m.start = e.reference.answer
	return e
}

func separable() Entry {
	m := seeded(53).dense(logistic, 60, 3).penalized(0, 0)
	for i, row := range m.rows {
		row[0] = m.targets[i] * (0.5 + math.Abs(row[0]))
	}
	return m.unanswered("logistic-separable")
}
