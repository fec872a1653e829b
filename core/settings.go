package core

import (
	"cmp"
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/machine"
)

// DefaultTolerance is the tolerance when [Settings] give none.
const DefaultTolerance = 1e-10

// Settings are what every method's run has. The zero value is ready to use.
// A time limit is a deadline on the context.
type Settings struct {
	// Start is the first point, zero if nil. It is moved inside the bounds.
	Start []float64

	// Resume, if not nil, is the State of an earlier result on a [Stream]. The run
	// goes on from there with the stream's further batches, to the bits of an
	// unbroken run. It needs the same options, and Start and Seed do not count.
	Resume []byte

	// NoCovariance says that the result needs none, which can cost more than many steps.
	NoCovariance bool

	// Tolerance is the optimality at which a run has converged: see [Assess].
	Tolerance float64

	// MaxPasses limits the rows visited, in multiples of all rows. The default
	// is 1000, and 100,000 for a system, whose passes tend to be small and many.
	MaxPasses float64

	// Memory limits the method's own storage, in bytes. Zero means [MachineMemory].
	Memory int64

	// Seed determines every random choice.
	Seed uint64

	// Options override the method's options by name.
	Options map[string]string

	// Sketch, if not nil, replaces the sketch that the method would use. A
	// method that uses none refuses it.
	Sketch Sketch

	// TraceEvery, if positive, has the result's Trace sampled at most once in
	// that many passes. Sampling counts toward neither passes nor seconds.
	TraceEvery float64

	// Progress, if not nil, is called after every step by the goroutine that
	// called Solve, and should return quickly. Its time counts toward no seconds.
	Progress func(Progress)
}

// Progress is the state of a run.
type Progress struct {
	Passes    float64
	Seconds   float64
	Objective float64 // the method's estimate; NaN if it has none
}

// MachineMemory returns the bytes that this process may use: the least of the
// machine's memory, its control group's limit and its address space. It does
// not depend on what happens to be free, so runs repeat.
func MachineMemory() int64 { return machine.Memory() }

// Validate returns an [*InputError] for a setting that no problem allows.
func (s Settings) Validate() error {
	switch {
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return inputErrorf("tolerance", "%g is not between 0 and 1", s.Tolerance)
	case !(s.MaxPasses >= 0):
		return inputErrorf("pass limit", "%g is not a positive number", s.MaxPasses)
	case s.Memory < 0:
		return inputErrorf("memory budget", "%d is not a positive number of bytes", s.Memory)
	case !(s.TraceEvery >= 0):
		return inputErrorf("trace interval", "%g is not a positive number of passes", s.TraceEvery)
	}
	if j := slices.IndexFunc(s.Start, func(v float64) bool { return !isFinite(v) }); j >= 0 {
		return inputErrorf("start", "entry %d is %g; all must be finite", j, s.Start[j])
	}
	return nil
}

func (s Settings) withDefaults(p Problem) Settings {
	s.Tolerance = cmp.Or(s.Tolerance, DefaultTolerance)
	if KindSystem.describes(p) {
		s.MaxPasses = cmp.Or(s.MaxPasses, 100_000)
	}
	s.MaxPasses = cmp.Or(s.MaxPasses, 1000)
	return s
}
