package kernel

// CSR is a compressed sparse matrix whose columns ascend strictly in each row.
type CSR struct {
	Starts  []int
	Columns []int32
	Values  []float64 // nil if every stored value is 1

	// Bits, if not nil, holds a matrix with no Values once more, as Words words a row. With
	// AVX-512 its products then take a step for eight columns rather than one for each entry.
	Bits  []uint32
	Words int
}

// Row returns the entries of row i. The values are nil if the matrix has none.
func (a *CSR) Row(i int) (columns []int32, values []float64) {
	start, end := a.Starts[i], a.Starts[i+1]
	if a.Values != nil {
		values = a.Values[start:end:end]
	}
	return a.Columns[start:end:end], values
}

// Value returns the stored value at a position.
func (a *CSR) Value(entry int) float64 {
	if a.Values == nil {
		return 1
	}
	return a.Values[entry]
}

func sparseDotsGeneric(dst []float64, a *CSR, rows []int, x []float64) {
	for i, row := range rows {
		sum := 0.0
		for e := a.Starts[row]; e < a.Starts[row+1]; e++ {
			sum += a.Value(e) * x[a.Columns[e]]
		}
		dst[i] = sum
	}
}

func sparseAddGeneric(dst []float64, a *CSR, rows []int, coefficients []float64) {
	for i, row := range rows {
		for e := a.Starts[row]; e < a.Starts[row+1]; e++ {
			dst[a.Columns[e]] += coefficients[i] * a.Value(e)
		}
	}
}

func sparseGramGeneric(dst []float64, stride, cols int, a *CSR, rows []int, weights []float64) {
	for i, row := range rows {
		a.AddOuter(dst, stride, cols, a.Starts[row], a.Starts[row+1], a.Starts[row+1], weights[i])
	}
}

// AddOuter is SparseGram for one row that ends at entry end, and only for those rows of dst that
// its entries from first up to last name.
func (a *CSR) AddOuter(dst []float64, stride, cols, first, last, end int, weight float64) {
	for e := first; e < last; e++ {
		row := dst[int(a.Columns[e])*stride:][:stride]
		if a.Values == nil {
			for _, column := range a.Columns[e:end] {
				row[column] += weight
			}
			continue
		}
		scaled, values := weight*a.Values[e], a.Values[e:end]
		for f, column := range a.Columns[e:end] {
			row[column] += scaled * values[f]
		}
		row[cols] += scaled
	}
}

func gatherRowsGeneric(dst, x []float64, rows []int32, coefficients []float64) {
	clear(dst)
	for e, row := range rows {
		addScaledGeneric(dst, coefficients[e], x[int(row)*len(dst):])
	}
}

func scatterRowsGeneric(dst []float64, stride int, rows []int32, coefficients []float64, alpha float64, x []float64) {
	for e, row := range rows {
		addScaledGeneric(dst[int(row)*stride:][:len(x)], alpha*coefficients[e], x)
	}
}
