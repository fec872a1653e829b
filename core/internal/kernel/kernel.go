// Package kernel holds the inner loops of linalg and lsq, each in plain Go and in AVX2 and AVX-512 assembly.
//
// The assembly checks no bounds: the caller answers for lengths, offsets and indices. A result may
// depend on the CPU level, but never on where its operands lie in memory.
//
// A dense row is named by its offset in a data slice. A panel is Lanes adjacent columns of a matrix,
// stored row after row with no gaps.
package kernel

//go:generate env GOWORK=off go run -C ../generate . -out ../kernel/kernels_amd64.s -stubs ../kernel/kernels_amd64.go -pkg kernel

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// AddScaled sets dst += alpha·x.
func AddScaled(dst []float64, alpha float64, x []float64) { addScaled(dst, alpha, x[:len(dst)]) }

// Multiply sets dst to the elementwise product of x and y.
func Multiply(dst, x, y []float64) { multiply(dst, x[:len(dst)], y[:len(dst)]) }

// AddCentred sets dst += rowFactor·factor·(src − rowCentre·sums − rowSum·centre).
func AddCentred(dst, src, factor, centre, sums []float64, rowFactor, rowCentre, rowSum float64) {
	n := len(dst)
	addCentred(dst, src[:n], factor[:n], centre[:n], sums[:n], rowFactor, rowCentre, rowSum)
}

// Exp sets dst to eˣ.
func Exp(dst, x []float64) { exp(dst, x[:len(dst)]) }

// Log sets dst to ln x.
func Log(dst, x []float64) { log(dst, x[:len(dst)]) }

// Log1p sets dst to ln(1 + x).
func Log1p(dst, x []float64) { log1p(dst, x[:len(dst)]) }

// Logistic writes ln(1 + eᶻ) − yz and its derivatives by z, for y of 0 or 1.
// The odds of the less likely class are at least e to the power least.
func Logistic(values, slopes, curvatures, y, z []float64, least float64) {
	n := len(z)
	logistic(values[:n], slopes[:n], curvatures[:n], y[:n], z, least)
}

// DotRows sets dst[i] to the product of row i with x.
// Meanwhile it prefetches the rows ahead, of which there are half as many.
func DotRows(dst, data []float64, offsets, ahead []int, x []float64) {
	dotRows(dst[:len(offsets)], data, offsets, ahead[:len(offsets)/2], x)
}

// AddRows adds to dst each row times its coefficient. It may spoil what follows dst, up to Pad(len(dst)).
// It prefetches as DotRows does.
func AddRows(dst, data []float64, offsets, ahead []int, coefficients []float64) {
	_ = dst[:Pad(len(dst))]
	addRows(dst, data, offsets, ahead[:len(offsets)/2], coefficients[:len(offsets)])
}

// CopyRows writes (row i − centre)·factor at dst[i*stride:].
func CopyRows(dst []float64, stride int, data []float64, offsets []int, centre, factor []float64) {
	copyRows(dst, stride, data, offsets, centre, factor[:len(centre)])
}

// PackRows copies rows of cols elements into panels, and fills the last panel with zeros.
func PackRows(dst []float64, panelStride int, data []float64, offsets []int, cols int) {
	packRows(dst, panelStride, data, offsets, cols)
}

// AddMoments takes d = row·factor − pivot for each row. The thirds of sums, each of Pad(len(pivot))
// elements, gain weight·d, gain weight·d² and rise to |d|.
func AddMoments(sums, data []float64, offsets []int, weights, pivot, factor []float64) {
	addMoments(sums[:3*Pad(len(pivot))], data, offsets, weights[:len(offsets)], pivot, factor[:len(pivot)])
}

// ScalePanel sets dst to the panel with each row times its weight.
func ScalePanel(dst, panel, weights []float64) {
	n := len(weights) * Lanes
	scalePanel(dst[:n], panel[:n], weights)
}

// SolveTiles replaces count square tiles, stride apart, by U⁻ᵀ times them.
// diagonal holds the upper triangular U, with the reciprocals of its diagonal.
func SolveTiles(tiles []float64, stride, count int, diagonal *[Lanes * Lanes]float64) {
	solveTiles(tiles, stride, count, diagonal)
}

// SparsePrefetch starts to bring the rows into the cache. The kernels below mispredict the end of
// each row, so on their own they would wait for one row at a time.
func SparsePrefetch(a *CSR, rows []int) { sparsePrefetch(a, rows) }

// SparseDots sets dst[i] to the product of a's row rows[i] with x.
func SparseDots(dst []float64, a *CSR, rows []int, x []float64) {
	sparseDots(dst[:len(rows)], a, rows, x)
}

// SparseAdd adds to dst each of the rows times its coefficient.
func SparseAdd(dst []float64, a *CSR, rows []int, coefficients []float64) {
	sparseAdd(dst, a, rows, coefficients[:len(rows)])
}

// SparseGram adds each row's weighted outer product to the upper triangle of dst. If a has values,
// column cols of dst gains the weighted row itself; without them the diagonal holds that already.
func SparseGram(dst []float64, stride, cols int, a *CSR, rows []int, weights []float64) {
	sparseGram(dst, stride, cols, a, rows, weights[:len(rows)])
}

// GatherRows sets dst to a combination of rows of x, which has len(dst) columns.
func GatherRows(dst, x []float64, rows []int32, coefficients []float64) {
	gatherRows(dst, x, rows, coefficients[:len(rows)])
}

// ScatterRows adds alpha·coefficients[e]·x to row rows[e] of dst, for each e.
func ScatterRows(dst []float64, stride int, rows []int32, coefficients []float64, alpha float64, x []float64) {
	scatterRows(dst, stride, rows, coefficients[:len(rows)], alpha, x)
}

// CombinePanel sets dst to the sum of the panel's rows, each times its coefficient.
// The number of coefficients is a multiple of Lanes.
func CombinePanel(dst *[Lanes]float64, panel, coefficients []float64) {
	combinePanel(dst, panel[:len(coefficients)*Lanes], coefficients)
}

// SubtractPanel sets dst −= panel·x. The length of dst is a multiple of Lanes.
func SubtractPanel(dst, panel []float64, x *[Lanes]float64) {
	subtractPanel(dst, panel[:len(dst)*Lanes], x)
}
