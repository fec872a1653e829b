package catalogue

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// otherLosses are exponential, or have no curvature on many rows.
func otherLosses() []Entry {
	return []Entry{
		seeded(80).dense(poisson, 200, 4).exposed(seeded(180)).entry("poisson-exposure"),
		seeded(81).sparse(gamma, 150, 5).inUnits(1e9).entry("gamma-large-costs-sparse"),
		seeded(82).dense(poisson, 150, 8).penalized(0.3, 0).entry("poisson-l1"),
		seeded(83).dense(gamma, 200, 4).weighted(seeded(183)).entry("gamma-weighted"),
		seeded(84).dense(tweedie(1.3), 200, 4).entry("tweedie"),
		seeded(85).dense(huber(1), 150, 5).entry("huber"),
		leastDeviations(),
		seeded(87).dense(squaredHinge, 200, 5).penalized(0, 0.01).entry("squared-hinge"),
	}
}

// exposed gives the rows exposures from 0.1 to 3, and draws the targets again.
func (m *model) exposed(s source) *model {
	m.offsets = s.uniforms(len(m.rows), math.Log(0.1), math.Log(3))
	for i, row := range m.rows {
		m.targets[i] = m.draw(s.Rand, []float64{m.offsets[i] + row[0] - row[1]/2})
	}
	return m
}

// inUnits multiplies the targets of a log-link loss, which moves only the intercept.
func (m *model) inUnits(unit float64) *model {
	floats.Scale(unit, m.targets)
	m.logUnit = math.Log(unit)
	return m
}

// leastDeviations is Huber's loss on residuals so large that at the answer only a
// row for each unknown is curved. The answer is planted: those rows' residuals
// are the ones that cancel the slopes of all the others.
func leastDeviations() Entry {
	const pairs, d, scale = 60, 3, 200
	s := seeded(86)
	m := &model{family: huber(1), rows: s.normalRows(2*pairs+d+1, d)}
	answer, residuals := s.normals(d+1, scale), s.normals(len(m.rows), scale)
	imbalance, curved := make([]float64, d+1), mat.NewDense(d+1, d+1, filled((d+1)*(d+1), 1))
	for i := 0; i < 2*pairs; i += 2 { // near twins on either side of the fit, so that the imbalance is small
		floats.AddScaledTo(m.rows[i+1], m.rows[i], 0.003, m.rows[i+1])
		residuals[i], residuals[i+1] = 2+math.Abs(residuals[i]), -2-math.Abs(residuals[i+1])
		floats.Add(imbalance[:d], m.rows[i+1])
		floats.Sub(imbalance[:d], m.rows[i])
	}
	for k, row := range m.rows[2*pairs:] {
		copy(curved.RawRowView(k), row)
	}
	if mat.NewVecDense(d+1, residuals[2*pairs:]).SolveVec(curved.T(), mat.NewVecDense(d+1, imbalance)) != nil {
		panic("catalogue: the curved rows of least deviations are dependent")
	}
	for i, row := range m.rows {
		m.targets = append(m.targets, floats.Dot(row, answer[:d])+answer[d]-residuals[i])
	}
	e := m.unanswered("huber-least-deviations")
	e.reference.answer = answer
	return e
}
