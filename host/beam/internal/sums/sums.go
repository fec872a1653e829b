package sums

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/glm"
)

func init() {
	for _, loss := range []glm.Loss{
		glm.Logistic{}, glm.Softmax{}, glm.Squared{}, glm.Poisson{}, glm.Gamma{}, glm.Tweedie{}, glm.Huber{}, glm.SquaredHinge{},
	} {
		gob.Register(loss)
	}
}

// A Query says what to add up.
type Query struct {
	Frame Frame

	// Points get a value and a gradient each, and the first a Hessian too unless NoHessian is set.
	Points    []Floats
	NoHessian bool

	// Errors, unless it is empty, asks for what standard errors of that kind need at the first point.
	Errors glm.StdErrorKind

	// Extents asks for those at the first point.
	Extents bool

	// Moments, Products and Ranges ask for facts about the columns, which no point changes.
	Moments, Products, Ranges bool

	// Recipes are combinations of the frame's columns that may be zero in every row.
	Recipes []Floats

	// Directions are models that may lower the loss for ever.
	Directions []Direction
}

// Sums answer a query. A row counts by its weight over the frame's unit.
type Sums struct {
	Rows       int
	Weight     float64 // in no unit
	OffsetSize float64

	Points []Point

	Hessian Triangle
	// Terms holds, for each unknown, the sum of the sizes of the terms of its slope. Curved has each
	// row's curvature in the place of its slope, and is empty for a loss with probabilities.
	Terms, Curved Floats
	// Extents bound the size of each term, over the rows that are not [Spent].
	Extents Floats

	// ForErrors is the expected information where that is not the Hessian, or else the sum of each
	// row's gradient times itself. Saturated is the part of a log density that only the target decides.
	ForErrors          Triangle
	Pearson, Saturated float64

	Moments  Moments
	Products Triangle // of the frame's columns
	Ranges   Ranges

	// Squares and Overlaps are each recipe's products with itself and, by columns, with the frame's.
	Squares, Overlaps Floats

	Moves []Moves // for each direction
}

// A Point holds the sums at one. Its Value is not finite outside the domain.
type Point struct {
	Value, Curvature float64
	ScoreSize        float64 // each times its curvature
	Residuals        Floats  // the sizes of the loss's slopes, for each score
	Gradient         Floats
}

// Merge adds the sums of further rows, for the same query.
func (s *Sums) Merge(other *Sums) {
	s.Moments.merge(s.Weight, other.Moments, other.Weight)
	s.Ranges.merge(other.Ranges)
	for i, moves := range other.Moves {
		s.Moves[i].merge(moves)
	}
	for j, extent := range other.Extents {
		s.Extents[j] = max(s.Extents[j], extent)
	}
	s.Rows, s.Weight = s.Rows+other.Rows, s.Weight+other.Weight
	numbers, lists := s.weighted()
	otherNumbers, otherLists := other.weighted()
	for i, number := range otherNumbers {
		*numbers[i] += *number
	}
	for i, list := range otherLists {
		floats.Add(lists[i], list)
	}
}

// Average turns sums in the given unit into means.
func (s *Sums) Average(unit float64) {
	numbers, lists := s.weighted()
	for _, number := range numbers {
		*number *= unit / s.Weight
	}
	for _, list := range lists {
		floats.Scale(unit/s.Weight, list)
	}
}

func (s *Sums) weighted() (numbers []*float64, lists [][]float64) {
	numbers = []*float64{&s.OffsetSize, &s.Pearson, &s.Saturated}
	lists = [][]float64{s.Hessian.Upper, s.Terms, s.Curved, s.ForErrors.Upper, s.Products.Upper, s.Squares, s.Overlaps}
	for i := range s.Points {
		p := &s.Points[i]
		numbers, lists = append(numbers, &p.Value, &p.Curvature, &p.ScoreSize), append(lists, p.Residuals, p.Gradient)
	}
	return numbers, lists
}

// Floats travel as 8 bytes each.
type Floats []float64

// GobEncode implements [gob.GobEncoder].
func (f Floats) GobEncode() ([]byte, error) {
	packed := make([]byte, 0, 8*len(f))
	for _, value := range f {
		packed = binary.LittleEndian.AppendUint64(packed, math.Float64bits(value))
	}
	return packed, nil
}

// GobDecode implements [gob.GobDecoder].
func (f *Floats) GobDecode(packed []byte) error {
	if len(packed)%8 != 0 {
		return errors.New("a list of numbers is cut short")
	}
	*f = make(Floats, len(packed)/8)
	for i := range *f {
		(*f)[i] = math.Float64frombits(binary.LittleEndian.Uint64(packed[8*i:]))
	}
	return nil
}

// A Triangle is a symmetric matrix, of which the upper half is kept by rows.
type Triangle struct {
	Order int
	Upper Floats
}

func pack(matrix *mat.SymDense) (t Triangle) {
	if matrix == nil {
		return t
	}
	raw := matrix.RawSymmetric()
	t.Order, t.Upper = raw.N, make(Floats, 0, raw.N*(raw.N+1)/2)
	for i := range raw.N {
		t.Upper = append(t.Upper, raw.Data[i*raw.Stride:][i:raw.N]...)
	}
	return t
}

// Matrix returns a copy.
func (t Triangle) Matrix() *mat.SymDense {
	cells, rest := make([]float64, t.Order*t.Order), t.Upper
	for i := range t.Order {
		rest = rest[copy(cells[i*t.Order:][i:t.Order], rest):]
	}
	return mat.NewSymDense(t.Order, cells)
}
