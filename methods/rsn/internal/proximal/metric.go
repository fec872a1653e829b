package proximal

import (
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A metric preconditions conjugate gradients. It is the Hessian's diagonal until
// their products have cost more than factorizing the face's Hessian would. That
// factor then serves later faces and models, until it has been paid for again.
type metric struct {
	factor          linalg.Cholesky
	places          map[int]int // in the factor, by the coordinates' Name
	vector, storage []float64
	spent           float64 // seconds since it was made
}

const (
	patience   = 2.5  // the products' cost over a factor's
	leastShift = 1e-8 // of the diagonal, for dependent columns
)

// precondition scales the residuals, and returns their squared size under the metric.
func (s *Solver) precondition() (size float64) {
	m, free := &s.metric, s.face.free
	if m.places != nil {
		clear(m.vector)
		for _, v := range free {
			if v.place >= 0 {
				m.vector[v.place] = v.residual
			}
		}
		m.factor.Solve(m.vector, m.vector)
	}
	for at := range free {
		v := &free[at]
		if v.scaled = v.residual * v.inverse; v.place >= 0 {
			v.scaled = m.vector[v.place]
		}
		size += v.residual * v.scaled
	}
	return size
}

func (s *Solver) placeFace() {
	for at := range s.face.free {
		v := &s.face.free[at]
		place, ok := s.metric.places[s.coordinates[v.k].Name]
		if v.place = -1; ok {
			v.place = place
		}
	}
}

// payForProduct notes a product, and reports whether that has earned the metric a new factor.
func (s *Solver) payForProduct() (renewed bool) {
	m, free := &s.metric, s.face.free
	order, held := float64(len(free)), float64(len(m.vector))
	product, forming := s.hessian.Seconds(len(free))
	m.spent += product + held*held*0.3e-9
	if m.spent < patience*(forming+order*order*(order/3/60e9+3e-9)) || !s.Affords(len(free)) {
		return false
	}
	list, shift := make([]int, len(free)), make([]float64, len(free))
	m.storage = zeroed(m.storage, len(free)*len(free))
	matrix := mat.NewSymDense(len(free), m.storage)
	for at, v := range free {
		list[at] = v.k
	}
	s.hessian.Form(matrix, list)
	m.spent, m.places, m.vector = 0, nil, nil
	for floor := leastShift; floor < 10 && m.places == nil; floor *= 1e3 {
		for at, v := range free {
			shift[at] = s.coordinates[v.k].L2 + floor/v.inverse
		}
		if m.factor.Factorize(matrix, shift) {
			m.places, m.vector = make(map[int]int, len(free)), shift
			for at, k := range list {
				m.places[s.coordinates[k].Name] = at
			}
		}
	}
	s.placeFace()
	return true
}
