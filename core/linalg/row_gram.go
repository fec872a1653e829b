package linalg

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/kernel"
	"github.com/raphson-solvers/raphson/core/internal/parallel"
)

const (
	rowGramPartWork     = 1 << 21 // multiplications that are worth a thread and a sum of its own
	rowGramSharedPanels = 80      // past this a sum for each thread leaves the cache, so they share one
	rowGramTiledDensity = 0.1     // from here on, tiles beat following the entries of a sparse matrix
)

// AddRowGram sets dst += A·diag(weights)·Aᵀ. Weights may be negative; nil means ones.
func (a *Dense) AddRowGram(dst *mat.SymDense, weights []float64) {
	checkRowGram(a, dst, weights)
	addTiledRowGram(a, dst, weights)
}

// AddRowGram sets dst += A·diag(weights)·Aᵀ. Weights may be negative; nil means ones.
func (a *Sparse) AddRowGram(dst *mat.SymDense, weights []float64) {
	checkRowGram(a, dst, weights)
	if float64(a.NonZeros()) >= rowGramTiledDensity*float64(a.rows)*float64(a.cols) {
		addTiledRowGram(a, dst, weights)
		return
	}
	lists := columnListPool.Get().(*columnLists)
	lists.addRowGram(a, dst, weights)
	columnListPool.Put(lists)
}

func checkRowGram(a Matrix, dst *mat.SymDense, weights []float64) {
	rows, cols := a.Dims()
	checkLength("AddRowGram: dst", dst.SymmetricDim(), rows)
	if weights != nil {
		checkLength("AddRowGram: weights", len(weights), cols)
	}
}

func (a *Dense) packTransposed(dst []float64, panel, first, end int) {
	n := end - first
	row := func(lane int) []float64 {
		// Rows past the last repeat it. Their sums are never read.
		return a.data[min(panel*lanes+lane, a.rows-1)*a.stride+first:]
	}
	r0, r1, r2, r3 := row(0)[:n], row(1)[:n], row(2)[:n], row(3)[:n]
	r4, r5, r6, r7 := row(4)[:n], row(5)[:n], row(6)[:n], row(7)[:n]
	for j := range n {
		line := (*[lanes]float64)(dst[j*lanes:])
		line[0], line[1], line[2], line[3] = r0[j], r1[j], r2[j], r3[j]
		line[4], line[5], line[6], line[7] = r4[j], r5[j], r6[j], r7[j]
	}
}

func (a *Sparse) packTransposed(dst []float64, panel, first, end int) {
	clear(dst[:(end-first)*lanes])
	for lane := range min(lanes, a.rows-panel*lanes) {
		columns, values := a.csr.Row(panel*lanes + lane)
		e, _ := slices.BinarySearch(columns, int32(first))
		for ; e < len(columns) && int(columns[e]) < end; e++ {
			dst[(int(columns[e])-first)*lanes+lane] = values[e]
		}
	}
}

// A rowGram sums a range of columns at a time, in tiles.
type rowGram struct {
	matrix            resident
	weights           []float64
	panels, stride    int
	first, end        int // the columns that are packed
	packed, weighted  []float64
	sum               []float64
	packStep, addStep func(worker, part int)
}

var rowGramPool = sync.Pool{New: func() any {
	g := new(rowGram)
	g.packStep, g.addStep = g.pack, g.addStrip
	return g
}}

func addTiledRowGram(a resident, dst *mat.SymDense, weights []float64) {
	rows, cols := a.Dims()
	if rows == 0 {
		return
	}
	partCols := max(16, rowGramPartWork/tileDepth/(kernel.Pad(rows)*kernel.Pad(rows))) * tileDepth
	parts := ceilDiv(cols, partCols)
	if parts <= 1 || rows > rowGramSharedPanels*lanes {
		sumRowGram(a, weights, 0, cols, rows >= threadedPanels*lanes/2).commit(dst)
		return
	}
	sums := make([]*rowGram, parallel.Workers(parts))
	parallel.Ordered(len(sums), parts, func(worker, part int) {
		sums[worker] = sumRowGram(a, weights, part*partCols, min((part+1)*partCols, cols), false)
	}, func(worker, _ int) { sums[worker].commit(dst) })
}

func sumRowGram(a resident, weights []float64, first, end int, threaded bool) *rowGram {
	rows, _ := a.Dims()
	g := rowGramPool.Get().(*rowGram)
	g.matrix, g.weights, g.panels, g.stride = a, weights, ceilDiv(rows, lanes), oddLines(tileDepth*lanes)
	g.packed = resize(g.packed, g.panels*g.stride)
	if weights != nil {
		g.weighted = resize(g.weighted, g.panels*g.stride)
	}
	g.sum = zeroed(g.sum, g.panels*lanes*oddLines(rows))
	strips, workers := ceilDiv(g.panels, kernel.TileVectors), 1
	if threaded {
		workers = parallel.Workers(strips)
	}
	for g.first = first; g.first < end; g.first = g.end {
		g.end = min(g.first+tileDepth, end)
		parallel.For(workers, g.panels, g.packStep)
		parallel.For(workers, strips, g.addStep)
	}
	return g
}

func (g *rowGram) pack(_, panel int) {
	packed := g.packed[panel*g.stride:]
	g.matrix.packTransposed(packed, panel, g.first, g.end)
	if g.weights != nil {
		kernel.ScalePanel(g.weighted[panel*g.stride:], packed, g.weights[g.first:g.end])
	}
}

// addStrip counts strips from the right, so that the tallest starts first.
func (g *rowGram) addStrip(_, strip int) {
	tile := kernel.Tile{
		Depth: g.end - g.first, Alpha: 1,
		ARow: 1, AStep: lanes, BVector: g.stride, CRow: oddLines(g.panels * lanes), CVector: lanes,
	}
	right := g.packed
	if g.weights != nil {
		right = g.weighted
	}
	end := g.panels - strip*kernel.TileVectors
	for panel := range end {
		from := max(panel, end-kernel.TileVectors)
		tile.Add(g.sum[(panel*tile.CRow+from)*lanes:], g.packed[panel*g.stride:], right[from*g.stride:], end-from)
	}
}

// commit adds the sum to dst, and gives g back to the pool.
func (g *rowGram) commit(dst *mat.SymDense) {
	raw, stride := dst.RawSymmetric(), oddLines(g.panels*lanes)
	for i := range raw.N {
		kernel.AddScaled(raw.Data[i*raw.Stride+i:i*raw.Stride+raw.N], 1, g.sum[i*stride+i:])
	}
	g.matrix, g.weights = nil, nil
	rowGramPool.Put(g)
}
