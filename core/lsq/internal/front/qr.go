package front

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/lsq/internal/work"
)

const (
	blockReflectors = 2 * lanes
	// Under this a length has lost digits to the underflow of its squares.
	leastLength = 1e-140
)

// makeReflector turns x, whose length is given, into R's diagonal entry followed by the tail of v,
// where I − τvvᵀ is the reflector and v starts with 1. It returns τ.
func makeReflector(x []float64, length float64) float64 {
	diagonal := -math.Copysign(length, x[0])
	head := x[0] - diagonal
	floats.Scale(1/head, x[1:])
	x[0] = diagonal
	return -head / diagonal
}

// reflect applies to x what makeReflector left in v.
func reflect(x, v []float64, tau float64) {
	step := tau * (x[0] + kernel.Dot(v[1:], x[1:]))
	x[0] -= step
	kernel.AddScaled(x[1:len(v)], -step, v[1:])
}

func length(x []float64) float64 { return math.Sqrt(kernel.Dot(x, x)) }

// QR is Householder's factorization without pivoting, for columns whose entries are about 1 at most.
type QR struct {
	Matrix
	// Heads holds the row of R that starts in each column, or −1 if the column adds nothing to those before.
	Heads []int

	taus []float64

	// The block of reflectors I − VTVᵀ, which acts on the rows from top up to bottom of the columns from next on.
	top, bottom, next int
	across, along     []float64 // V in panels of columns, and Vᵀ in panels of rows
	triangle          [blockReflectors * blockReflectors]float64
	products          []float64
}

// Factorize overwrites the matrix with R and the reflectors. Column j is zero from row stairs[j] on,
// and stairs ascend; nil means full columns. One of the first so many columns is dropped if what it
// adds is no longer than floor.
func (f *QR) Factorize(stairs []int, droppable int, floor float64, meter *work.Meter) error {
	f.Heads, f.taus = work.Resize(f.Heads, f.lines), work.Resize(f.taus, f.lines)
	row := 0
	for first := 0; first < f.lines; first = f.next {
		f.top, f.next = row, first+blockReflectors
		if f.lines-f.next < lanes || f.length < blockReflectors {
			f.next = f.lines
		}
		for j := first; j < f.next; j++ {
			if f.bottom = f.length; stairs != nil {
				f.bottom = stairs[j]
			}
			v := f.Line(j)[row:f.bottom]
			size := length(v)
			if size < leastLength || j < droppable && size <= floor {
				f.Heads[j] = -1
				clear(v)
				continue
			}
			f.Heads[j], f.taus[j] = row, makeReflector(v, size)
			for later := j + 1; later < f.next; later++ {
				reflect(f.Line(later)[row:], v, f.taus[j])
			}
			row++
		}
		if rest := f.lines - f.next; rest > 0 && row > f.top {
			f.gatherBlock(first)
			f.products = work.Zeroed(f.products, 2*kernel.Pad(rest)*blockReflectors)
			if err := run(f, panelsOf(rest), 4*rest*(f.bottom-f.top)*blockReflectors, meter); err != nil {
				return err
			}
		}
	}
	return nil
}

// gatherBlock packs V, and forms T in panels. A dropped column is a zero column of both.
func (f *QR) gatherBlock(first int) {
	const n = blockReflectors
	height := f.bottom - f.top
	f.across, f.along = work.Zeroed(f.across, n*height), work.Zeroed(f.along, n*kernel.Pad(height))
	for t, head := range f.Heads[first:f.next] {
		if head < 0 {
			continue
		}
		v := f.Line(first + t)[f.top:f.bottom]
		head -= f.top
		diagonal := v[head]
		v[head] = 1
		across, along := f.across[t/lanes*lanes*height+t%lanes:], f.along[t*lanes:]
		for i := uint(head); i < uint(len(v)); i++ {
			across[i*lanes], along[i/lanes*lanes*n+i%lanes] = v[i], v[i]
		}
		v[head] = diagonal
	}
	var gram [n * n]float64
	tile := kernel.Tile{Depth: height, Alpha: 1, ARow: 1, AStep: lanes, BVector: height * lanes, CRow: n, CVector: lanes}
	for panel := range n / lanes {
		tile.Add(gram[panel*lanes*n:], f.across[panel*tile.BVector:], f.across, panel+1)
	}
	at := func(s, t int) *float64 { return &f.triangle[t/lanes*lanes*n+s*lanes+t%lanes] }
	clear(f.triangle[:])
	for t, head := range f.Heads[first:f.next] {
		if head < 0 {
			continue
		}
		for s := range t {
			sum := 0.0
			for r := s; r < t; r++ {
				sum += *at(s, r) * gram[t*n+r]
			}
			*at(s, t) = -f.taus[first+t] * sum
		}
		*at(t, t) = f.taus[first+t]
	}
}

// do applies the block to one panel of the columns after it: Cᵀ −= (CᵀV)TVᵀ.
func (f *QR) do(panel int) {
	const n = blockReflectors
	height, columns := f.bottom-f.top, f.from(f.next+panel*lanes, f.top)
	product, scaled := f.products[2*panel*lanes*n:], f.products[(2*panel+1)*lanes*n:]
	tile := kernel.Tile{Depth: height, Alpha: 1, ARow: f.stride, AStep: 1, BVector: height * lanes, CRow: n, CVector: lanes}
	tile.Add(product, columns, f.across, n/lanes)
	tile.Depth, tile.ARow, tile.BVector = n, n, n*lanes
	tile.Add(scaled, product, f.triangle[:], n/lanes)
	tile.Alpha, tile.CRow = -1, f.stride
	addTiles(&tile, columns, scaled, f.along, panelsOf(height))
}

// MulTrans sets x = Qᵀx.
func (f *QR) MulTrans(x []float64) {
	for j := range f.Heads {
		f.apply(x, j)
	}
}

// Mul sets x = Qx.
func (f *QR) Mul(x []float64) {
	for j := f.lines - 1; j >= 0; j-- {
		f.apply(x, j)
	}
}

func (f *QR) apply(x []float64, j int) {
	if head := f.Heads[j]; head >= 0 {
		reflect(x[head:], f.Line(j)[head:], f.taus[j])
	}
}
