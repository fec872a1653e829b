package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// operands makes random vectors between fences of NaN, which spoil a result if they are read.
type operands struct {
	*rand.Rand
	shift  int // changes the alignment, and nothing else
	all    [][]float64
	fences [][]float64
}

var fenceValue = math.Float64frombits(0x7ff0000000000bad) // signalling, so that arithmetic changes it

func (o *operands) vector(n int) []float64 {
	const fence = 4 * Lanes
	storage := make([]float64, o.shift+fence+n+fence)
	for i := range storage {
		storage[i] = fenceValue
	}
	start := o.shift + fence
	x := storage[start : start+n : start+n]
	for i := range x {
		x[i] = 0.5 + o.Float64()
	}
	o.all, o.fences = append(o.all, x), append(o.fences, storage[:start], storage[start+n:])
	return x
}

// rows returns rows in no order, with a fence after each.
func (o *operands) rows(count, cols int) (data []float64, offsets []int) {
	data = o.vector(count * (cols + 1))
	for _, row := range o.Perm(count) {
		offsets = append(offsets, row*(cols+1))
		data[row*(cols+1)+cols] = math.NaN()
	}
	return data, offsets
}

// sparse returns rows of every length up to cols, with values or without.
func (o *operands) sparse(count, cols int) (a *CSR, rows []int) {
	a = &CSR{Starts: []int{0}}
	for range count {
		share := o.Float64()
		for column := range int32(cols) {
			if o.Float64() < share {
				a.Columns = append(a.Columns, column)
			}
		}
		a.Starts, rows = append(a.Starts, len(a.Columns)), append(rows, o.IntN(count))
	}
	if o.IntN(2) == 0 {
		a.Values = o.vector(len(a.Columns))
	} else if o.IntN(2) == 0 {
		a.Bits, a.Words = make([]uint32, count*BitWords(cols)), BitWords(cols)
		a.SetBits(0, count)
	}
	return a, rows
}

func (o *operands) indices(count, limit int) (indices []int32) {
	for range count {
		indices = append(indices, int32(o.IntN(limit)))
	}
	return indices
}

// Each call takes m rows of n columns.
var calls = map[string]func(o *operands, m, n int){
	"Dot":       func(o *operands, _, n int) { o.vector(1)[0] = Dot(o.vector(n), o.vector(n)) },
	"AddScaled": func(o *operands, _, n int) { AddScaled(o.vector(n), 0.3, o.vector(n)) },
	"Multiply":  func(o *operands, _, n int) { Multiply(o.vector(n), o.vector(n), o.vector(n)) },
	"Exp":       func(o *operands, _, n int) { Exp(o.vector(n), o.vector(n)) },
	"Log":       func(o *operands, _, n int) { Log(o.vector(n), o.vector(n)) },
	"Log1p":     func(o *operands, _, n int) { Log1p(o.vector(n), o.vector(n)) },
	"Logistic": func(o *operands, _, n int) {
		Logistic(o.vector(n), o.vector(n), o.vector(n), o.vector(n), o.vector(n), -0.5)
	},
	"RowGaps": func(o *operands, m, n int) {
		z := o.vector(m * (n + 1))
		AddScaled(z, -3, z) // so that a lane past the row, read as 0, would be the highest
		RowGaps(o.vector(len(z)), o.vector(m), z, n+1, -0.7)
	},
	"RowShares": func(o *operands, m, n int) { RowShares(o.vector(m*n), o.vector(m), o.vector(m*n), o.vector(m), n) },
	"RowBends": func(o *operands, m, n int) {
		curvatures := o.vector(m * (n + 1))
		clear(curvatures[:min(m, 1)*(n+1)])
		RowBends(o.vector(len(curvatures)), curvatures, o.vector(len(curvatures)), n+1)
	},
	"AddCentred": func(o *operands, _, n int) {
		AddCentred(o.vector(n), o.vector(n), o.vector(n), o.vector(n), o.vector(n), 2, 3, 5)
	},
	"DotRows": func(o *operands, m, n int) {
		data, offsets := o.rows(m, n)
		DotRows(o.vector(m), data, offsets, offsets, o.vector(n))
	},
	"AddRows": func(o *operands, m, n int) {
		data, offsets := o.rows(m, n)
		AddRows(o.vector(Pad(n))[:n], data, offsets, offsets, o.vector(m))
	},
	"CopyRows": func(o *operands, m, n int) {
		data, offsets := o.rows(m, n)
		CopyRows(o.vector(m*(n+2)), n+2, data, offsets, o.vector(n), o.vector(n))
	},
	"PackRows": func(o *operands, m, n int) {
		data, offsets := o.rows(m, n)
		PackRows(o.vector(Pad(n)*m), m*Lanes, data, offsets, n)
	},
	"AddMoments": func(o *operands, m, n int) {
		data, offsets := o.rows(m, n)
		AddMoments(o.vector(3*Pad(n)), data, offsets, o.vector(m), o.vector(n), o.vector(n))
	},
	"Tile": func(o *operands, m, n int) {
		vectors := 1 + m%TileVectors
		t := Tile{Depth: n, Alpha: -2, ARow: 1, AStep: Lanes, BVector: n * Lanes, CRow: vectors * Lanes, CVector: Lanes}
		if m%2 == 0 {
			t.ARow, t.AStep, t.CRow, t.CVector = n, 1, Lanes, Lanes*Lanes
		}
		t.Add(o.vector(vectors*Lanes*Lanes), o.vector(n*Lanes), o.vector(vectors*n*Lanes), vectors)
	},
	"ScalePanel": func(o *operands, _, n int) { ScalePanel(o.vector(n*Lanes), o.vector(n*Lanes), o.vector(n)) },
	"SolveTiles": func(o *operands, m, _ int) {
		SolveTiles(o.vector(m*Lanes*Lanes), Lanes*Lanes, m, (*[Lanes * Lanes]float64)(o.vector(Lanes*Lanes)))
	},
	"CombinePanel": func(o *operands, m, _ int) {
		CombinePanel((*[Lanes]float64)(o.vector(Lanes)), o.vector(m*Lanes*Lanes), o.vector(m*Lanes))
	},
	"SubtractPanel": func(o *operands, m, _ int) {
		SubtractPanel(o.vector(m*Lanes), o.vector(m*Lanes*Lanes), (*[Lanes]float64)(o.vector(Lanes)))
	},
	"SparseDots": func(o *operands, m, n int) {
		a, rows := o.sparse(m, n)
		SparsePrefetch(a, rows)
		SparseDots(o.vector(m), a, rows, o.vector(n))
	},
	"SparseAdd": func(o *operands, m, n int) {
		a, rows := o.sparse(m, n)
		SparseAdd(o.vector(n), a, rows, o.vector(m))
	},
	"SparseGram": func(o *operands, m, n int) {
		a, rows := o.sparse(m, n)
		SparseGram(o.vector(n*(n+1)), n+1, n, a, rows, o.vector(m))
	},
	"GatherRows": func(o *operands, m, n int) { GatherRows(o.vector(n), o.vector(3*n), o.indices(m, 3), o.vector(m)) },
	"ScatterRows": func(o *operands, m, n int) {
		ScatterRows(o.vector(3*n+2), n+1, o.indices(m, 3), o.vector(m), 0.3, o.vector(n))
	},
}

// run returns the bits of every operand after a call, inputs included.
func run(t *testing.T, level Level, shift int, call func(o *operands, m, n int), m, n int) (bits []uint64) {
	defer func(active Level) { Active = active }(Active)
	Active = level
	o := &operands{Rand: rand.New(rand.NewPCG(uint64(m), uint64(n))), shift: shift}
	call(o, m, n)
	for _, fence := range o.fences {
		for _, v := range fence {
			if math.Float64bits(v) != math.Float64bits(fenceValue) {
				require.Failf(t, "a fence was overwritten", "%v, %d×%d", level, m, n)
			}
		}
	}
	for _, x := range o.all {
		for _, v := range x {
			bits = append(bits, math.Float64bits(v))
		}
	}
	return bits
}

func TestAssemblyAgreesWithPlainGo(t *testing.T) {
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			for shape := range 280 {
				m, n := shape%11, shape/4
				want := run(t, Generic, 0, call, m, n)
				for level := AVX2; level <= Active; level++ {
					got, shifted := run(t, level, 0, call, m, n), run(t, level, 1+shape%7, call, m, n)
					for i := range want {
						x, y := math.Float64frombits(want[i]), math.Float64frombits(got[i])
						if got[i] != shifted[i] || got[i] != want[i] && !(math.Abs(x-y) <= 1e-12*(1+math.Abs(x))) {
							require.Failf(t, "results differ", "%v, %d×%d, element %d: %v, and %v when shifted, want %v",
								level, m, n, i, y, math.Float64frombits(shifted[i]), x)
						}
					}
				}
			}
		})
	}
}

func TestTheEnvironmentOnlyLowersTheLevel(t *testing.T) {
	assert.Equal(t, Generic, capped(AVX512, "generic"))
	assert.Equal(t, AVX2, capped(AVX512, "avx2"))
	assert.Equal(t, AVX2, capped(AVX2, "avx512"))
	assert.Equal(t, AVX512, capped(AVX512, ""))
}
