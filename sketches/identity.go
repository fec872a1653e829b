package sketches

import (
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Identity is S = I, the full sketch: it makes a sketched method its classical original.
type Identity struct{}

// Full returns true: see [core.IsFull].
func (Identity) Full() bool { return true }

// Sampler implements [core.Sketch].
func (Identity) Sampler(space core.Space) (core.Sampler, error) {
	if err := checkSpace(space); err != nil {
		return nil, err
	}
	draw := core.Draw(identityDraw(space.Size))
	return func([]float64) (core.Draw, error) { return draw, nil }, nil
}

// An identityDraw is the identity matrix of that order.
type identityDraw int

func (d identityDraw) Columns() int { return int(d) }

func (identityDraw) Support() []int { return nil }

func (d identityDraw) MulVec(dst, v []float64) {
	checkLengths(dst, v, int(d), int(d))
	copy(dst, v)
}

func (d identityDraw) MulTransVec(dst, u []float64) { d.MulVec(dst, u) }

func (d identityDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	if err := checkRows(a, int(d)); err != nil {
		return nil, err
	}
	return a, nil
}
