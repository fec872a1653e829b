package glm

import (
	"github.com/raphson-solvers/raphson/core/internal/kernel"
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
	for classes := len(z) / max(len(y), 1); len(y) > 0; {
		rows := min(len(y), softmaxRows)
		scores := rows * classes
		softmax(y[:rows], z[:scores], values[:rows], slopes[:scores], curvatures[:scores])
		y, z, values, slopes, curvatures = y[rows:], z[scores:], values[rows:], slopes[scores:], curvatures[scores:]
	}
}

// softmaxRows is how many rows softmax takes at a time.
const softmaxRows = 64

// softmax sums the other classes' terms apart from the label's, so that a loss near zero keeps its digits.
func softmax(y, z, values, slopes, curvatures []float64) {
	var tops, own, others [softmaxRows]float64
	classes, terms := len(z)/len(y), slopes
	kernel.RowGaps(terms, tops[:len(y)], z, classes, leastExponent)
	kernel.Exp(terms, terms)
	for i, label := range y {
		at := i*classes + int(label)
		own[i], terms[at] = terms[at], 0
	}
	kernel.RowShares(curvatures, others[:len(y)], terms, own[:], classes)
	copy(slopes, curvatures)
	for i, label := range y {
		at, share := i*classes+int(label), 1/(others[i]+own[i])
		slopes[at], curvatures[at] = -others[i]*share, own[i]*share
		values[i], tops[i] = others[i]+(own[i]-1), tops[i]-z[at]
	}
	kernel.Log1p(values, values)
	kernel.AddScaled(values, 1, tops[:])
}
