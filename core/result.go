package core

import "gonum.org/v1/gonum/mat"

// A Result is the best point of a run, and how the run ended.
type Result struct {
	// X is the point, in the problem's own unknowns. A glm.Problem turns it
	// into coefficients.
	X []float64

	// Assessment is that of X.
	Assessment

	// Covariance is that of X as an estimate, if the method gives one.
	Covariance *mat.SymDense

	// Progressive is the loss on rows not yet learned from, if the method gives it.
	Progressive ProgressiveLoss

	// State is all that a Resumable method has learned from a [Stream], for
	// [Settings.Resume]. It is nil unless the status is [Estimated], so to save a
	// run, have the stream give io.EOF. Later versions of the method read it too.
	State []byte

	Status   Status
	Reason   string  // why it stopped, with the measured value beside its threshold
	Passes   float64 // rows visited, in multiples of all rows
	Steps    int
	Trace    []TracePoint
	Warnings []string
}

// A ProgressiveLoss is a weighted mean of rows' losses, each taken before a
// one-pass method learned from the row. It counts from before any resumption.
type ProgressiveLoss struct {
	Overall float64
	Recent  float64 // with earlier rows fading out
	Weight  float64 // of all the rows; 0 if there is no such loss
}

// A Status is how a run ended.
type Status string

// The ways that a run ends.
const (
	Converged    Status = "converged"     // the optimality met the tolerance
	LeastSquares Status = "least-squares" // so it did, at a system's least-squares point with a residual left
	Estimated    Status = "estimated"     // a one-pass method reached the end of its data
	Limit        Status = "limit"         // passes or time ran out
	Stalled      Status = "stalled"       // the method could make no more progress
	Separated    Status = "separated"     // there is no minimum: the objective falls for ever along some direction
	Cancelled    Status = "cancelled"     // the context was cancelled
)

// Solved reports whether the run reached its goal, rather than stopping short.
func (s Status) Solved() bool { return s == Converged || s == LeastSquares || s == Estimated }

// A TracePoint is how far a run had come, and how good its point then was.
type TracePoint struct {
	Passes  float64
	Seconds float64
	Assessment
}
