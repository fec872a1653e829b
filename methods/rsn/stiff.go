package rsn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// stiffTerms is a diagonal metric M plus the Hessian's largest terms of rank one,
// inverted by Woodbury's formula. In wide data a few long or doubtful rows give
// the eigenvalues that slow conjugate gradients down.
type stiffTerms struct {
	*diagonal
	small   *system   // the terms' products under M⁻¹, plus their inverse weights
	most    int       // terms
	weights []float64 // M⁻¹, with one entry for a column
	squares []float64 // of each row, under the first M⁻¹

	products []float64 // of some rows, each with each, under M⁻¹
	order    int       // the number of those rows
	places   []int     // of every row among them, from 1

	ranked []term
	terms  []term
	rows   []int     // that have a term, ascending
	mixes  []float64 // each term's vector over the scores of its row
	scores []float64 // of those rows

	amounts []float64 // of each term
}

// A term is weight·vvᵀ, where v is a row of the design times a mix of its scores.
type term struct {
	score  int // that it is named for, among all rows' scores
	weight float64
	size   float64 // under M
	slot   int     // its row's place in rows
}

// renew keeps the rows whose products it has, and M with them, while they hold most of what can be gained.
func (s *stiffTerms) renew() (exact bool, err error) {
	if s.squares == nil {
		s.renewDiagonal()
		s.squares = make([]float64, len(s.fit.rows))
		s.fit.problem.Design().RowSquares(s.squares, s.weights)
	}
	s.rank()
	s.terms = s.terms[:0]
	for _, t := range s.ranked {
		if s.places[t.score/s.fit.shape.Width] > 0 {
			s.terms = append(s.terms, t)
		}
	}
	s.terms = largest(s.terms, s.most)
	best := largest(s.ranked, s.most)
	const enough = 0.75
	if gain(s.terms) > enough*gain(best) {
		s.arrange()
		return false, s.factorize()
	}
	s.terms = append(s.terms[:0], best...)
	s.arrange()
	if s.renewDiagonal(); len(s.terms) == 0 {
		clear(s.places)
		return false, nil
	}
	if err := s.multiplyRows(); err != nil {
		return false, err
	}
	return false, s.factorize()
}

// largest moves so many of the largest terms to the front, by Hoare's selection, and returns them.
// A whole sort would be a tenth of a wide fit.
func largest(terms []term, count int) []term {
	for low, high := 0, len(terms)-1; low < count && count <= high; {
		pivot, i, j := terms[(low+high)/2].size, low, high
		for i <= j {
			for terms[i].size > pivot {
				i++
			}
			for terms[j].size < pivot {
				j--
			}
			if i <= j {
				terms[i], terms[j], i, j = terms[j], terms[i], i+1, j-1
			}
		}
		if count <= j {
			high = j
		} else {
			low = i
		}
	}
	return terms[:min(count, len(terms))]
}

// gain is the logarithm of the factor by which the terms shrink the Hessian's determinant, were they orthogonal.
func gain(terms []term) (sum float64) {
	for _, t := range terms {
		sum += math.Log1p(t.size)
	}
	return sum
}

func (s *stiffTerms) renewDiagonal() {
	s.follow()
	width := s.fit.shape.Width
	s.weights = sized(s.weights, len(s.inverse)/width)
	for j := range s.weights {
		s.weights[j] = s.inverse[j*width]
		for k := 1; k < width; k++ {
			s.inverse[j*width+k] = s.weights[j]
		}
	}
}

func (s *stiffTerms) multiplyRows() error {
	if err := s.fit.halfPass(); err != nil {
		return err
	}
	clear(s.places)
	for slot, row := range s.rows {
		s.places[row] = slot + 1
	}
	s.order = len(s.rows)
	s.products = sized(s.products, s.order*s.order)
	clear(s.products)
	s.fit.problem.Design().AddRowGram(mat.NewSymDense(s.order, s.products), s.rows, s.weights)
	return nil
}

func (s *stiffTerms) factorize() error {
	width, places := s.fit.shape.Width, make([]int, len(s.terms))
	for a, t := range s.terms {
		places[a] = s.places[s.rows[t.slot]] - 1
	}
	s.small.reset(len(s.terms))
	raw := s.small.matrix.RawSymmetric()
	linalg.SumRanges(nil, len(s.terms), 32, func(first, end int, _ []float64) {
		for a := first; a < end; a++ {
			products := s.products[places[a]*s.order:]
			for b := a; b < len(s.terms); b++ {
				raw.Data[a*raw.Stride+b] = products[places[b]]
				if width > 1 {
					raw.Data[a*raw.Stride+b] *= linalg.Dot(s.mix(a), s.mix(b))
				}
			}
			raw.Data[a*raw.Stride+a] += 1 / s.terms[a].weight
		}
	})
	return s.small.factorize()
}

func (s *stiffTerms) mix(term int) []float64 {
	return s.mixes[term*s.fit.shape.Width:][:s.fit.shape.Width]
}

// rank lists the terms that are worth having. Softmax's diag(c) − ccᵀ/Σc is a sum of one for each
// class but the likeliest, which sets it against the classes that are likelier.
func (s *stiffTerms) rank() {
	const worthwhile = 0.5 // a term's size under M
	f, width := s.fit, s.fit.shape.Width
	s.ranked = s.ranked[:0]
	for score, c := range f.curvatures {
		t, square := term{score: score, weight: c}, s.squares[score/width]
		if width > 1 && c*square > worthwhile {
			above := s.likelier(f.spare[:width], score)
			t.weight = c * above / (c + above)
		}
		if t.size = t.weight * square; t.size > worthwhile {
			s.ranked = append(s.ranked, t)
		}
	}
}

// arrange finds the terms' rows and mixes.
func (s *stiffTerms) arrange() {
	width := s.fit.shape.Width
	slices.SortFunc(s.terms, func(a, b term) int { return a.score - b.score })

	s.rows, s.mixes = s.rows[:0], make([]float64, len(s.terms)*width)
	for a, t := range s.terms {
		if a == 0 || t.score/width != s.rows[len(s.rows)-1] {
			s.rows = append(s.rows, t.score/width)
		}
		s.terms[a].slot = len(s.rows) - 1
		if width > 1 {
			floats.Scale(-1/s.likelier(s.mix(a), t.score), s.mix(a))
		}
		s.mix(a)[t.score%width] = 1
	}
	s.scores, s.amounts = make([]float64, len(s.rows)*width), make([]float64, len(s.terms))
}

// likelier writes the row's curvatures that exceed the score's, and 0 for the
// others, and returns their sum. The earlier of two equal ones is the larger.
func (s *stiffTerms) likelier(dst []float64, score int) (sum float64) {
	class := score % len(dst)
	row := s.fit.curvatures[score-class:][:len(dst)]
	for k, c := range row {
		if dst[k] = 0; c > row[class] || c == row[class] && k < class {
			dst[k], sum = c, sum+c
		}
	}
	return sum
}

func (s *stiffTerms) solve(dst, v []float64) error {
	f, width := s.fit, s.fit.shape.Width
	if err := s.diagonal.solve(dst, v); err != nil || len(s.terms) == 0 {
		return err
	}
	if err := f.monitor.Visit(len(s.rows)); err != nil {
		return err
	}
	err := f.problem.Design().Sweep(&linalg.Sweep{Rows: s.rows, Width: width, X: dst, Visit: func(b *linalg.Block) error {
		copy(s.scores[b.First*width:], b.Scores)
		return nil
	}})
	if err != nil {
		return err
	}
	for a, t := range s.terms {
		s.amounts[a] = linalg.Dot(s.mix(a), s.scores[t.slot*width:][:width])
	}
	s.small.factor.Solve(s.amounts, s.amounts)
	clear(s.scores)
	for a, t := range s.terms {
		linalg.AddScaled(s.scores[t.slot*width:][:width], -s.amounts[a], s.mix(a))
	}
	copy(dst, v)
	err = f.problem.Design().Sweep(&linalg.Sweep{Rows: s.rows, Width: width, Product: dst, Visit: func(b *linalg.Block) error {
		copy(b.Residuals, s.scores[b.First*width:])
		return nil
	}})
	return cmp.Or(err, s.diagonal.solve(dst, dst))
}
