//go:build unix

package plugin_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin"
)

// probeSketch draws from the sketch and from its source in turn, until the importance fails.
func probeSketch(_ context.Context, p core.Problem, s core.Settings, result *core.Result) error {
	d, random, spent := diary{&result.Warnings}, rand.New(rand.NewPCG(s.Seed, 1)), errors.New("spent")
	calls := 0
	sampler, err := s.Sketch.Sampler(core.Space{Size: p.Dim(), Rand: random, Importance: func(x, weights []float64) error {
		if calls++; calls > 4 {
			return spent
		}
		_, err := p.(core.Objective).Evaluate(x, weights)
		weights[0] += random.Float64()
		return err
	}})
	for err == nil {
		var draw core.Draw
		if draw, err = sampler(wave(p.Dim())); err == nil {
			v, u := wave(draw.Columns()), wave(len(draw.Support()))
			draw.MulVec(u, v)
			draw.MulTransVec(v, u)
			a, _ := table(len(u), 5, 1)
			d.note("draw", nil, draw.Support(), u, v, mat.DenseCopyOf(must(draw.MulTrans(a))).RawMatrix().Data, random.Uint64())
		}
	}
	d.note("end", err, err == spent, core.IsFull(s.Sketch), random.Uint64()) //nolint:errorlint // it must be that very error
	return nil
}

// A greedy sketch uses ever more random values, before and after it asks for the importance.
type greedy struct{ full bool }

func (g greedy) Full() bool { return g.full }

func (greedy) Sampler(space core.Space) (core.Sampler, error) {
	appetite := 2 + space.Rand.IntN(2)
	return func(x []float64) (core.Draw, error) {
		appetite *= 7
		first, weights := space.Rand.Perm(appetite)[0], make([]float64, space.Size)
		err := space.Importance(x, weights)
		return column{weights[0] + float64(first), weights[2] + space.Rand.NormFloat64()}, err
	}, nil
}

type column []float64

func (column) Columns() int                   { return 1 }
func (column) Support() []int                 { return []int{0, 2} }
func (c column) MulVec(dst, v []float64)      { dst[0], dst[1] = c[0]*v[0], c[1]*v[0] }
func (c column) MulTransVec(dst, u []float64) { dst[0] = linalg.Dot(c, u) }

func (c column) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	var product mat.Dense
	product.Mul(mat.NewDense(1, 2, slices.Clone(c)), a)
	return linalg.From(&product)
}

func TestASketchSharesTheRunsRandomness(t *testing.T) {
	t.Parallel()
	method := open(t, self(t), plugin.Options{})
	for seed, sketch := range []greedy{{}, {full: true}} {
		settings := do("sketch")
		settings.Sketch, settings.Seed = sketch, uint64(seed)
		want := must(actor{}.Solve(t.Context(), bowl(nil), settings))
		require.Len(t, want.Warnings, 5)
		got, err := method.Solve(t.Context(), bowl(nil), settings)
		require.NoError(t, err)
		assert.Equal(t, want.Warnings, got.Warnings)
	}
}
