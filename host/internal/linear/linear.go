// Package linear is the arithmetic of prediction, which the command and package
// model share. It imports the standard library alone.
package linear

import "math"

// The names of the losses that a model file may hold.
const (
	Squared      = "squared"
	Huber        = "huber"
	Poisson      = "poisson"
	Gamma        = "gamma"
	Tweedie      = "tweedie"
	Logistic     = "logistic"
	Softmax      = "softmax"
	SquaredHinge = "squared-hinge"
)

// A Link turns a row's scores into its prediction.
type Link int

// The links.
const (
	Identity    Link = iota + 1 // the score is the mean
	Log                         // the score is the logarithm of the mean
	Margin                      // a positive score picks the second of two classes
	Logit                       // so it does, and is that class's log odds
	Multinomial                 // each class has a score, which is its log probability but for a constant
)

// LinkOf returns the link of the named loss, or 0 for a name that is unknown.
func LinkOf(loss string) Link {
	switch loss {
	case Squared, Huber:
		return Identity
	case Poisson, Gamma, Tweedie:
		return Log
	case SquaredHinge:
		return Margin
	case Logistic:
		return Logit
	case Softmax:
		return Multinomial
	}
	return 0
}

// Classifies reports whether the prediction is a class.
func (l Link) Classifies() bool { return l == Margin || l.HasProbabilities() }

// HasProbabilities reports whether each class gets a probability.
func (l Link) HasProbabilities() bool { return l == Logit || l == Multinomial }

// A Predictor has a row of coefficients and an intercept for each score.
type Predictor struct {
	Link         Link
	Coefficients [][]float64
	Intercepts   []float64
}

// Classes returns the number of classes, which is 0 for a regression.
func (p *Predictor) Classes() int {
	if !p.Link.Classifies() {
		return 0
	}
	return max(2, len(p.Intercepts))
}

// An Outcome is the prediction for a row.
type Outcome struct {
	Scores        []float64
	Mean          float64 // of a regression
	Class         int
	Probabilities []float64 // nil if the link has none, or if they are not wanted
}

// NewOutcome returns room for predictions, one at a time.
func (p *Predictor) NewOutcome() *Outcome {
	o := &Outcome{Scores: make([]float64, len(p.Intercepts))}
	if p.Link.HasProbabilities() {
		o.Probabilities = make([]float64, p.Classes())
	}
	return o
}

// Offset is what a row's offset and exposure add to its score.
func Offset(offset, exposure float64) float64 { return offset + math.Log(exposure) }

// Sparse predicts for a row with the given features, and reports whether the
// outcome is finite. With ascending features it gives the bits of Dense.
func (p *Predictor) Sparse(o *Outcome, features []int32, values []float64, offset float64) bool {
	for k, coefficients := range p.Coefficients {
		sum := 0.0
		for at, j := range features {
			sum += float64(coefficients[j] * values[at]) // the conversion forbids fusing, which only some CPUs would do
		}
		o.Scores[k] = sum
	}
	return p.Finish(o, offset)
}

// Dense is Sparse for a row with a value for every feature.
func (p *Predictor) Dense(o *Outcome, values []float64, offset float64) bool {
	for k, coefficients := range p.Coefficients {
		sum := 0.0
		for j, value := range values {
			sum += float64(coefficients[j] * value)
		}
		o.Scores[k] = sum
	}
	return p.Finish(o, offset)
}

// Row is Dense for nil features, and otherwise Sparse.
func (p *Predictor) Row(o *Outcome, features []int32, values []float64, offset float64) bool {
	if features == nil {
		return p.Dense(o, values, offset)
	}
	return p.Sparse(o, features, values, offset)
}

// Finish is the rest of Sparse and Dense, once o.Scores holds the products of
// the row with the coefficients.
func (p *Predictor) Finish(o *Outcome, offset float64) bool {
	for k, intercept := range p.Intercepts {
		if o.Scores[k] += intercept; !Finite(o.Scores[k]) {
			return false
		}
		o.Scores[k] += offset
	}
	score := o.Scores[0]
	switch p.Link {
	case Log:
		o.Mean = math.Exp(score) // zero exposure makes the score −∞ and the mean zero
		return Finite(o.Mean)
	case Identity:
		o.Mean = score
	case Multinomial:
		o.pickAmongMany()
	case Margin, Logit:
		if o.Class = 0; score > 0 {
			o.Class = 1
		}
		if o.Probabilities != nil {
			odds := math.Exp(-math.Abs(score))
			o.Probabilities[o.Class], o.Probabilities[1-o.Class] = 1/(1+odds), odds/(1+odds)
		}
	}
	return Finite(score)
}

func (o *Outcome) pickAmongMany() {
	o.Class = 0
	for k, score := range o.Scores {
		if score > o.Scores[o.Class] {
			o.Class = k
		}
	}
	if o.Probabilities == nil {
		return
	}
	total := 0.0
	for k, score := range o.Scores {
		o.Probabilities[k] = math.Exp(score - o.Scores[o.Class])
		total += o.Probabilities[k]
	}
	for k := range o.Probabilities {
		o.Probabilities[k] /= total
	}
}

// Finite reports whether v is neither NaN nor an infinity.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
