package linalg

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
)

// On amd64, math.Exp overflows a little early and math.Log misreads subnormal numbers, so the
// oracles step around those ranges.
var elementaries = []struct {
	name           string
	vector         func(dst, x []float64)
	scalar, oracle func(float64) float64
}{
	{"Exp", Exp, math.Exp, func(x float64) float64 {
		if x > 709 {
			return math.Exp(x-1) * math.E
		}
		return math.Exp(x)
	}},
	{"Log", Log, math.Log, func(x float64) float64 {
		if x < 0x1p-1022 {
			return math.Log(x*0x1p60) - 60*math.Ln2
		}
		return math.Log(x)
	}},
	{"Log1p", kernel.Log1p, math.Log1p, math.Log1p},
}

func hardArguments() []float64 {
	x := []float64{
		0, 1, 2, 0.5, math.Sqrt2, math.Sqrt2 / 2, math.Sqrt2 - 1, 1 - math.Sqrt2/2, 0x1p-53, 0x1p-54, 0x1p53, 0x1p-1022,
		math.SmallestNonzeroFloat64, math.MaxFloat64, math.Inf(1), math.NaN(), 709.78, 709.79, 708.4, 745.13, 745.14, 1e10,
	}
	random := seeded(1)
	for range 20000 {
		x = append(x, math.Float64frombits(random.Uint64()), 750*random.Float64(), 3*random.Float64(),
			math.Ldexp(random.Float64(), -random.IntN(60)), 1+math.Ldexp(random.Float64()-0.5, -random.IntN(52)))
	}
	for _, v := range slices.Clone(x[:22]) {
		x = append(x, math.Nextafter(v, 0), math.Nextafter(v, math.Inf(1)))
	}
	for _, v := range slices.Clone(x) {
		x = append(x, -v)
	}
	return x
}

func ulps(a, b float64) uint64 {
	if math.IsNaN(a) && math.IsNaN(b) {
		return 0
	}
	if math.IsInf(a, 0) != math.IsInf(b, 0) {
		return math.MaxUint64
	}
	return max(math.Float64bits(a), math.Float64bits(b)) - min(math.Float64bits(a), math.Float64bits(b))
}

func TestElementaryFunctionsAgreeWithMath(t *testing.T) {
	x := hardArguments()
	for _, f := range elementaries {
		t.Run(f.name, func(t *testing.T) {
			atEachLevel(t, func(t *testing.T) {
				got := make([]float64, len(x))
				f.vector(got, x)
				for i, v := range x {
					if want := f.oracle(v); ulps(want, got[i]) > 2 {
						require.Failf(t, "not within 2 ulp", "%s(%v) = %v, want %v", f.name, v, got[i], want)
					}
				}
				for n := range 40 {
					inPlace := slices.Clone(x[n : 2*n])
					f.vector(inPlace, inPlace)
					for i, v := range inPlace {
						require.Zero(t, ulps(got[n+i], v), "the position of %v matters", x[n+i])
					}
				}
			})
		})
	}
}

func TestVectorFunctionsAgreeWithGonum(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for n := 1; n < 70; n++ {
			x, y, a := normals(seeded(n), n), normals(seeded(-n), n), positiveDefinite(n)
			assert.InDelta(t, floats.Dot(x, y), Dot(x, y), 1e-13)

			want := floats.AddScaledTo(make([]float64, n), y, 0.3, x)
			AddScaled(y, 0.3, x)
			requireClose(t, want, y, 1e-15, "AddScaled")

			mat.NewVecDense(n, want).MulVec(a, mat.NewVecDense(n, x))
			fill(y, math.NaN())
			SymMulVec(y, a, x)
			requireClose(t, want, y, 1e-14, "SymMulVec")
		}
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	two, three, a := make([]float64, 2), make([]float64, 3), positiveDefinite(2)
	var c Cholesky
	require.True(t, c.Factorize(a, nil))
	for what, call := range map[string]func(){
		"Dot: y":           func() { Dot(two, three) },
		"AddScaled: dst":   func() { AddScaled(three, 1, two) },
		"Exp: dst":         func() { Exp(three, two) },
		"Log: dst":         func() { Log(three, two) },
		"SymMulVec: dst":   func() { SymMulVec(three, a, two) },
		"SymMulVec: x":     func() { SymMulVec(two, a, three) },
		"Factorize: shift": func() { c.Factorize(a, three) },
		"Solve: dst":       func() { c.Solve(three, two) },
		"Solve: b":         func() { c.Solve(two, three) },
	} {
		assert.PanicsWithValue(t, "linalg: "+what+" has size 3, want 2", call)
	}
}
