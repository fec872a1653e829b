// Package proximal minimizes a quadratic model with an l1 penalty and bounds,
// through products with its Hessian.
//
// Sweeps of coordinate descent find the face, that is, which coordinates are at
// zero or at a bound. Conjugate gradients then minimize on that face, where the
// model is smooth.
package proximal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Hessian is a positive semidefinite matrix that multiplies in two halves:
// entry k of Hp is Read(image, k), once every p[k] has been added to a zero image.
type Hessian interface {
	ImageSize() int
	Add(image []float64, k int, amount float64)
	Read(image []float64, k int) float64

	// Form writes the matrix of the listed coordinates into dst, which is zero.
	Form(dst *mat.SymDense, list []int)

	// Seconds is a rough formula for a product with so many coordinates, and for forming their matrix.
	Seconds(coordinates int) (product, forming float64)
}

// A Coordinate is one unknown of the model.
type Coordinate struct {
	Name     int     // the same in every model that has this unknown
	From, To float64 // the model's centre, and the best value so far

	// Slope is the loss's at From, and Curvature the Hessian's diagonal. Neither has the penalty in it.
	Slope, Curvature float64

	L1, L2, Lower, Upper float64
}

// At returns the value at a share of the way, which at 1 is exactly To.
func (c *Coordinate) At(share float64) float64 {
	if share == 1 {
		return c.To
	}
	return min(max(c.From+share*(c.To-c.From), c.Lower), c.Upper)
}

// Penalty returns what the penalty gains between From and x.
func (c *Coordinate) Penalty(x float64) float64 {
	return c.L1*(math.Abs(x)-math.Abs(c.From)) + c.L2/2*(x-c.From)*(x+c.From)
}

// stiffness is the model's curvature. It is never 0, so that a flat coordinate gets a step, however long.
func (c *Coordinate) stiffness() float64 { return max(c.Curvature+c.L2, 1e-100) }

// A Solver keeps its storage from one model to the next.
type Solver struct {
	// Spend is told of each half of a product with so many coordinates. Its error ends the solve.
	Spend func(coordinates int) error

	// Affords reports whether there is memory to factorize a matrix of this order.
	Affords func(order int) bool

	metric      metric
	hessian     Hessian
	coordinates []Coordinate
	image       []float64 // of To − From
	face        face
}

const (
	mostRounds = 12
	mostFaces  = 6 // in a round
	rounding   = 1e-15
)

// Minimize sets each To. It stops once the slopes, under the diagonal, have
// fallen to the given share of their first size, or none exceeds enough.
func (s *Solver) Minimize(hessian Hessian, coordinates []Coordinate, share, enough float64) error {
	s.hessian, s.coordinates, s.image = hessian, coordinates, zeroed(s.image, hessian.ImageSize())
	goal := 0.0
	for k := range coordinates {
		c := &coordinates[k]
		c.To = c.From
		step := c.best(c.Slope+c.L2*c.From) - c.From
		noise := rounding * (c.L1/c.stiffness() + math.Abs(c.From))
		goal += c.stiffness() * (share*share*step*step + min(noise*noise, step*step/4))
	}
	for range mostRounds {
		size, largest, err := s.sweep()
		if err != nil || size <= goal || largest <= enough {
			return err
		}
		// A sweep would free again the coordinates that blocked a step, so the smaller face comes first.
		for faces, blocked := 0, true; blocked && faces < mostFaces; faces++ {
			if blocked, err = s.minimizeOnFace(max(goal/4, size*1e-4), enough/2); err != nil {
				return err
			}
		}
	}
	return nil
}

// slope returns the model's in coordinate k, without the l1 term.
func (s *Solver) slope(k int) float64 {
	c := &s.coordinates[k]
	return c.Slope + s.hessian.Read(s.image, k) + c.L2*c.To
}

// best returns the minimum in this coordinate alone.
func (c *Coordinate) best(slope float64) float64 {
	x, stiffness := 0.0, c.stiffness()
	if above := c.To - (slope+c.L1)/stiffness; above > 0 {
		x = above
	} else if below := c.To - (slope-c.L1)/stiffness; below < 0 {
		x = below
	}
	return min(max(x, c.Lower), c.Upper)
}

// sweep minimizes in each coordinate in turn. It returns the squared size of the
// slopes that it met, under the diagonal, and the largest of them.
func (s *Solver) sweep() (size, largest float64, err error) {
	moved := 0
	for k := range s.coordinates {
		c := &s.coordinates[k]
		x := c.best(s.slope(k))
		if step := x - c.To; step != 0 {
			s.hessian.Add(s.image, k, step)
			size, largest = size+c.stiffness()*step*step, max(largest, c.stiffness()*math.Abs(step))
			c.To = x
			moved++
		}
	}
	return size, largest, s.Spend(len(s.coordinates) + moved)
}

func zeroed(vector []float64, length int) []float64 {
	vector = slices.Grow(vector[:0], length)[:length]
	clear(vector)
	return vector
}
