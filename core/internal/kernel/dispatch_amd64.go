package kernel

import "golang.org/x/sys/cpu"

func supported() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Generic
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasBMI2:
		return AVX512
	}
	return AVX2
}

func dot(x, y []float64) float64 {
	switch Active {
	case AVX512:
		return dotAVX512(x, y)
	case AVX2:
		return dotAVX2(x, y)
	default:
		return dotGeneric(x, y)
	}
}

func addScaled(dst []float64, alpha float64, x []float64) {
	switch Active {
	case AVX512:
		addScaledAVX512(dst, alpha, x)
	case AVX2:
		addScaledAVX2(dst, alpha, x)
	default:
		addScaledGeneric(dst, alpha, x)
	}
}

func multiply(dst, x, y []float64) {
	switch Active {
	case AVX512:
		multiplyAVX512(dst, x, y)
	case AVX2:
		multiplyAVX2(dst, x, y)
	default:
		multiplyGeneric(dst, x, y)
	}
}

func addCentred(dst, src, factor, centre, sums []float64, rowFactor, rowCentre, rowSum float64) {
	switch Active {
	case AVX512:
		addCentredAVX512(dst, src, factor, centre, sums, rowFactor, rowCentre, rowSum)
	case AVX2:
		addCentredAVX2(dst, src, factor, centre, sums, rowFactor, rowCentre, rowSum)
	default:
		addCentredGeneric(dst, src, factor, centre, sums, rowFactor, rowCentre, rowSum)
	}
}

func exp(dst, x []float64) {
	switch Active {
	case AVX512:
		expAVX512(dst, x)
	case AVX2:
		expAVX2(dst, x)
	default:
		expGeneric(dst, x)
	}
}

func log(dst, x []float64) {
	switch Active {
	case AVX512:
		logAVX512(dst, x)
	case AVX2:
		logAVX2(dst, x)
	default:
		logGeneric(dst, x)
	}
}

func log1p(dst, x []float64) {
	switch Active {
	case AVX512:
		log1pAVX512(dst, x)
	case AVX2:
		log1pAVX2(dst, x)
	default:
		log1pGeneric(dst, x)
	}
}

func logistic(values, slopes, curvatures, y, z []float64, least float64) {
	switch Active {
	case AVX512:
		logisticAVX512(values, slopes, curvatures, y, z, least)
	case AVX2:
		logisticAVX2(values, slopes, curvatures, y, z, least)
	default:
		logisticGeneric(values, slopes, curvatures, y, z, least)
	}
}

func dotRows(dst, data []float64, offsets, ahead []int, x []float64) {
	switch Active {
	case AVX512:
		dotRowsAVX512(dst, data, offsets, ahead, x)
	case AVX2:
		dotRowsAVX2(dst, data, offsets, ahead, x)
	default:
		dotRowsGeneric(dst, data, offsets, ahead, x)
	}
}

func addRows(dst, data []float64, offsets, ahead []int, coefficients []float64) {
	switch Active {
	case AVX512:
		addRowsAVX512(dst, data, offsets, ahead, coefficients)
	case AVX2:
		addRowsAVX2(dst, data, offsets, ahead, coefficients)
	default:
		addRowsGeneric(dst, data, offsets, ahead, coefficients)
	}
}

func copyRows(dst []float64, stride int, data []float64, offsets []int, centre, factor []float64) {
	switch Active {
	case AVX512:
		copyRowsAVX512(dst, stride, data, offsets, centre, factor)
	case AVX2:
		copyRowsAVX2(dst, stride, data, offsets, centre, factor)
	default:
		copyRowsGeneric(dst, stride, data, offsets, centre, factor)
	}
}

func packRows(dst []float64, panelStride int, data []float64, offsets []int, cols int) {
	switch Active {
	case AVX512:
		packRowsAVX512(dst, panelStride, data, offsets, cols)
	case AVX2:
		packRowsAVX2(dst, panelStride, data, offsets, cols)
	default:
		packRowsGeneric(dst, panelStride, data, offsets, cols)
	}
}

func addMoments(sums []float64, data []float64, offsets []int, weights, pivot, factor []float64) {
	switch Active {
	case AVX512:
		addMomentsAVX512(sums, data, offsets, weights, pivot, factor)
	case AVX2:
		addMomentsAVX2(sums, data, offsets, weights, pivot, factor)
	default:
		addMomentsGeneric(sums, data, offsets, weights, pivot, factor)
	}
}

func addTile(t *Tile, c, a, b []float64, vectors int) {
	switch {
	case Active == AVX512 && vectors == 3:
		addTile3AVX512(&c[0], &a[0], &b[0], t.Depth, t.Alpha, t.ARow, t.AStep, t.BVector, t.CRow, t.CVector)
	case Active == AVX512 && vectors == 2:
		addTile2AVX512(&c[0], &a[0], &b[0], t.Depth, t.Alpha, t.ARow, t.AStep, t.BVector, t.CRow, t.CVector)
	case Active == AVX512 && vectors == 1:
		addTile1AVX512(&c[0], &a[0], &b[0], t.Depth, t.Alpha, t.ARow, t.AStep, t.BVector, t.CRow, t.CVector)
	case Active == AVX2 && vectors == 3:
		addTile3AVX2(&c[0], &a[0], &b[0], t.Depth, t.Alpha, t.ARow, t.AStep, t.BVector, t.CRow, t.CVector)
	case Active == AVX2 && vectors == 2:
		addTile2AVX2(&c[0], &a[0], &b[0], t.Depth, t.Alpha, t.ARow, t.AStep, t.BVector, t.CRow, t.CVector)
	case Active == AVX2 && vectors == 1:
		addTile1AVX2(&c[0], &a[0], &b[0], t.Depth, t.Alpha, t.ARow, t.AStep, t.BVector, t.CRow, t.CVector)
	default:
		addTileGeneric(t, c, a, b, vectors)
	}
}

func scalePanel(dst, panel, weights []float64) {
	switch Active {
	case AVX512:
		scalePanelAVX512(dst, panel, weights)
	case AVX2:
		scalePanelAVX2(dst, panel, weights)
	default:
		scalePanelGeneric(dst, panel, weights)
	}
}

func solveTiles(tiles []float64, stride, count int, diagonal *[Lanes * Lanes]float64) {
	switch Active {
	case AVX512:
		solveTilesAVX512(tiles, stride, count, diagonal)
	case AVX2:
		solveTilesAVX2(tiles, stride, count, diagonal)
	default:
		solveTilesGeneric(tiles, stride, count, diagonal)
	}
}

func combinePanel(dst *[Lanes]float64, panel, coefficients []float64) {
	switch Active {
	case AVX512:
		combinePanelAVX512(dst, panel, coefficients)
	case AVX2:
		combinePanelAVX2(dst, panel, coefficients)
	default:
		combinePanelGeneric(dst, panel, coefficients)
	}
}

func subtractPanel(dst, panel []float64, x *[Lanes]float64) {
	switch Active {
	case AVX512:
		subtractPanelAVX512(dst, panel, x)
	case AVX2:
		subtractPanelAVX2(dst, panel, x)
	default:
		subtractPanelGeneric(dst, panel, x)
	}
}

func sparseDots(dst []float64, a *CSR, rows []int, x []float64) {
	switch {
	case Active == Generic:
		sparseDotsGeneric(dst, a, rows, x)
	case Active == AVX512 && a.Bits != nil:
		bitDotsAVX512(dst, a.Bits, a.Words, rows, x)
	case a.Values == nil:
		patternDotsAVX2(dst, a.Starts, a.Columns, rows, x)
	default:
		sparseDotsAVX2(dst, a.Starts, a.Columns, a.Values, rows, x)
	}
}

func sparseAdd(dst []float64, a *CSR, rows []int, coefficients []float64) {
	switch {
	case Active == Generic:
		sparseAddGeneric(dst, a, rows, coefficients)
	case Active == AVX512 && a.Bits != nil:
		var sum [MostBitColumns]float64
		bitSumAVX512(sum[:a.Words*wordBits], a.Bits, a.Words, rows, coefficients)
		addScaledAVX512(dst[:min(len(dst), a.Words*wordBits)], 1, sum[:])
	case a.Values == nil:
		patternAddAVX2(dst, a.Starts, a.Columns, rows, coefficients)
	default:
		sparseAddAVX2(dst, a.Starts, a.Columns, a.Values, rows, coefficients)
	}
}

func sparseGram(dst []float64, stride, cols int, a *CSR, rows []int, weights []float64) {
	switch {
	case Active == Generic:
		sparseGramGeneric(dst, stride, cols, a, rows, weights)
	case a.Values == nil:
		patternGramAVX2(dst, stride, cols, a.Starts, a.Columns, rows, weights)
	default:
		sparseGramAVX2(dst, stride, cols, a.Starts, a.Columns, a.Values, rows, weights)
	}
}

func gatherRows(dst, x []float64, rows []int32, coefficients []float64) {
	switch Active {
	case AVX512:
		gatherRowsAVX512(dst, x, rows, coefficients)
	case AVX2:
		gatherRowsAVX2(dst, x, rows, coefficients)
	default:
		gatherRowsGeneric(dst, x, rows, coefficients)
	}
}

func scatterRows(dst []float64, stride int, rows []int32, coefficients []float64, alpha float64, x []float64) {
	switch Active {
	case AVX512:
		scatterRowsAVX512(dst, stride, rows, coefficients, alpha, x)
	case AVX2:
		scatterRowsAVX2(dst, stride, rows, coefficients, alpha, x)
	default:
		scatterRowsGeneric(dst, stride, rows, coefficients, alpha, x)
	}
}

func sparsePrefetch(a *CSR, rows []int) {
	switch {
	case Active == Generic:
	case a.Values == nil:
		patternPrefetchAVX2(a.Starts, a.Columns, rows)
	default:
		sparsePrefetchAVX2(a.Starts, a.Columns, a.Values, rows)
	}
}

func rowGaps(gaps, tops, z []float64, width int, least float64) {
	switch Active {
	case AVX512:
		rowGapsAVX512(gaps, tops, z, width, least)
	case AVX2:
		rowGapsAVX2(gaps, tops, z, width, least)
	default:
		rowGapsGeneric(gaps, tops, z, width, least)
	}
}

func rowShares(shares, sums, terms, extras []float64, width int) {
	switch Active {
	case AVX512:
		rowSharesAVX512(shares, sums, terms, extras, width)
	case AVX2:
		rowSharesAVX2(shares, sums, terms, extras, width)
	default:
		rowSharesGeneric(shares, sums, terms, extras, width)
	}
}

func rowBends(dst, curvatures, v []float64, rows, width int) {
	switch Active {
	case AVX512:
		rowBendsAVX512(dst, curvatures, v, rows, width)
	case AVX2:
		rowBendsAVX2(dst, curvatures, v, rows, width)
	default:
		rowBendsGeneric(dst, curvatures, v, rows, width)
	}
}

func rises(earlier, later []int32) (count int, largest uint32) {
	if Active == Generic {
		return risesGeneric(earlier, later)
	}
	var counts, sizes [Lanes]uint32
	risesAVX2(earlier, later, &counts, &sizes)
	whole := len(later) &^ (Lanes - 1)
	count, largest = risesGeneric(earlier[whole:], later[whole:])
	for lane, size := range sizes {
		count, largest = count+int(counts[lane]), max(largest, size)
	}
	return count, largest
}
