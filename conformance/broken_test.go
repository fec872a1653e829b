package conformance

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

var honest = newton{}.Solve

// altered is an honest method, but for the parts that are set.
type altered struct {
	base   core.Method // newton if nil
	info   func(*core.Info)
	before func(core.Problem, *core.Settings)
	solve  func(context.Context, core.Problem, core.Settings) (core.Result, error)
	after  func(core.Problem, core.Settings, *core.Result)
}

func (a altered) original() core.Method { return cmp.Or[core.Method](a.base, newton{}) }

func (a altered) Info() core.Info {
	info := a.original().Info()
	if a.info != nil {
		a.info(&info)
	}
	return info
}

func (a altered) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	if a.before != nil {
		a.before(p, &s)
	}
	if a.solve != nil {
		return a.solve(ctx, p, s)
	}
	result, err := a.original().Solve(ctx, p, s)
	if err == nil && a.after != nil {
		a.after(p, s, &result)
	}
	return result, err
}

func declaring(alter func(*core.Info)) altered { return altered{info: alter} }

func setting(alter func(*core.Settings)) altered {
	return altered{before: func(_ core.Problem, s *core.Settings) { alter(s) }}
}

func reporting(alter func(*core.Result)) altered {
	return altered{after: func(_ core.Problem, _ core.Settings, r *core.Result) { alter(r) }}
}

// untyped keeps the text of every error and loses its type.
var untyped = altered{solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	result, err := honest(ctx, p, s)
	if err != nil {
		err = errors.New(err.Error())
	}
	return result, err
}}

func renaming(from, to core.Status) altered {
	return reporting(func(r *core.Result) {
		if r.Status == from {
			r.Status = to
		}
	})
}

func only(t *testing.T, name string) []check {
	t.Helper()
	i := slices.IndexFunc(checks, func(c check) bool { return c.name == name })
	require.GreaterOrEqual(t, i, 0, "there is no check %q", name)
	return checks[i : i+1]
}

func runOnly(t *testing.T, name string, method core.Method) Report {
	t.Helper()
	return (&suite{method: method, patience: time.Minute}).run(t.Context(), only(t, name))
}

// faults maps a pattern of the failure's text to a method that earns it.
type faults map[string]altered

func (f faults) areFoundBy(t *testing.T, check string) {
	t.Helper()
	for pattern, method := range f {
		t.Run(pattern, func(t *testing.T) {
			err := runOnly(t, check, method).Err()
			require.Error(t, err)
			assert.Regexp(t, "(?m)^"+check+"[ :].*"+pattern, err.Error())
		})
	}
}

func TestInfoFaults(t *testing.T) { infoFaults().areFoundBy(t, "info") }

func infoFaults() faults {
	return faults{
		`the name is "Newton"`:     declaring(func(i *core.Info) { i.Name = "Newton" }),
		`the version is "v1.0"`:    declaring(func(i *core.Info) { i.Version = "v1.0" }),
		`want one line`:            declaring(func(i *core.Info) { i.Summary += "\n" }),
		`the kind is "matrix"`:     declaring(func(i *core.Info) { i.Takes = append(i.Takes, "matrix") }),
		`the trait is "l2"`:        declaring(func(i *core.Info) { i.Handles = append(i.Handles, "l2") }),
		`declared twice`:           declaring(func(i *core.Info) { i.Options = append(i.Options, i.Options[0]) }),
		`its help is empty`:        declaring(func(i *core.Info) { i.Options[0].Help = "" }),
		`the name is "a=b"`:        declaring(func(i *core.Info) { i.Options[0].Name = "a=b" }),
		`a text has the range`:     declaring(func(i *core.Info) { i.Options[0].Type = core.OptionText }),
		`a float has the choices`:  declaring(func(i *core.Info) { i.Options[0].Choices = []string{"10"} }),
		`the type is "list"`:       declaring(func(i *core.Info) { i.Options[0].Type, i.Options[0].Range = "list", "" }),
		`the defaults: option`:     declaring(func(i *core.Info) { i.Options[0].Default = "0" }),
		`set to its default`:       declaring(func(i *core.Info) { i.Options[0].Name = "unread" }),
		`option: got no error`:     setting(func(s *core.Settings) { s.Options = nil }),
		`want a .core.InputError,`: untyped,
	}
}

func TestRefusalFaults(t *testing.T) { refusalFaults().areFoundBy(t, "refusal") }

func refusalFaults() faults {
	return faults{
		`lasso: Info accepts`:                 declaring(func(i *core.Info) { i.Handles = append(i.Handles, core.TraitL1) }),
		`softmax: Info refuses.*got no error`: declaring(func(i *core.Info) { i.Handles = nil }),
		`system-dense: .*want a .core.Unsupp`: untyped,
		`it takes 0 of`:                       declaring(func(i *core.Info) { i.Takes = nil }),
	}
}

func TestAnswerFaults(t *testing.T) { answerFaults().areFoundBy(t, "answer") }

func answerFaults() faults {
	return faults{
		`the objective at X is`:            reporting(func(r *core.Result) { r.X[0] += 1e-3 }),
		`to 6 digits`:                      reporting(func(r *core.Result) { r.X[0] *= 1 + 3e-6 }),
		`converged at optimality`:          setting(func(s *core.Settings) { s.Tolerance = 1e-8 }),
		`the reported objective is`:        reporting(func(r *core.Result) { r.Objective *= 1 + 1e-9 }),
		`the reported optimality is`:       reporting(func(r *core.Result) { r.Optimality = 0 }),
		`"stalled".*want "converged"`:      renaming(core.Converged, core.Stalled),
		`there is no solution`:             renaming(core.Separated, core.Converged),
		`X.0. is NaN`:                      reporting(func(r *core.Result) { r.X[0] = math.NaN() }),
		`len.X. is 1, want 2`:              reporting(func(r *core.Result) { r.X = r.X[1:] }),
		`it reports NaN passes`:            reporting(func(r *core.Result) { r.Passes = math.NaN() }),
		`panicked at broken_test.go.*: no`: reporting(func(*core.Result) { panic("no") }),
		`it ended its goroutine`:           reporting(func(*core.Result) { runtime.Goexit() }),
	}
}

func TestInputFaults(t *testing.T) { inputFaults().areFoundBy(t, "input") }

func inputFaults() faults {
	buffer, remembered := make([]float64, 100), map[core.Problem][]float64{}
	var answers sync.Map // by their length
	return faults{
		`Start.0. is now`:     setting(func(s *core.Settings) { copy(s.Start, []float64{math.Copysign(0, -1)}) }),
		`the options are now`: setting(func(s *core.Settings) { clear(s.Options) }),
		`Penalty.L2.0. is now`: {before: func(p core.Problem, _ *core.Settings) {
			clear(core.PenaltyOf(p).L2)
		}},
		`returned X: Start.0. is now NaN`: {after: func(_ core.Problem, s core.Settings, r *core.Result) {
			r.X = append(s.Start[:0], r.X...)
		}},
		`in a second run, after writing`: {
			before: func(p core.Problem, s *core.Settings) {
				if x, ok := answers.Load(p.Dim()); ok && s.MaxPasses == briefPasses {
					s.Start = x.([]float64)
				}
			},
			after: func(p core.Problem, _ core.Settings, r *core.Result) { answers.Store(p.Dim(), slices.Clone(r.X)) },
		},
		`a second run set the first run's X`: reporting(func(r *core.Result) { r.X = append(buffer[:0], r.X...) }),
		`after writing to the first run's X`: {after: func(p core.Problem, s core.Settings, r *core.Result) {
			if x, ok := remembered[p]; ok {
				r.X = x
			} else if s.Options == nil {
				remembered[p] = r.X
			}
		}},
	}
}

func TestDeterminismFaults(t *testing.T) { determinismFaults().areFoundBy(t, "determinism") }

func determinismFaults() faults {
	var runs, lastSeed atomic.Uint64
	nudge := func(r *core.Result, by uint64) { r.X[0] = math.Float64frombits(math.Float64bits(r.X[0]) + by) }
	return faults{
		`the same seed: the result.s X`: reporting(func(r *core.Result) { nudge(r, runs.Add(1)) }),
		`the same seed: it ends`:        reporting(func(r *core.Result) { r.Steps += int(runs.Add(1)) }),
		`in concurrent runs`: {
			before: func(_ core.Problem, s *core.Settings) { lastSeed.Store(s.Seed) },
			after:  func(_ core.Problem, _ core.Settings, r *core.Result) { nudge(r, lastSeed.Load()) },
		},
		`with GOMAXPROCS 2`: reporting(func(r *core.Result) { nudge(r, uint64(runtime.GOMAXPROCS(0))) }),
	}
}

func TestCancellationFaults(t *testing.T) { cancellationFaults().areFoundBy(t, "cancellation") }

func cancellationFaults() faults {
	return faults{
		`before the start: it went on for`: {solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
			return honest(context.WithoutCancel(ctx), p, s)
		}},
		`from Progress: it went on for`: {solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
			if ctx.Err() == nil {
				ctx = context.WithoutCancel(ctx)
			}
			return honest(ctx, p, s)
		}},
		`Solve: context canceled`: {solve: func(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
			result, err := honest(ctx, p, s)
			return result, errors.Join(err, ctx.Err())
		}},
		`never called Progress`:       setting(func(s *core.Settings) { s.Progress = nil }),
		`"stalled".*want "cancelled"`: renaming(core.Cancelled, core.Stalled),
		`deadline.*want "limit"`:      renaming(core.Limit, core.Cancelled),
		`claims to have converged`:    renaming(core.Cancelled, core.Converged),
		`want at most the start's`:    reporting(func(r *core.Result) { r.X[0] -= 50 }),
		`the reported objective is 0`: reporting(func(r *core.Result) { r.Objective = 0 }),
	}
}

func TestBudgetFaults(t *testing.T) { budgetFaults().areFoundBy(t, "budget") }

func budgetFaults() faults {
	return faults{
		`it made 1 passes, want at most 0.5`: setting(func(s *core.Settings) { s.MaxPasses = math.Ceil(s.MaxPasses) }),
		`sum: .*but evaluated the problem`:   reporting(func(r *core.Result) { r.Passes /= 10 }),
		`"stalled".*want "limit"`:            renaming(core.Limit, core.Stalled),
		`claims to have converged`:           renaming(core.Limit, core.Converged),
		`MemoryError or the answer: Solve`:   untyped,
		`MemoryError or the answer: the st`: {before: func(p core.Problem, s *core.Settings) {
			if _, ok := p.(*glm.Problem); ok && s.Memory > 0 {
				s.Memory, s.MaxPasses = 0, 1
			}
		}},
	}
}
