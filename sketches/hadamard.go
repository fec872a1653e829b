package sketches

import (
	"math"
	"math/bits"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

const (
	// stripEntries is the size of the strip that is transformed at once, to stay in cache.
	stripEntries = 1 << 15
	// narrowestStrip fills whole cache lines, however tall the strip is.
	narrowestStrip = 16
	// entryCost is that of writing an entry of S, in steps of a product or a transform.
	entryCost = 4
)

// Hadamard is the subsampled randomized Hadamard transform: Size distinct random
// columns of the Hadamard matrix, with a random sign for each row, over √Size.
// If n is no power of 2, the rows are the first n of the next order that is one,
// and the columns may then be dependent.
type Hadamard struct {
	Size int // columns of S
}

// Sampler implements [core.Sketch].
func (h Hadamard) Sampler(space core.Space) (core.Sampler, error) {
	size, err := columnsIn(space, h.Size)
	if err != nil {
		return nil, err
	}
	draw := &hadamardDraw{signs: make([]float64, space.Size), block: nextPowerOfTwo(size)}
	columns, magnitude := newDeck(nextPowerOfTwo(space.Size), space.Rand), 1/math.Sqrt(float64(size))
	return func([]float64) (core.Draw, error) {
		draw.picked = columns.deal(0, size)
		for signs := range slices.Chunk(draw.signs, 64) {
			coins := space.Rand.Uint64()
			for i := range signs {
				signs[i] = magnitude * plusMinus[coins>>i&1]
			}
		}
		return draw, nil
	}, nil
}

func nextPowerOfTwo(n int) int { return 1 << bits.Len(uint(n-1)) }

var plusMinus = [2]float64{1, -1}

// hadamardEntry is the entry of Sylvester's matrix, of any order that has it.
func hadamardEntry(i, j int) float64 { return plusMinus[bits.OnesCount(uint(i&j))&1] }

// A hadamardDraw transforms a block of rows at a time. The Hadamard matrix is a
// Kronecker product of two smaller ones, so each block's part of a column is a
// column of the block's own matrix, or its negative. With blocks of about Size
// rows a product costs n log Size, and the padding is never visited.
type hadamardDraw struct {
	signs   []float64 // of the rows, over √Size
	picked  []int     // columns of the Hadamard matrix
	block   int
	strip   []float64
	product sweptProduct
}

func (d *hadamardDraw) Columns() int { return len(d.picked) }

func (*hadamardDraw) Support() []int { return nil }

func (d *hadamardDraw) MulVec(dst, v []float64) {
	checkLengths(dst, v, len(d.signs), len(d.picked))
	d.strip = resized(d.strip, d.block)
	for first := 0; first < len(dst); first += d.block {
		clear(d.strip)
		for k, column := range d.picked {
			d.strip[column&(d.block-1)] += hadamardEntry(first, column) * v[k]
		}
		transform(d.strip, 1)
		for i := first; i < min(first+d.block, len(dst)); i++ {
			dst[i] = d.signs[i] * d.strip[i-first]
		}
	}
}

func (d *hadamardDraw) MulTransVec(dst, u []float64) {
	checkLengths(u, dst, len(d.signs), len(d.picked))
	clear(dst)
	d.strip = resized(d.strip, d.block)
	for first := 0; first < len(u); first += d.block {
		clear(d.strip)
		for i := first; i < min(first+d.block, len(u)); i++ {
			d.strip[i-first] = d.signs[i] * u[i]
		}
		transform(d.strip, 1)
		for k, column := range d.picked {
			dst[k] += hadamardEntry(first, column) * d.strip[column&(d.block-1)]
		}
	}
}

func (d *hadamardDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	if err := checkRows(a, len(d.signs)); err != nil {
		return nil, err
	}
	if d.directIsCheaper(a) {
		return d.product.mulTrans(a, len(d.picked), d.writeRows)
	}
	return d.transformMatrix(a)
}

// directIsCheaper is true of a matrix so sparse that the transform would mostly add zeros.
func (d *hadamardDraw) directIsCheaper(a linalg.Matrix) bool {
	rows, cols := a.Dims()
	perRow := float64(a.NonZeros()) / float64(rows)
	return float64(len(d.picked))*(perRow+entryCost) < float64(cols)*float64(bits.Len(uint(d.block)))
}

// writeRows writes the rows of S from first on.
func (d *hadamardDraw) writeRows(dst []float64, first int) {
	for row := range slices.Chunk(dst, len(d.picked)) {
		for k, column := range d.picked {
			row[k] = d.signs[first] * hadamardEntry(first, column)
		}
		first++
	}
}

func (d *hadamardDraw) transformMatrix(a linalg.Matrix) (linalg.Matrix, error) {
	rows, cols := a.Dims()
	product, err := d.product.shaped(len(d.picked), cols)
	if err != nil {
		return nil, err
	}
	clear(d.product.values)
	widest := max(stripEntries/d.block, narrowestStrip)
	for left := 0; left < cols; left += widest {
		width := min(widest, cols-left)
		d.strip = resized(d.strip, d.block*width)
		for first := 0; first < rows; first += d.block {
			clear(d.strip)
			for i := first; i < min(first+d.block, rows); i++ {
				addRowPart(d.strip[(i-first)*width:][:width], d.signs[i], a, i, left)
			}
			transform(d.strip, width)
			for k, column := range d.picked {
				part := d.strip[(column&(d.block-1))*width:][:width]
				linalg.AddScaled(product.Row(k)[left:][:width], hadamardEntry(first, column), part)
			}
		}
	}
	return product, nil
}

// addRowPart adds a multiple of row i of a, from column left on, to dst.
func addRowPart(dst []float64, multiple float64, a linalg.Matrix, i, left int) {
	switch a := a.(type) {
	case *linalg.Dense:
		linalg.AddScaled(dst, multiple, a.Row(i)[left:][:len(dst)])
	case *linalg.Sparse:
		columns, values := a.Row(i)
		e, _ := slices.BinarySearch(columns, int32(left))
		for ; e < len(columns) && int(columns[e]) < left+len(dst); e++ {
			dst[int(columns[e])-left] += multiple * values[e]
		}
	}
}

// transform multiplies a row-major matrix of that width by the Hadamard matrix,
// in place. It takes two levels at a time, which halves the loads and stores.
func transform(x []float64, width int) {
	span := width
	for ; 4*span <= len(x); span *= 4 {
		for group := range slices.Chunk(x, 4*span) {
			a, b, c, d := group[:span], group[span:][:span], group[2*span:][:span], group[3*span:][:span]
			for j := range a {
				p, q, r, s := a[j]+b[j], a[j]-b[j], c[j]+d[j], c[j]-d[j]
				a[j], b[j], c[j], d[j] = p+r, q+s, p-r, q-s
			}
		}
	}
	if span < len(x) {
		a, b := x[:span], x[span:][:span]
		for j := range a {
			a[j], b[j] = a[j]+b[j], a[j]-b[j]
		}
	}
}
