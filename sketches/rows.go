package sketches

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Uniform picks Size distinct rows, all equally likely, and scales them by
// √(n/Size). With one row it makes Kaczmarz's method.
type Uniform struct {
	Size int // columns of S
}

// Sampler implements [core.Sketch].
func (u Uniform) Sampler(space core.Space) (core.Sampler, error) {
	size, err := columnsIn(space, u.Size)
	if err != nil {
		return nil, err
	}
	rows, draw := newDeck(space.Size, space.Rand), new(rowDraw)
	return func([]float64) (core.Draw, error) {
		draw.pickEvenly(rows.deal(0, size), space.Size)
		return draw, nil
	}, nil
}

// Partition goes through the rows in blocks of Size, every row once an epoch,
// and shuffles them anew for each epoch. The last block of an epoch holds what
// is left. A block of b rows is scaled by √(n/b).
type Partition struct {
	Size int // columns of S
}

// Sampler implements [core.Sketch].
func (p Partition) Sampler(space core.Space) (core.Sampler, error) {
	size, err := columnsIn(space, p.Size)
	if err != nil {
		return nil, err
	}
	rows, draw, dealt := newDeck(space.Size, space.Rand), new(rowDraw), 0
	return func([]float64) (core.Draw, error) {
		block := rows.deal(dealt, min(size, space.Size-dealt))
		dealt = (dealt + len(block)) % space.Size
		draw.pickEvenly(block, space.Size)
		return draw, nil
	}, nil
}

// A deck holds the numbers below n, and is shuffled only as far as it is dealt.
type deck struct {
	cards  []int
	random *rand.Rand
}

func newDeck(n int, random *rand.Rand) deck {
	cards := make([]int, n)
	for i := range cards {
		cards[i] = i
	}
	return deck{cards, random}
}

// deal returns count cards at random from those after the first dealt, and puts them next.
func (d deck) deal(dealt, count int) []int {
	rest := d.cards[dealt:]
	for i := range count {
		j := i + d.random.IntN(len(rest)-i)
		rest[i], rest[j] = rest[j], rest[i]
	}
	return rest[:count]
}

// A rowDraw has one column for each row in its support, with one entry in it.
type rowDraw struct {
	rows   []int
	scales []float64
	dense  denseProduct
	sparse sparseProduct
}

// pickEvenly takes rows that were all equally likely among n.
func (d *rowDraw) pickEvenly(rows []int, n int) {
	d.rows = append(d.rows[:0], rows...)
	slices.Sort(d.rows)
	d.scales = resized(d.scales, len(rows))
	scale := math.Sqrt(float64(n) / float64(len(rows)))
	for k := range d.scales {
		d.scales[k] = scale
	}
}

func (d *rowDraw) Columns() int { return len(d.rows) }

func (d *rowDraw) Support() []int { return d.rows }

func (d *rowDraw) MulVec(dst, v []float64) {
	checkLengths(dst, v, len(d.rows), len(d.rows))
	for k, scale := range d.scales {
		dst[k] = scale * v[k]
	}
}

func (d *rowDraw) MulTransVec(dst, u []float64) { d.MulVec(dst, u) }

func (d *rowDraw) MulTrans(a linalg.Matrix) (linalg.Matrix, error) {
	if err := checkRows(a, len(d.rows)); err != nil {
		return nil, err
	}
	if sparse, ok := a.(*linalg.Sparse); ok {
		return d.scaleSparse(sparse)
	}
	return d.scaleDense(a.(*linalg.Dense))
}

func (d *rowDraw) scaleDense(a *linalg.Dense) (linalg.Matrix, error) {
	product, err := d.dense.shaped(a.Dims())
	if err != nil {
		return nil, err
	}
	for k, scale := range d.scales {
		row := product.Row(k)
		clear(row)
		linalg.AddScaled(row, scale, a.Row(k))
	}
	return product, nil
}

func (d *rowDraw) scaleSparse(a *linalg.Sparse) (linalg.Matrix, error) {
	p := &d.sparse
	p.reset()
	for k, scale := range d.scales {
		columns, values := a.Row(k)
		p.columns = append(p.columns, columns...)
		for _, v := range values {
			p.values = append(p.values, scale*v)
		}
		p.endRow()
	}
	_, cols := a.Dims()
	return p.matrix(cols)
}
