package proximal

import (
	"cmp"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A face is the coordinates that are neither at a kink nor at a bound, and a step in them.
type face struct {
	free                  []free
	stepImage, trialImage []float64
	stops                 []stop
}

type free struct {
	k, place     int     // among the coordinates, and in the metric's factor or −1
	sign         float64 // the l1 term's slope
	lower, upper float64 // where the face ends
	inverse      float64 // of the stiffness

	slope, step                          float64
	residual, scaled, direction, product float64 // of conjugate gradients
}

// A stop is the length at which a step brings a free coordinate to the face's end.
type stop struct {
	length float64
	at     int
}

func (s *Solver) minimizeOnFace(goal, enough float64) (blocked bool, err error) {
	f := &s.face
	f.free = f.free[:0]
	for k := range s.coordinates {
		c := &s.coordinates[k]
		v := free{k: k, lower: c.Lower, upper: c.Upper, inverse: 1 / c.stiffness()}
		if c.L1 > 0 && c.To >= 0 {
			v.sign, v.lower = c.L1, max(v.lower, 0)
		} else if c.L1 > 0 {
			v.sign, v.upper = -c.L1, min(v.upper, 0)
		}
		if v.lower < c.To && c.To < v.upper {
			v.slope = s.slope(k) + v.sign
			v.residual = -v.slope
			f.free = append(f.free, v)
		}
	}
	if err := s.Spend(len(f.free)); err != nil {
		return false, err
	}
	if err := s.conjugateGradients(goal, enough); err != nil {
		return false, err
	}
	return s.follow() < 0.5 && len(f.stops) > 0, nil
}

// conjugateGradients sets the step toward the face's minimum. Once that lies
// outside the face it is worth only the iterations that still gain much.
func (s *Solver) conjugateGradients(goal, enough float64) error {
	const mostIterations, leastGain = 200, 0.5
	f := &s.face
	f.stepImage = zeroed(f.stepImage, len(s.image))
	s.placeFace()
	before, fall := math.Inf(1), 0.0
	for iteration := 1; iteration <= mostIterations; iteration++ {
		size := s.precondition()
		for at := range f.free {
			v := &f.free[at]
			v.direction = v.scaled + size/before*v.direction
		}
		length := size / s.multiply()
		if !(length > 0 && length <= math.MaxFloat64) {
			break
		}
		linalg.AddScaled(f.stepImage, length, f.trialImage)
		left, largest, outside := 0.0, 0.0, 0
		for at := range f.free {
			v := &f.free[at]
			v.step += length * v.direction
			v.residual -= length * v.product
			left, largest = left+v.residual*v.residual*v.inverse, max(largest, math.Abs(v.residual))
			if x := s.coordinates[v.k].To + v.step; x < v.lower || x > v.upper {
				outside++
			}
		}
		if err := s.Spend(2 * len(f.free)); err != nil {
			return err
		}
		before, fall = size, fall+length*size
		if s.payForProduct() {
			before = math.Inf(1)
		}
		fruitless := float64(iteration)*length*size < leastGain*fall || 3*iteration*outside > len(f.free)
		if left <= goal || largest <= enough || outside > 0 && fruitless {
			break
		}
	}
	return nil
}

// multiply sets the products, and returns the curvature along the direction.
func (s *Solver) multiply() (curvature float64) {
	f := &s.face
	f.trialImage = zeroed(f.trialImage, len(s.image))
	for at := range f.free {
		s.hessian.Add(f.trialImage, f.free[at].k, f.free[at].direction)
	}
	for at := range f.free {
		v := &f.free[at]
		v.product = s.hessian.Read(f.trialImage, v.k) + s.coordinates[v.k].L2*v.direction
		curvature += v.direction * v.product
	}
	return curvature
}

// follow goes along the step to its first minimum. A coordinate that reaches the
// face's end stays there, while the others go on. It returns the length.
func (s *Solver) follow() (length float64) {
	f := &s.face
	f.stops = f.stops[:0]
	slope, curvature := 0.0, 0.0
	for at, v := range f.free {
		slope, curvature = slope+v.step*v.slope, curvature-v.step*(v.slope+v.residual)
		if length := (v.end() - s.coordinates[v.k].To) / v.step; v.step != 0 && length < 1 {
			f.stops = append(f.stops, stop{length, at})
		}
	}
	slices.SortFunc(f.stops, func(a, b stop) int { return cmp.Or(cmp.Compare(a.length, b.length), a.at-b.at) })

	for _, next := range f.stops {
		if slope+(next.length-length)*curvature >= 0 {
			break
		}
		slope, length = slope+(next.length-length)*curvature, next.length
		v := &f.free[next.at]
		c := &s.coordinates[v.k]
		product := s.hessian.Read(f.stepImage, v.k) + c.L2*v.step
		slope -= v.step * (s.slope(v.k) + v.sign + length*product)
		curvature += v.step * (v.step*c.stiffness() - 2*product)
		s.hessian.Add(s.image, v.k, v.end()-c.To)
		s.hessian.Add(f.stepImage, v.k, -v.step)
		c.To, v.step = v.end(), 0
	}
	if slope < 0 {
		length = min(length-slope/max(curvature, 0), 1)
	}
	linalg.AddScaled(s.image, length, f.stepImage)
	for _, v := range f.free {
		c := &s.coordinates[v.k]
		c.To = min(max(c.To+length*v.step, v.lower), v.upper)
	}
	return length
}

// end returns the end of the face that the step heads for.
func (v *free) end() float64 {
	if v.step < 0 {
		return v.lower
	}
	return v.upper
}
