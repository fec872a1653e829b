// Package conformance checks that a [core.Method] keeps the contract of package
// core. In a method's tests it is one call:
//
//	if err := conformance.Check(t.Context(), mymethod.Method{}).Err(); err != nil {
//		t.Fatal(err)
//	}
//
// The problems are small and seeded: GLMs, streams, finite sums, plain
// objectives and systems, many of them awkward on purpose. Their answers are
// planted, or come from a textbook Newton's method that shares no code with any
// solver.
//
// # The checks
//
//   - info: the name, version, summary and options are well formed. Solve takes
//     every option's default, and gives a [*core.InputError] for an unknown one.
//   - refusal: Solve gives a [*core.UnsupportedError] for just the problems that
//     [core.Info.Accepts] refuses, and takes at least one.
//   - answer: with default settings the run converges. The objective is right to
//     a relative 1e-10, unique coefficients to 6 digits, and zeros of an l1
//     penalty and active bounds exactly. A unique, regular root is right to 6
//     digits, and any other has no residual above 1e-10. A noisy fit is right to
//     6 digits, with the status [core.LeastSquares]. The reported assessment is
//     that of X. Where there is no minimum or no root, the run does not claim one.
//   - input: the data, the penalty and the settings are not modified, and the
//     returned X belongs to the caller.
//   - determinism: one seed gives the same bits in a second run, in concurrent
//     runs, and at any GOMAXPROCS.
//   - cancellation: a run that is cancelled, beforehand or from its Progress
//     function, or whose deadline has passed, stops within two passes. It gives
//     no error, the right status, and a point no worse than the start.
//   - budget: a run keeps to MaxPasses and reports its passes honestly. With
//     1 kB of memory it gives a [*core.MemoryError] or the right answer.
//   - sketch: a method that declares itself Sketched solves an easy problem
//     through the sketch in its settings, whose draws mix a few rows. Any other
//     method gives a [*core.InputError] for a sketch.
//   - resumption: a method that declares itself Resumable, saved and resumed
//     between batches of a stream, ends with the bits of an unbroken run. It gives
//     a [*core.InputError] for a state that is cut short, and any other method
//     for every state.
//
// A method that declares itself OnePass, as one that takes streams must, is
// held instead to the status [core.Estimated], to 2 passes, and to an objective
// within 3·tr(H⁻¹Σ)/2n of the minimum, for n rows whose gradients have the
// covariance Σ. That is three times what sampling noise costs the minimum
// itself; 1/n² of the fall from zero is added, for data without noise, and
// half of that fall is the most. Where there is no minimum, its estimate is no
// worse than the start.
//
// [CheckFirstOrder] asks less of the answer alone, for methods such as those of package baselines.
//
// Determinism, cancellation and budget run on a few representative problems. In
// every check, a panic, an X that is not finite or has the wrong length, and a
// call that takes more than 30 seconds are failures.
package conformance
