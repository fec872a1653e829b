package identities

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/methods/snm"
	"github.com/raphson-solvers/raphson/methods/snr"
)

const snmRows, snmColumns, snmSteps = 12, 3, 8

func snmProblem(t *testing.T) *glm.Problem {
	rng := rand.New(rand.NewPCG(5, 5))
	a, y := mat.NewDense(snmRows, snmColumns, nil), make([]float64, snmRows)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	for i := range y {
		if a.At(i, 0)+rng.NormFloat64()/3 > 0 {
			y[i] = 1
		}
	}
	p, err := glm.New(a, y, glm.Options{Loss: glm.Logistic{}, Penalty: &glm.Penalty{L2: 0.02}, NoIntercept: true})
	require.NoError(t, err)
	return p
}

// snmSpy notes the rows that are evaluated after each step.
type snmSpy struct {
	*glm.Problem
	batches [][]int
}

func (s *snmSpy) note(rows []int) {
	if last := len(s.batches) - 1; last >= 0 && len(rows) < snmRows {
		s.batches[last] = slices.Compact(slices.Sorted(slices.Values(append(s.batches[last], rows...))))
	}
}

func (s *snmSpy) Losses(rows []int, scores, values, slopes, curvatures []float64) {
	s.note(rows)
	s.Problem.Losses(rows, scores, values, slopes, curvatures)
}

func (s *snmSpy) EvaluateTerms(terms []int, x, gradient []float64, hessian *mat.SymDense) (float64, error) {
	s.note(terms)
	return s.Problem.EvaluateTerms(terms, x, gradient, hessian)
}

// snmObjectives returns the objective after each of SNM's steps, and the batches between them.
func snmObjectives(t *testing.T, p *glm.Problem, method snm.Method, asGLM bool) (objectives []float64, batches [][]int) {
	spy := &snmSpy{Problem: p}
	var problem core.Problem = spy
	if !asGLM {
		problem = struct {
			core.FiniteSum
			core.Penalized
		}{spy, spy}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	method.FullStart, method.Unguarded = true, true
	result, err := method.Solve(ctx, problem, core.Settings{TraceEvery: 1e-9, Progress: func(core.Progress) {
		if spy.batches = append(spy.batches, nil); len(spy.batches) > snmSteps {
			cancel()
		}
	}})
	require.NoError(t, err)
	for _, sample := range result.Trace[1:min(snmSteps+1, len(result.Trace)-1)] {
		objectives = append(objectives, sample.Objective)
	}
	return objectives, spy.batches
}

// snmTerm returns term i's share of the gradient and the Hessian, with its share of the penalty.
func snmTerm(t *testing.T, p *glm.Problem, i int, v []float64) ([]float64, *mat.SymDense) {
	gradient, hessian := make([]float64, snmColumns), mat.NewSymDense(snmColumns, nil)
	_, err := p.EvaluateTerms([]int{i}, v, gradient, hessian)
	require.NoError(t, err)
	for j, l2 := range p.Penalty().L2 {
		gradient[j] += l2 * v[j] / snmRows
		hessian.SetSym(j, j, hessian.At(j, j)+l2/snmRows)
	}
	return gradient, hessian
}

// snmBlock returns w for −1, and otherwise vᵢ.
func snmBlock(x []float64, i int) []float64 { return x[(i+1)*snmColumns:][:snmColumns] }

// snmSplit is the system (1/n)Σ∇fᵢ(vᵢ) = 0, w − vᵢ = 0.
func snmSplit(t *testing.T, p *glm.Problem) core.System {
	const size = (snmRows + 1) * snmColumns
	system, err := core.NewSystem(core.SystemFuncs{
		Dim: size,
		Residuals: func(x, f []float64) {
			for i := range snmRows {
				gradient, _ := snmTerm(t, p, i, snmBlock(x, i))
				floats.Add(snmBlock(f, -1), gradient)
				floats.SubTo(snmBlock(f, i), snmBlock(x, -1), snmBlock(x, i))
			}
		},
		Jacobian: func(x, entries []float64) {
			for i := range snmRows {
				_, hessian := snmTerm(t, p, i, snmBlock(x, i))
				for j := range snmColumns {
					at := (i+1)*snmColumns + j
					mat.Row(snmBlock(entries[j*size:], i), j, hessian)
					entries[at*size+j], entries[at*size+at] = 1, -1
				}
			}
		},
	})
	require.NoError(t, err)
	return system
}

// snmDraw is an explicit S.
type snmDraw struct{ s *mat.Dense }

func (d snmDraw) Columns() int   { return d.s.RawMatrix().Cols }
func (d snmDraw) Support() []int { return nil }

func (d snmDraw) MulVec(dst, v []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(d.s, mat.NewVecDense(len(v), v))
}

func (d snmDraw) MulTransVec(dst, u []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(d.s.T(), mat.NewVecDense(len(u), u))
}

func (d snmDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	var product mat.Dense
	product.Mul(d.s.T(), a)
	return linalg.From(&product)
}

type snmSketch core.Sampler

func (s snmSketch) Sampler(core.Space) (core.Sampler, error) { return core.Sampler(s), nil }

// snmAsSNR returns the objective at w after each of SNR's steps with those batches.
func snmAsSNR(t *testing.T, p *glm.Problem, gamma float64, batches [][]int) (objectives []float64) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	sketch := snmSketch(func(x []float64) (core.Draw, error) {
		assessment, err := core.Assess(p, snmBlock(x, -1), 0)
		batch := batches[len(objectives)]
		if objectives = append(objectives, assessment.Objective); len(objectives) == len(batches) {
			cancel()
		}
		s := mat.NewDense(len(x), (len(batch)+1)*snmColumns, nil)
		for j := range snmColumns {
			s.Set(j, j, 1)
			for i := range snmRows {
				_, hessian := snmTerm(t, p, i, snmBlock(x, i))
				mat.Row(s.RawRowView((i+1)*snmColumns + j)[:snmColumns], j, hessian)
			}
			for k, i := range batch {
				s.Set((i+1)*snmColumns+j, (k+1)*snmColumns+j, 1)
			}
		}
		return snmDraw{s}, err
	})
	_, err := snr.Method{Step: gamma, Unguarded: true}.Solve(ctx, snmSplit(t, p), core.Settings{Sketch: sketch})
	require.NoError(t, err)
	return objectives[1:]
}

func TestSNMIsSNROnTheSplitSystem(t *testing.T) {
	p := snmProblem(t)
	for _, method := range []snm.Method{{Batch: 1, Step: 1}, {Batch: 1, Step: 0.6}, {Batch: 4, Step: 1}, {Batch: 4, Step: 0.6}} {
		for _, asGLM := range []bool{true, false} {
			got, batches := snmObjectives(t, p, method, asGLM)
			require.Len(t, got, snmSteps)
			require.Len(t, batches[0], method.Batch)
			assert.InDeltaSlice(t, snmAsSNR(t, p, method.Step, batches), got, 1e-11, "%+v", method)
		}
	}
}

func TestSNMWithOneBatchIsNewtonsMethod(t *testing.T) {
	p := snmProblem(t)
	got, _ := snmObjectives(t, p, snm.Method{Batch: snmRows}, true)
	w := mat.NewVecDense(snmColumns, nil)
	for _, objective := range got[:3] {
		gradient, hessian := make([]float64, snmColumns), mat.NewSymDense(snmColumns, nil)
		for i := range snmRows {
			g, h := snmTerm(t, p, i, w.RawVector().Data)
			floats.Add(gradient, g)
			hessian.AddSym(hessian, h)
		}
		var step mat.VecDense
		require.NoError(t, step.SolveVec(hessian, mat.NewVecDense(snmColumns, gradient)))
		w.SubVec(w, &step)
		want, err := core.Assess(p, w.RawVector().Data, 0)
		require.NoError(t, err)
		assert.InDelta(t, want.Objective, objective, 1e-12)
	}
}
