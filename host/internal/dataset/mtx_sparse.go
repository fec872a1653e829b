package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// An mtxEntry counts rows and columns from 0.
type mtxEntry struct {
	row, column int32
	value       float64
}

// sparseBytes bounds the memory of the entries as listed, of the matrix, and of sorting either.
func sparseBytes(h mtxHeader) float64 {
	return (2*16+12*(1+math.Abs(h.mirror)))*float64(h.entries) + 8*float64(h.rows)
}

// firstGivenInBothTriangles returns the first entry above the diagonal whose image is listed too, or −1.
func firstGivenInBothTriangles(entries []mtxEntry) int {
	if !slices.ContainsFunc(entries, func(e mtxEntry) bool { return e.row < e.column }) {
		return -1
	}
	key := func(row, column int32) int64 { return int64(row)<<32 | int64(column) }
	below := make([]int64, 0, len(entries))
	for _, e := range entries {
		if e.row > e.column {
			below = append(below, key(e.row, e.column))
		}
	}
	slices.Sort(below)
	return slices.IndexFunc(entries, func(e mtxEntry) bool {
		_, found := slices.BinarySearch(below, key(e.column, e.row))
		return found
	})
}

// compressRows mirrors the entries if the header says so, and adds repeats in the file's order.
func compressRows(h mtxHeader, entries []mtxEntry, rowsAbove int) (grid, error) {
	isMirrored := func(e mtxEntry) bool { return h.mirror != 0 && e.row != e.column }
	// starts[i+1] is where row i begins, until filling the row moves it to where it ends.
	starts := make([]int, h.rows+2)
	for _, e := range entries {
		starts[int(e.row)+2]++
		if isMirrored(e) {
			starts[int(e.column)+2]++
		}
	}
	for i := range h.rows {
		starts[i+2] += starts[i+1]
	}
	columns, values := make([]int32, starts[h.rows+1]), make([]float64, starts[h.rows+1])
	place := func(row, column int32, value float64) {
		columns[starts[row+1]], values[starts[row+1]] = column, value
		starts[row+1]++
	}
	for _, e := range entries {
		place(e.row, e.column, e.value)
		if isMirrored(e) {
			place(e.column, e.row, h.mirror*e.value)
		}
	}

	kept := 0
	for i := range h.rows {
		from, to := starts[i], starts[i+1]
		starts[i] = kept
		// No row is longer than the list, whose memory is free by now.
		sortRow(columns[from:to], values[from:to], entries)
		for k := from; k < to; k++ {
			if kept == starts[i] || columns[kept-1] != columns[k] {
				columns[kept], values[kept] = columns[k], values[k]
				kept++
			} else if values[kept-1] += values[k]; math.IsInf(values[kept-1], 0) {
				return grid{}, &Error{Cause: fmt.Sprintf("the repeats of entry (%d, %d) add up to more than a 64-bit float holds", rowsAbove+i+1, columns[k]+1), Remedy: "rescale the matrix"}
			}
		}
	}
	starts[h.rows] = kept
	return grid{rows: h.rows, width: h.cols, starts: starts[:h.rows+1], columns: columns[:kept], values: values[:kept]}, nil
}

func sortRow(columns []int32, values []float64, scratch []mtxEntry) {
	if slices.IsSorted(columns) {
		return
	}
	row := scratch[:len(columns)]
	for k := range row {
		row[k] = mtxEntry{column: columns[k], value: values[k]}
	}
	slices.SortStableFunc(row, func(a, b mtxEntry) int { return cmp.Compare(a.column, b.column) })
	for k, e := range row {
		columns[k], values[k] = e.column, e.value
	}
}
