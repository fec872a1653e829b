package kernel

import "math"

func dotRowsGeneric(dst, data []float64, offsets, _ []int, x []float64) {
	for i, offset := range offsets {
		dst[i] = dotGeneric(data[offset:offset+len(x)], x)
	}
}

func addRowsGeneric(dst, data []float64, offsets, _ []int, coefficients []float64) {
	for i, offset := range offsets {
		addScaledGeneric(dst, coefficients[i], data[offset:])
	}
}

func copyRowsGeneric(dst []float64, stride int, data []float64, offsets []int, centre, factor []float64) {
	for i, offset := range offsets {
		row := dst[i*stride:][:len(centre)]
		for j, v := range data[offset:][:len(centre)] {
			row[j] = (v - centre[j]) * factor[j]
		}
	}
}

func packRowsGeneric(dst []float64, panelStride int, data []float64, offsets []int, cols int) {
	for i, offset := range offsets {
		row := data[offset : offset+cols]
		for j := 0; j < cols; j += Lanes {
			lanes := dst[j/Lanes*panelStride+i*Lanes:][:Lanes]
			clear(lanes[copy(lanes, row[j:]):])
		}
	}
}

func addMomentsGeneric(sums []float64, data []float64, offsets []int, weights, pivot, factor []float64) {
	n := Pad(len(pivot))
	first, second, largest := sums[:n], sums[n:2*n], sums[2*n:3*n]
	for i, offset := range offsets {
		for j, v := range data[offset:][:len(pivot)] {
			d := v*factor[j] - pivot[j]
			weighted := weights[i] * d
			first[j] += weighted
			second[j] += weighted * d
			if size := math.Abs(d); size > largest[j] {
				largest[j] = size
			}
		}
	}
}
