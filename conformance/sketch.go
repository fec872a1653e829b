package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

func (s *suite) checkSketch(ctx context.Context) {
	t, ok := s.firstAccepted(catalogue.Easy())
	if !ok {
		return // the refusal check has said so
	}
	if s.info.Sketched {
		s.record(ctx, t.entry.Name, s.checkSketchIsUsed(ctx, t))
		return
	}
	_, err := s.call(ctx, t, core.Settings{Sketch: new(countingSketch), MaxPasses: 1})
	s.record(ctx, t.entry.Name, during("given a sketch, though Info is not Sketched", wantError[*core.InputError](err)))
}

func (s *suite) checkSketchIsUsed(ctx context.Context, t trial) error {
	sketch := new(countingSketch)
	result, err := s.solve(ctx, t, core.Settings{Sketch: sketch})
	if err != nil {
		return err
	}
	// Fewer columns than unknowns cannot have led to the answer.
	if used := sketch.columnsUsed.Load(); used < int64(t.Problem.Dim()) {
		return fmt.Errorf("it multiplied by %d columns of the sketch in all, want at least %d, one for each unknown", used, t.Problem.Dim())
	}
	return t.checkSolved(result)
}

// A countingSketch adds up a few random rows in pairs, with random signs. Its
// draws are neither whole nor a plain choice of rows, so no shortcut fits them.
type countingSketch struct {
	columnsUsed atomic.Int64 // of the draws that were multiplied by
}

func (c *countingSketch) Sampler(space core.Space) (core.Sampler, error) {
	if space.Size < 1 || space.Rand == nil {
		return nil, fmt.Errorf("the sketch's space has the Size %d and the Rand %p, want at least 1 and a source", space.Size, space.Rand)
	}
	rows := min(4, space.Size)
	scale := math.Sqrt(float64(space.Size) / float64(rows))
	return func([]float64) (core.Draw, error) {
		draw := &countedDraw{sketch: c, support: space.Rand.Perm(space.Size)[:rows], s: mat.NewDense(rows, (rows+1)/2, nil)}
		slices.Sort(draw.support)
		for i := range rows {
			draw.s.Set(i, i/2, math.Copysign(scale, space.Rand.NormFloat64()))
		}
		return draw, nil
	}, nil
}

type countedDraw struct {
	sketch  *countingSketch
	support []int
	s       *mat.Dense // the rows in the support
	counted atomic.Bool
}

func (d *countedDraw) use() *mat.Dense {
	if !d.counted.Swap(true) {
		d.sketch.columnsUsed.Add(int64(d.Columns()))
	}
	return d.s
}

func (d *countedDraw) Columns() int { return d.s.RawMatrix().Cols }

func (d *countedDraw) Support() []int { return d.support }

func (d *countedDraw) MulVec(dst, v []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(d.use(), mat.NewVecDense(len(v), v))
}

func (d *countedDraw) MulTransVec(dst, u []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(d.use().T(), mat.NewVecDense(len(u), u))
}

func (d *countedDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	if rows, _ := a.Dims(); rows != len(d.support) {
		return nil, fmt.Errorf("the sketch was given a matrix of %d rows, want the %d of its support", rows, len(d.support))
	}
	var product mat.Dense
	product.Mul(d.use().T(), a)
	return linalg.From(&product)
}
