package expansion

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// pointCentres keeps the centres of any finite sum. Terms that moved together
// share one copy of the point, and their old expansion is evaluated again
// rather than stored.
type pointCentres struct {
	problem core.FiniteSum
	of      []*[]float64 // nil for a term that has no centre

	gradient, step, product []float64
	hessian                 *mat.SymDense
}

func newPointCentres(p core.FiniteSum) *pointCentres {
	d := p.Dim()
	return &pointCentres{
		problem: p, of: make([]*[]float64, p.Terms()), hessian: mat.NewSymDense(d, nil),
		gradient: make([]float64, d), step: make([]float64, d), product: make([]float64, d),
	}
}

func (c *pointCentres) forget() { clear(c.of) }

func (c *pointCentres) move(terms []int, q *quadratic, lag Lag) error {
	var order []*[]float64 // a map alone would add in a random order
	groups := map[*[]float64][]int{}
	for _, i := range terms {
		if groups[c.of[i]] == nil {
			order = append(order, c.of[i])
		}
		groups[c.of[i]] = append(groups[c.of[i]], i)
	}
	if lag.Share == 0 {
		if err := c.place(terms, slices.Clone(q.point), q); err != nil {
			return err
		}
	}
	for _, old := range order {
		if lag.Share != 0 {
			centre := slices.Clone(q.point)
			if old != nil {
				floats.AddScaled(centre, -lag.Share, floats.SubTo(c.step, lag.From, *old))
			}
			if err := c.place(groups[old], centre, q); err != nil {
				return err
			}
		}
		if old != nil {
			if err := c.add(-1, groups[old], *old, q); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *pointCentres) place(terms []int, centre []float64, q *quadratic) error {
	for _, i := range terms {
		c.of[i] = &centre
	}
	return c.add(1, terms, centre, q)
}

// add adds sign times the terms' expansion about centre to q.
func (c *pointCentres) add(sign float64, terms []int, centre []float64, q *quadratic) error {
	value, err := c.problem.EvaluateTerms(terms, centre, c.gradient, c.hessian)
	if err != nil {
		return err
	}
	floats.SubTo(c.step, q.point, centre)
	linalg.SymMulVec(c.product, c.hessian, c.step)
	q.value += sign * (value + linalg.Dot(c.gradient, c.step) + linalg.Dot(c.product, c.step)/2)
	linalg.AddScaled(q.gradient, sign, c.gradient)
	linalg.AddScaled(q.gradient, sign, c.product)
	linalg.AddScaled(q.hessian.RawSymmetric().Data, sign, c.hessian.RawSymmetric().Data)
	return nil
}
