package glm

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// addPagedClusterProducts is addClusterProducts for rows that are read in order. It takes a pass over
// the rows of as many clusters as it can hold the gradients of.
func (p *Problem) addPagedClusterProducts(sum *mat.SymDense, x []float64, labels []int) (int, error) {
	const rowsAtOnce = 256
	numbers, count := p.numberClusters(labels)
	d := len(x)
	together := min(max(pagedCopyBytes/8/d, d), count)
	adder := clusterAdder{Problem: p, x: x, numbers: numbers, gradients: make([]float64, together*d)}
	rows := make([]int, 0, rowsAtOnce)
	for adder.first = 0; adder.first < count; adder.first += together {
		clear(adder.gradients)
		for i, number := range numbers {
			if int(number) >= adder.first && int(number) < adder.first+together {
				rows = append(rows, i)
			}
			if len(rows) == rowsAtOnce || i == len(numbers)-1 {
				if err := adder.add(rows); err != nil {
					return 0, err
				}
				rows = rows[:0]
			}
		}
		matrix, err := linalg.NewDense(together, d, d, adder.gradients)
		if err != nil {
			return 0, err
		}
		matrix.AddGram(sum, nil)
	}
	return count, nil
}

// numberClusters counts them as they come, and gives −1 to a row of weight zero.
func (p *Problem) numberClusters(labels []int) (numbers []int32, count int) {
	numbers, known := make([]int32, len(labels)), map[int]int32{}
	for i, label := range labels {
		number, ok := known[label]
		if p.rows.weight(i) == 0 {
			number = -1
		} else if !ok {
			number = int32(len(known))
			known[label] = number
		}
		numbers[i] = number
	}
	return numbers, len(known)
}

// A clusterAdder sums the gradients of the clusters from number first on.
type clusterAdder struct {
	*Problem
	x, gradients []float64
	numbers      []int32
	first        int
	cells        []float64
}

func (a *clusterAdder) add(rows []int) error {
	if len(rows) == 0 {
		return nil
	}
	width, d := a.Width(), len(a.x)
	columns := d / width
	a.cells = append(a.cells[:0], make([]float64, len(rows)*columns)...)
	a.design.CopyRows(a.cells, rows)
	if err := cmp.Or(a.readErr(), cmp.Or(a.ctx, context.Background()).Err()); err != nil {
		return err
	}
	var scores mat.Dense
	scores.Mul(mat.NewDense(len(rows), columns, a.cells), mat.NewDense(columns, width, a.x))
	slopes := make([]float64, len(rows)*width)
	a.Losses(rows, scores.RawMatrix().Data, make([]float64, len(rows)), slopes, make([]float64, len(slopes)))
	for at, i := range rows {
		gradient := a.gradients[(int(a.numbers[i])-a.first)*d:][:d]
		for k, slope := range slopes[at*width:][:width] {
			for j, cell := range a.cells[at*columns:][:columns] {
				gradient[j*width+k] += slope * cell
			}
		}
	}
	return nil
}
