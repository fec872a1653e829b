package front

import (
	"math"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

// partColumns is the number of columns that a thread reflects at a time.
const partColumns = 32

// Complete is a complete orthogonal decomposition, for least-squares solutions of least weighted norm.
// As in Hough and Vavasis, pivots go by weighted length, while each column is judged to be dependent
// against its own length, so that rank does not depend on weights. Rows are pivoted too (Powell and
// Reid), which keeps the effect of small rows beside large ones.
type Complete struct {
	// Matrix has a line for each column, whose largest entry should be about 1.
	Matrix
	// Rank is the number of independent columns.
	Rank int

	columns   []column
	pivotRows []int
	taus      []float64
	tolerance float64
	second    QR // of the weighted Rᵀ, if some columns are dependent
	solution  []float64
}

type column struct {
	name   int
	weight float64
	length float64
	// rest is the length of the part outside the span of the pivots, and measured its last exact value.
	rest, measured float64
	// noise is the length whose rounding errors the rest carries.
	noise float64
}

// Factorize overwrites the matrix. Column j stands for one weights[j] times as long, and is dependent
// once all but tolerance of it lies in the span of others.
func (f *Complete) Factorize(weights []float64, tolerance float64, meter *work.Meter) error {
	f.columns, f.tolerance = work.Resize(f.columns, f.lines), tolerance
	for j := range f.columns {
		size := length(f.Line(j))
		f.columns[j] = column{name: j, weight: weights[j], length: size, rest: size, measured: size, noise: size}
	}
	f.pivotRows, f.taus = f.pivotRows[:0], f.taus[:0]
	for f.Rank = 0; f.Rank < f.length && f.choosePivot(); f.Rank++ {
		k := f.Rank
		v := f.Line(k)[k:]
		f.taus = append(f.taus, makeReflector(v, length(v)))
		rest := f.lines - k - 1
		// Without blocks an operation costs several of the tile kernel's.
		if err := run(f, (rest+partColumns-1)/partColumns, 16*rest*len(v), meter); err != nil {
			return err
		}
	}
	if f.Rank == f.lines {
		return nil
	}
	f.second.Reset(f.Rank, f.lines)
	for j, c := range f.columns {
		for k, v := range f.Line(j)[:min(j+1, f.Rank)] {
			if v != 0 {
				f.second.Line(k)[j] = v / f.Line(k)[k] * (c.weight / f.columns[k].weight)
			}
		}
	}
	return f.second.Factorize(nil, 0, 0, meter)
}

// choosePivot moves the heaviest column, and its largest entry, to the diagonal.
func (f *Complete) choosePivot() bool {
	k, best, heaviest := f.Rank, -1, 0.0
	for j := k; j < f.lines; j++ {
		if c := &f.columns[j]; c.rest > 0 && (best < 0 || c.rest*c.weight > heaviest) {
			best, heaviest = j, c.rest*c.weight
		}
	}
	if best < 0 {
		return false
	}
	if best != k {
		f.swapLines(k, best)
		f.columns[k], f.columns[best] = f.columns[best], f.columns[k]
	}
	row, _ := Largest(f.Line(k)[k:])
	f.swapPlaces(k, k, k+row)
	f.pivotRows = append(f.pivotRows, k+row)
	return true
}

// do reflects some of the columns after the pivot, and drops the rest of any that has become noise.
func (f *Complete) do(part int) {
	const remeasureBelow = 1e-4
	k := f.Rank
	v, first := f.Line(k)[k:], k+1+part*partColumns
	amplified := f.columns[k].length / math.Abs(v[0])
	for j := first; j < min(first+partColumns, f.lines); j++ {
		c, x := &f.columns[j], f.Line(j)[k:]
		if c.rest == 0 {
			continue
		}
		reflect(x, v, f.taus[k])
		c.noise = max(c.noise, math.Abs(x[0])*amplified)
		if c.rest = math.Sqrt(max(c.rest*c.rest-x[0]*x[0], 0)); c.rest < remeasureBelow*c.measured {
			c.rest = length(x[1:])
			c.measured = c.rest
		}
		if c.rest <= f.tolerance*c.noise {
			c.rest = 0
			clear(x[1:])
		}
	}
}

// Solve writes the y that minimizes ‖Ay − b‖ and then ‖y/weights‖, and returns that residual's
// largest coordinate in some orthogonal basis. It overwrites b.
func (f *Complete) Solve(y, b []float64) float64 {
	for k, row := range f.pivotRows {
		b[k], b[row] = b[row], b[k]
		reflect(b[k:], f.Line(k)[k:], f.taus[k])
	}
	basic := b[:f.Rank]
	if f.Rank < f.lines {
		// Only the dependent unknowns are taken from it: substitution then makes the residual small.
		u := f.leastNorm(basic)
		for j := f.Rank; j < f.lines; j++ {
			c := &f.columns[j]
			y[c.name] = u[j] * c.weight
			kernel.AddScaled(basic, -y[c.name], f.Line(j))
		}
	}
	for k := f.Rank - 1; k >= 0; k-- {
		line := f.Line(k)
		value := basic[k] / line[k]
		y[f.columns[k].name] = value
		kernel.AddScaled(basic[:k], -value, line)
	}
	_, left := Largest(b[f.Rank:])
	return left
}

// leastNorm returns the shortest u with R·diag(weights)·u = c.
func (f *Complete) leastNorm(c []float64) []float64 {
	f.solution = work.Zeroed(f.solution, f.lines)
	u := f.solution
	for k, head := range f.second.Heads {
		if head >= 0 {
			line := f.second.Line(k)
			u[head] = (c[k]/f.Line(k)[k]/f.columns[k].weight - kernel.Dot(u[:head], line)) / line[head]
		}
	}
	f.second.Mul(u)
	return u
}
