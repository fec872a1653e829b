package glm

import (
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// A Loss is the cost of a score z when the target is y. It should be convex and
// smooth in z, and must be safe for concurrent use.
type Loss interface {
	// Name names the loss in messages and reports.
	Name() string

	// Check says why the finite number y cannot be a target, or returns nil.
	Check(y float64) error

	// Evaluate writes, for each i, the loss of z[i] against y[i] and its first
	// and second derivatives by z[i]. A value that is not finite marks a score
	// outside the domain.
	Evaluate(y, z, values, slopes, curvatures []float64)
}

// A classifier's targets are labels. A loss that embeds one is one too.
type classifier interface{ scorePerClass() bool }

func (Logistic) scorePerClass() bool { return false }
func (Softmax) scorePerClass() bool  { return true }

// A parametric loss has a setting that may be out of range.
type parametric interface{ checkParameter() error }

// penalizedByDefault says whether a nil [Penalty] means l2 = 1/W.
func penalizedByDefault(loss Loss) bool {
	_, ok := loss.(interface{ defaultL2() })
	return ok
}

func (Logistic) defaultL2() {}
func (Softmax) defaultL2()  {}

// Squared is the loss ½(y − z)² of linear regression.
type Squared struct{}

// Name returns "squared".
func (Squared) Name() string { return "squared" }

// Check allows every target.
func (Squared) Check(float64) error { return nil }

// Evaluate implements [Loss].
func (Squared) Evaluate(y, z, values, slopes, curvatures []float64) {
	for i, score := range z {
		residual := score - y[i]
		values[i], slopes[i], curvatures[i] = residual*residual/2, residual, 1
	}
}

// leastExponent keeps a well-classified row's slope from vanishing by
// underflow, which would make separable data look solved, and keeps products
// of such slopes clear of the slow subnormal numbers.
const leastExponent = -300

// Logistic is the loss log(1 + eᶻ) − yz for two classes. [New] takes any two
// numbers as labels, and gives the larger y = 1 and the smaller y = 0.
type Logistic struct{}

// Name returns "logistic".
func (Logistic) Name() string { return "logistic" }

// Check allows every label.
func (Logistic) Check(float64) error { return nil }

// Evaluate implements [Loss] for y of 0 or 1.
func (Logistic) Evaluate(y, z, values, slopes, curvatures []float64) {
	kernel.Logistic(values, slopes, curvatures, y, z, leastExponent)
}

// Softmax is the loss log Σₖ exp(zₖ) − z_y, with a score for every class.
// [New] takes any numbers as labels, and numbers them from 0 in rising order.
type Softmax struct{}

// Name returns "softmax".
func (Softmax) Name() string { return "softmax" }

// Check allows every label.
func (Softmax) Check(float64) error { return nil }

// Evaluate implements [Loss] with a row of scores, slopes and curvatures for
// each y. A row's curvatures are its probabilities p, and its Hessian is
// diag(p) − ppᵀ.
func (Softmax) Evaluate(y, z, values, slopes, curvatures []float64) {
	if len(y) == 0 {
		return
	}
	classes, tops := len(z)/len(y), slopes // each row's first slope holds its likeliest class meanwhile
	for i := range y {
		scores, gaps := z[i*classes:][:classes], curvatures[i*classes:][:classes]
		top := argmax(scores)
		tops[i*classes] = float64(top)
		highest := scores[top]
		for k, score := range scores {
			if gaps[k] = score - highest; gaps[k] < leastExponent {
				gaps[k] = leastExponent
			}
		}
	}
	linalg.Exp(curvatures, curvatures)

	// The sums leave out their largest term, so that a loss near zero keeps its digits.
	for i := range y {
		p := curvatures[i*classes:][:classes]
		values[i] = sumBut(p, int(tops[i*classes]))
		share := 1 / (1 + values[i])
		for k := range p {
			p[k] *= share
		}
	}
	linalg.Log1p(values, values)
	for i := range y {
		row, label := i*classes, int(y[i])
		values[i] += z[row+int(tops[row])] - z[row+label]
	}
	copy(slopes, curvatures)
	for i := range y {
		row, label := slopes[i*classes:][:classes], int(y[i])
		row[label] = -sumBut(row, label)
	}
}

// argmax compares integers that are ordered as the numbers are, which needs no branch.
func argmax(values []float64) (top int) {
	highest := int64(math.MinInt64)
	for k, value := range values {
		key := int64(math.Float64bits(value))
		if key ^= key >> 63 & math.MaxInt64; key > highest {
			top, highest = k, key
		}
	}
	return top
}

func sumBut(values []float64, left int) float64 {
	kept := values[left]
	values[left] = 0
	total := sum(values)
	values[left] = kept
	return total
}

func sum(values []float64) float64 {
	total := 0.0
	for _, value := range values {
		total += value
	}
	return total
}
