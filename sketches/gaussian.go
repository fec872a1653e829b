package sketches

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// mostKept is the number of entries up to which a Gaussian S is kept whole.
const mostKept = 1 << 18

// Gaussian has independent normal entries of mean 0 and variance 1/Size. A large
// S is never held: each product generates its rows again from a seed.
type Gaussian struct {
	Size int // columns of S
}

// Sampler implements [core.Sketch].
func (g Gaussian) Sampler(space core.Space) (core.Sampler, error) {
	size, err := columnsIn(space, g.Size)
	if err != nil {
		return nil, err
	}
	panelRows := min(space.Size, max(1, mostKept/size))
	draw := &gaussianDraw{rows: space.Size, columns: size, panel: make([]float64, panelRows*size)}
	return func([]float64) (core.Draw, error) {
		draw.seed = space.Rand.Uint64()
		if draw.keptWhole() {
			draw.generate(draw.panel, 0)
		}
		return draw, nil
	}, nil
}

type gaussianDraw struct {
	rows, columns int
	seed          uint64
	panel         []float64 // some rows of S, or all
	product       sweptProduct
}

func (d *gaussianDraw) keptWhole() bool { return len(d.panel)/d.columns == d.rows }

// generate writes the rows from first on. Each has a stream of its own, so that
// it is the same in whatever panel it falls.
func (d *gaussianDraw) generate(dst []float64, first int) {
	var source rand.PCG
	random, deviation := rand.New(&source), 1/math.Sqrt(float64(d.columns))
	for row := range slices.Chunk(dst, d.columns) {
		source.Seed(d.seed, uint64(first))
		source.Seed(source.Uint64(), source.Uint64()) // or neighbouring rows start from related states
		for k := range row {
			row[k] = deviation * random.NormFloat64()
		}
		first++
	}
}

// eachRow visits the rows of S in order.
func (d *gaussianDraw) eachRow(visit func(i int, row []float64)) {
	for i := 0; i < d.rows; {
		panel := d.panel[:min(len(d.panel)/d.columns, d.rows-i)*d.columns]
		if !d.keptWhole() {
			d.generate(panel, i)
		}
		for row := range slices.Chunk(panel, d.columns) {
			visit(i, row)
			i++
		}
	}
}

func (d *gaussianDraw) Columns() int { return d.columns }

func (*gaussianDraw) Support() []int { return nil }

func (d *gaussianDraw) MulVec(dst, v []float64) {
	checkLengths(dst, v, d.rows, d.columns)
	d.eachRow(func(i int, row []float64) { dst[i] = linalg.Dot(row, v) })
}

func (d *gaussianDraw) MulTransVec(dst, u []float64) {
	checkLengths(u, dst, d.rows, d.columns)
	clear(dst)
	d.eachRow(func(i int, row []float64) { linalg.AddScaled(dst, u[i], row) })
}

func (d *gaussianDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	if err := checkRows(a, d.rows); err != nil {
		return nil, err
	}
	if !d.keptWhole() {
		return d.product.mulTrans(a, d.columns, d.generate)
	}
	return d.product.mulTrans(a, d.columns, func(dst []float64, first int) { copy(dst, d.panel[first*d.columns:]) })
}
