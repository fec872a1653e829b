package linalg

import (
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/internal/parts"
)

func init() {
	parts.OfDesign = func(design interface{ NonZeros() int }) parts.Design {
		d := design.(*Design)
		c := d.cells
		return parts.Design{Matrix: c.matrix, Columns: c.columns, Centre: c.centre, Scale: c.scale, Intercept: d.intercept}
	}
	parts.OfDense = func(dense mat.Matrix) ([]float64, int) {
		a := dense.(*Dense)
		if a.data == nil {
			return nil, a.cols
		}
		return a.data[:(a.rows-1)*a.stride+a.cols], a.stride
	}
	parts.OfPaged = func(paged mat.Matrix) parts.Paged {
		a := paged.(*Paged)
		return parts.Paged{
			Stride: a.stride, Starts: a.starts, Bytes: a.bytes(0, a.rows), ReadRows: a.reader.ReadRows, Fail: a.fail,
			Load: func(rows []int) mat.Matrix { return load(a, rows) },
		}
	}
	parts.Runs = func(matrix mat.Matrix, rows []int) iter.Seq2[int, mat.Matrix] {
		return func(yield func(int, mat.Matrix) bool) {
			for first, run := range runsOf(matrix.(Matrix), rows) {
				if !yield(first, run) {
					return
				}
			}
		}
	}
	parts.OfSparse = func(sparse mat.Matrix) ([]int, []int32, []float64) {
		csr := sparse.(*Sparse).csr
		return csr.Starts, csr.Columns, csr.Values
	}
}
