package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// A trial is a sweep with random inputs, whose outputs start from values that are not 0.
type trial struct {
	rows                  []int
	count, cols, width    int
	x, residuals, weights []float64
	withGram              bool
}

type outcome struct{ scores, totals, product, gram []float64 }

func newTrial(random *rand.Rand, d *Design, rows []int, width int, withGram bool) *trial {
	count, cols := d.Dims()
	if rows != nil {
		count = len(rows)
	}
	packed := width * (width + 1) / 2
	r := &trial{
		rows: rows, count: count, cols: cols, width: width, withGram: withGram,
		x: normals(random, cols*width), residuals: normals(random, count*width), weights: normals(random, count*packed),
	}
	for range count / 5 {
		clear(r.weights[random.IntN(count)*packed:][:packed])
	}
	return r
}

func (r *trial) start() outcome {
	n := r.cols * r.width
	o := outcome{scores: make([]float64, r.count*r.width), totals: filled(2, 1), product: filled(n, 1)}
	if r.withGram {
		o.gram = filled(n*n, 1)
	}
	return o
}

func (r *trial) run(t testing.TB, d *Design) outcome {
	o := r.start()
	s := Sweep{Rows: r.rows, Width: r.width, X: r.x, Totals: o.totals, Product: o.product}
	if r.withGram {
		s.Gram = mat.NewSymDense(r.cols*r.width, o.gram)
	}
	s.Visit = func(b *Block) error {
		copy(o.scores[b.First*r.width:], b.Scores)
		copy(b.Residuals, r.residuals[b.First*r.width:])
		copy(b.Weights, r.weights[b.First*r.width*(r.width+1)/2:])
		for i, row := range b.Rows {
			b.Totals[0] += float64(row)
			b.Totals[1] += b.Residuals[i*r.width]
		}
		return nil
	}
	require.NoError(t, d.Sweep(&s))
	return o
}

// formed is the design as a matrix.
func formed(a mat.Matrix, t Transform) *mat.Dense {
	rows, cols := a.Dims()
	t = t.withDefaults(cols)
	cols = len(t.Columns)
	if t.Intercept {
		cols++
	}
	d := mat.NewDense(rows, cols, nil)
	d.Apply(func(i, j int, _ float64) float64 {
		if j == len(t.Columns) {
			return 1
		}
		return (a.At(i, t.Columns[j]) - t.Centre[j]) / t.Scale[j]
	}, d)
	return d
}

func (r *trial) expect(design *mat.Dense) outcome {
	o := r.start()
	d := mat.NewDense(r.count, r.cols, nil)
	for i := range r.count {
		row := i
		if r.rows != nil {
			row = r.rows[i]
		}
		d.SetRow(i, design.RawRowView(row))
		o.totals[0] += float64(row)
		o.totals[1] += r.residuals[i*r.width]
	}
	mat.NewDense(r.count, r.width, o.scores).Mul(d, mat.NewDense(r.cols, r.width, r.x))
	var term mat.Dense
	term.Mul(d.T(), mat.NewDense(r.count, r.width, r.residuals))
	product := mat.NewDense(r.cols, r.width, o.product)
	product.Add(product, &term)
	if r.withGram {
		r.expectGram(o.gram, d)
	}
	return o
}

func (r *trial) expectGram(gram []float64, d *mat.Dense) {
	var weighted, term mat.Dense
	index, packed, n := 0, r.width*(r.width+1)/2, r.cols*r.width
	for k := range r.width {
		for m := k; m < r.width; m++ {
			weighted.Apply(func(i, _ int, v float64) float64 { return v * r.weights[i*packed+index] }, d)
			term.Mul(d.T(), &weighted)
			for j := range r.cols {
				for l := range r.cols {
					if p, q := j*r.width+k, l*r.width+m; k != m || p <= q {
						gram[min(p, q)*n+max(p, q)] += term.At(j, l)
					}
				}
			}
			index++
		}
	}
}

func (o outcome) requireClose(t testing.TB, want outcome) {
	t.Helper()
	const tolerance = 1e-11
	requireClose(t, want.scores, o.scores, tolerance, "scores")
	requireClose(t, want.totals, o.totals, tolerance, "totals")
	requireClose(t, want.product, o.product, tolerance, "product")
	requireClose(t, want.gram, o.gram, tolerance, "gram")
}

func (o outcome) equal(other outcome) bool {
	return slices.Equal(o.scores, other.scores) && slices.Equal(o.totals, other.totals) &&
		slices.Equal(o.product, other.product) && slices.Equal(o.gram, other.gram)
}

func randomTransform(random *rand.Rand, cols int) Transform {
	t := Transform{Intercept: random.IntN(2) == 0}
	if random.IntN(3) == 0 {
		t.Columns = random.Perm(cols)[:1+random.IntN(cols)]
		slices.Sort(t.Columns)
		cols = len(t.Columns)
	}
	if random.IntN(3) > 0 {
		t.Centre = normals(random, cols)
		if random.IntN(4) == 0 {
			t.Centre[random.IntN(cols)] = 100
		}
	}
	if random.IntN(3) > 0 {
		for range cols {
			t.Scale = append(t.Scale, 0.5+2*random.Float64())
		}
	}
	return t
}

func TestSweepAgreesWithGonumOnOddShapes(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for seed := range 150 {
			random := seeded(seed)
			rows, cols := 1+random.IntN(300), 1+random.IntN(1+seed%5*12)
			m := randomElements(random, rows, cols, []float64{0.05, 0.25, 1}[seed%3], []float64{0, 0, 1, -2.5}[random.IntN(4)])
			transform := randomTransform(random, cols)
			for _, a := range []Matrix{denseOf(t, m, seed%4), sparseOf(t, m)} {
				d := designOf(t, a, transform)
				// One design serves several sweeps, so sums left behind by one would spoil the next.
				for _, width := range []int{1, 2 + random.IntN(4), 1} {
					var list []int
					for range random.IntN(2) * random.IntN(400) {
						list = append(list, random.IntN(rows))
					}
					r := newTrial(random, d, list, width, random.IntN(4) > 0)
					r.run(t, d).requireClose(t, r.expect(formed(m, transform)))
				}
				require.True(t, mat.Equal(m, a), "the matrix changed")
			}
		}
	})
}

func TestSweepOnEachPathAndThreadCount(t *testing.T) {
	for name, c := range map[string]struct {
		rows, cols, width int
		share, value      float64
		sparse            bool
		kernel            gramKernel
		shared            bool
	}{
		"dense":                    {rows: 3000, cols: 37, width: 1, share: 1, kernel: panelGram{}},
		"dense, large":             {rows: 1400, cols: 392, width: 1, share: 1, kernel: panelGram{}, shared: true},
		"dense, no Gram":           {rows: 9000, cols: 21, width: 1, share: 1},
		"dense classes":            {rows: 600, cols: 8, width: 26, share: 1, kernel: pairGram{}},
		"dense classes, large":     {rows: 200, cols: 24, width: 30, share: 1, kernel: pairGram{}, shared: true},
		"few dense classes":        {rows: 900, cols: 45, width: 3, share: 1, kernel: panelGram{}},
		"few dense classes, large": {rows: 300, cols: 70, width: 7, share: 1, kernel: panelGram{}, shared: true},
		"dense classes, no Gram":   {rows: 700, cols: 50, width: 29, share: 1},
		"sparse":                   {rows: 6000, cols: 90, width: 1, share: 0.12, sparse: true, kernel: scatterGram{}},
		"one-hot":                  {rows: 6000, cols: 90, width: 1, share: 0.12, value: 1, sparse: true, kernel: scatterGram{}},
		"sparse, large":            {rows: 500, cols: 400, width: 1, share: 0.03, sparse: true, kernel: scatterGram{}, shared: true},
		"one-hot, large":           {rows: 500, cols: 400, width: 1, share: 0.03, value: 3, sparse: true, kernel: scatterGram{}, shared: true},
		"nearly full":              {rows: 3000, cols: 40, width: 1, share: 0.8, sparse: true, kernel: panelGram{}},
		"sparse classes":           {rows: 2500, cols: 40, width: 3, share: 0.05, sparse: true, kernel: scatterPairGram{}},
		"sparse classes, large":    {rows: 400, cols: 140, width: 4, share: 0.05, sparse: true, kernel: scatterPairGram{}, shared: true},
		"nearly full classes":      {rows: 900, cols: 16, width: 12, share: 0.9, sparse: true, kernel: pairGram{}},
		"sparse classes, no Gram":  {rows: 200, cols: 7000, width: 20, share: 0.005, sparse: true, shared: true},
	} {
		t.Run(name, func(t *testing.T) {
			random := seeded(c.rows)
			m := randomElements(random, c.rows, c.cols, c.share, c.value)
			transform := Transform{Centre: normals(random, c.cols), Scale: filled(c.cols, 1.5), Intercept: c.cols%4 != 2}
			design := func(gap int) *Design {
				if c.sparse {
					return designOf(t, sparseOf(t, m), transform)
				}
				return designOf(t, denseOf(t, m, gap), transform)
			}
			d, other := design(0), design(3)
			r := newTrial(random, d, nil, c.width, c.kernel != nil)
			want := r.expect(formed(m, transform))
			atEachLevel(t, func(t *testing.T) {
				var first outcome
				withThreads(1, func() { first = r.run(t, d) })
				first.requireClose(t, want)
				withThreads(2, func() { require.True(t, first.equal(r.run(t, d)), "bits differ on 2 threads") })
				withThreads(7, func() { require.True(t, first.equal(r.run(t, other)), "bits differ on 7 threads") })
			})
			p := d.idle[0].plan
			require.Equal(t, c.kernel, p.gramKernel)
			require.Equal(t, c.shared, p.sharedGram || p.sharedProduct)
		})
	}
}
