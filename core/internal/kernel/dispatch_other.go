//go:build !amd64

package kernel

func supported() Level { return Generic }

func dot(x, y []float64) float64 {
	return dotGeneric(x, y)
}

func addScaled(dst []float64, alpha float64, x []float64) {
	addScaledGeneric(dst, alpha, x)
}

func multiply(dst, x, y []float64) {
	multiplyGeneric(dst, x, y)
}

func addCentred(dst, src, factor, centre, sums []float64, rowFactor, rowCentre, rowSum float64) {
	addCentredGeneric(dst, src, factor, centre, sums, rowFactor, rowCentre, rowSum)
}

func exp(dst, x []float64) {
	expGeneric(dst, x)
}

func log(dst, x []float64) {
	logGeneric(dst, x)
}

func log1p(dst, x []float64) {
	log1pGeneric(dst, x)
}

func logistic(values, slopes, curvatures, y, z []float64, least float64) {
	logisticGeneric(values, slopes, curvatures, y, z, least)
}

func dotRows(dst, data []float64, offsets, ahead []int, x []float64) {
	dotRowsGeneric(dst, data, offsets, ahead, x)
}

func addRows(dst, data []float64, offsets, ahead []int, coefficients []float64) {
	addRowsGeneric(dst, data, offsets, ahead, coefficients)
}

func copyRows(dst []float64, stride int, data []float64, offsets []int, centre, factor []float64) {
	copyRowsGeneric(dst, stride, data, offsets, centre, factor)
}

func packRows(dst []float64, panelStride int, data []float64, offsets []int, cols int) {
	packRowsGeneric(dst, panelStride, data, offsets, cols)
}

func addMoments(sums []float64, data []float64, offsets []int, weights, pivot, factor []float64) {
	addMomentsGeneric(sums, data, offsets, weights, pivot, factor)
}

func addTile(t *Tile, c, a, b []float64, vectors int) {
	addTileGeneric(t, c, a, b, vectors)
}

func scalePanel(dst, panel, weights []float64) {
	scalePanelGeneric(dst, panel, weights)
}

func solveTiles(tiles []float64, stride, count int, diagonal *[Lanes * Lanes]float64) {
	solveTilesGeneric(tiles, stride, count, diagonal)
}

func combinePanel(dst *[Lanes]float64, panel, coefficients []float64) {
	combinePanelGeneric(dst, panel, coefficients)
}

func subtractPanel(dst, panel []float64, x *[Lanes]float64) {
	subtractPanelGeneric(dst, panel, x)
}

func sparseDots(dst []float64, a *CSR, rows []int, x []float64) {
	sparseDotsGeneric(dst, a, rows, x)
}

func sparseAdd(dst []float64, a *CSR, rows []int, coefficients []float64) {
	sparseAddGeneric(dst, a, rows, coefficients)
}

func sparseGram(dst []float64, stride, cols int, a *CSR, rows []int, weights []float64) {
	sparseGramGeneric(dst, stride, cols, a, rows, weights)
}

func gatherRows(dst, x []float64, rows []int32, coefficients []float64) {
	gatherRowsGeneric(dst, x, rows, coefficients)
}

func scatterRows(dst []float64, stride int, rows []int32, coefficients []float64, alpha float64, x []float64) {
	scatterRowsGeneric(dst, stride, rows, coefficients, alpha, x)
}

// Go has no portable prefetch.
func sparsePrefetch(*CSR, []int) {}

func rowGaps(gaps, tops, z []float64, width int, least float64) {
	rowGapsGeneric(gaps, tops, z, width, least)
}

func rowShares(shares, sums, terms, extras []float64, width int) {
	rowSharesGeneric(shares, sums, terms, extras, width)
}

func rowBends(dst, curvatures, v []float64, rows, width int) {
	rowBendsGeneric(dst, curvatures, v, rows, width)
}

func rises(earlier, later []int32) (count int, largest uint32) {
	return risesGeneric(earlier, later)
}
