// Package crossval chooses a penalty by K-fold cross-validation along a warm-started path.
//
// The folds go down the path abreast, so a run that is cut short has whole scores
// for the penalties so far. A large matrix is shared by them, and never copied.
package crossval

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// A Solver minimizes a problem from a start, or from zero if that is nil. It must
// be safe for concurrent use.
type Solver func(p core.Problem, start []float64) (core.Result, error)

// A Study is what to cross-validate.
type Study struct {
	X       linalg.Matrix
	Y       []float64
	Labels  []string    // name the classes in messages, if Y numbers them from 0
	Options glm.Options // its Penalty is ignored, and its Offsets are one for each row

	// EachRow goes through X if that is a *linalg.Paged. A dense row lists no columns.
	EachRow func(ctx context.Context, visit func(row int, columns []int32, values []float64)) error
	// Memory is the bytes that are free for fitting, or 0 for plenty.
	Memory float64

	Folds   int // at least 2
	Seed    uint64
	L1Ratio float64

	// Penalties are positive and distinct, strongest first. Nil means PathLength
	// of them, at least 2, from a range that the data gives.
	Penalties  []float64
	PathLength int

	KeepModels bool // of every penalty, and not of the best alone
	Solve      Solver
}

// Split returns the weights that a penalty gives to l1 and l2.
func (s *Study) Split(penalty float64) *glm.Penalty {
	return &glm.Penalty{L1: s.L1Ratio * penalty, L2: (1 - s.L1Ratio) * penalty}
}

// Run scores the penalties on every fold. If ctx ends first, the curve has those
// that every fold finished.
func (s *Study) Run(ctx context.Context) (*Curve, error) {
	// Mistakes in the data are found here, so that no fold is blamed for them.
	whole, err := s.problem(&glm.Penalty{L1: 1})
	if err != nil {
		return nil, err
	}
	origin, err := whole.Model(make([]float64, whole.Dim()))
	if err != nil {
		return nil, err
	}
	curve := &Curve{Penalties: s.Penalties}
	if curve.Warnings, err = s.checkSizes(origin); err != nil {
		return nil, err
	}
	if curve.Penalties == nil {
		if curve.Penalties, err = s.path(ctx, whole); err != nil {
			return nil, err
		}
	}
	folds, err := s.newFolds()
	if err != nil {
		return nil, err
	}
	for i := range curve.Penalties {
		trials, err := tryAll(ctx, folds, curve.Penalties[:i+1], s.workers(whole))
		for _, t := range trials {
			curve.Passes += t.passes
		}
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			return nil, err
		}
		curve.add(trials, s.KeepModels)
	}
	return curve, curve.finish()
}

func (s *Study) problem(penalty *glm.Penalty) (*glm.Problem, error) {
	return (&training{s.X, s.Y, s.Options}).problem(penalty)
}

func (s *Study) link() linear.Link { return linear.LinkOf(s.Options.Loss.Name()) }

func (s *Study) weight(row int) float64 {
	if s.Options.Weights == nil {
		return 1
	}
	return s.Options.Weights[row]
}

// weights returns a copy, with ones for nil.
func (s *Study) weights() []float64 {
	if s.Options.Weights == nil {
		return slices.Repeat([]float64{1}, len(s.Y))
	}
	return slices.Clone(s.Options.Weights)
}

// workers is how many folds are fitted at once. A small fit cannot keep all
// threads busy by itself, and a large one may need all the memory.
func (s *Study) workers(whole *glm.Problem) int {
	const mostNumbers = 1 << 24
	dim := float64(whole.Dim())
	if float64(s.X.NonZeros())+dim*dim > mostNumbers || s.isPaged() {
		return 1
	}
	workers := min(s.Folds, runtime.GOMAXPROCS(0))
	if s.Memory > 0 {
		const generously = 16 // vectors and matrices
		fitBytes := 12*float64(s.X.NonZeros()) + 8*generously*(float64(len(s.Y))*float64(whole.Width())+dim*dim)
		workers = max(1, min(workers, int(s.Memory/2/fitBytes)))
	}
	return workers
}

// tryAll fits every fold at the last of the penalties. The error is the first fold's that has one.
func tryAll(ctx context.Context, folds []*fold, penalties []float64, workers int) ([]trial, error) {
	trials, errs := make([]trial, len(folds)), make([]error, len(folds))
	var taken atomic.Int64
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			for k := int(taken.Add(1)) - 1; k < len(folds) && ctx.Err() == nil; k = int(taken.Add(1)) - 1 {
				if trials[k], errs[k] = folds[k].try(ctx, penalties); errs[k] != nil {
					return
				}
			}
		})
	}
	running.Wait()
	return trials, cmp.Or(errs...)
}

// checkSizes says whether there are rows enough for the folds, and memory for their models.
func (s *Study) checkSizes(origin glm.Model) (warnings []string, err error) {
	rows, byClass := 0, make([]int, len(origin.Classes))
	for i, weight := range s.weights() {
		if weight == 0 {
			continue
		}
		if rows++; origin.Classes != nil {
			class, _ := slices.BinarySearch(origin.Classes, s.Y[i])
			byClass[class]++
		}
	}
	if s.Folds > rows {
		return nil, inputErrorf("%d folds need as many rows, and %d are in use; give fewer folds", s.Folds, rows)
	}
	models := float64(remembered+1) * float64(s.Folds)
	if s.KeepModels {
		models += float64(cmp.Or(len(s.Penalties), s.PathLength))
	}
	need := 8 * models * float64(len(origin.Coefficients)) * float64(len(origin.Coefficients[0]))
	if budget := core.MachineMemory(); need > float64(budget) {
		what := fmt.Sprintf("keeping the coefficients of %d folds", s.Folds)
		return nil, &core.MemoryError{What: what, Need: int64(math.Min(need, 1<<62)), Budget: budget}
	}
	if origin.Classes == nil {
		return nil, nil
	}
	fewest := slices.Min(byClass)
	rarest := s.className(origin.Classes[slices.Index(byClass, fewest)])
	switch {
	case fewest == 1:
		return nil, inputErrorf("class %s has one row, which cannot be both fitted and held out; "+
			"add rows of it, or remove that one", rarest)
	case fewest < s.Folds:
		warnings = append(warnings, fmt.Sprintf("class %s has %d rows for %d folds, so some folds are scored without it, "+
			"which adds to the standard errors", rarest, fewest, s.Folds))
	}
	return warnings, nil
}

func (s *Study) className(class float64) string {
	if s.Labels == nil {
		return fmt.Sprintf("%g", class)
	}
	return fmt.Sprintf("%.40q", s.Labels[int(class)])
}

func inputErrorf(format string, args ...any) error {
	return &core.InputError{Place: "cross-validation", Cause: fmt.Sprintf(format, args...)}
}
