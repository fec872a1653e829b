package kernel

import "math"

// Lanes is the width of a panel and the height of a tile: one cache line of float64.
const Lanes = 8

// TileVectors is the widest tile, in groups of Lanes columns.
const TileVectors = 3

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// A Tile describes the product C += Alpha·A·B, where A is Lanes×Depth and the columns of B and C
// come in vectors of Lanes adjacent elements. The other fields are strides, in elements.
type Tile struct {
	Depth         int
	Alpha         float64
	ARow, AStep   int // A[r,i] is a[r*ARow+i*AStep]
	BVector       int // B[i,v*Lanes+l] is b[v*BVector+i*Lanes+l]: B is in panels
	CRow, CVector int // C[r,v*Lanes+l] is c[r*CRow+v*CVector+l]
}

// Add adds one tile of 1 to TileVectors vectors.
func (t *Tile) Add(c, a, b []float64, vectors int) {
	if t.Depth == 0 {
		return
	}
	_ = a[(Lanes-1)*t.ARow+(t.Depth-1)*t.AStep]
	_ = b[(vectors-1)*t.BVector+t.Depth*Lanes-1]
	_ = c[(Lanes-1)*t.CRow+(vectors-1)*t.CVector+Lanes-1]
	addTile(t, c, a, b, vectors)
}

func addTileGeneric(t *Tile, c, a, b []float64, vectors int) {
	for v := range vectors {
		panel := b[v*t.BVector:][:t.Depth*Lanes]
		for r := range Lanes {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			at := r * t.ARow
			for rest := panel; len(rest) >= Lanes; rest = rest[Lanes:] {
				x := a[at]
				at += t.AStep
				s0 += x * rest[0]
				s1 += x * rest[1]
				s2 += x * rest[2]
				s3 += x * rest[3]
				s4 += x * rest[4]
				s5 += x * rest[5]
				s6 += x * rest[6]
				s7 += x * rest[7]
			}
			sums := [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
			addScaledGeneric(c[r*t.CRow+v*t.CVector:][:Lanes], t.Alpha, sums[:])
		}
	}
}

func scalePanelGeneric(dst, panel, weights []float64) {
	for i, w := range weights {
		to := dst[i*Lanes:][:Lanes]
		for l, v := range panel[i*Lanes:][:Lanes] {
			to[l] = w * v
		}
	}
}

func solveTilesGeneric(tiles []float64, stride, count int, diagonal *[Lanes * Lanes]float64) {
	for t := range count {
		tile := tiles[t*stride:][:Lanes*Lanes]
		for r := range Lanes {
			row := tile[r*Lanes:][:Lanes]
			for s := range r {
				addScaledGeneric(row, -diagonal[s*Lanes+r], tile[s*Lanes:])
			}
			for l := range row {
				row[l] *= diagonal[r*Lanes+r]
			}
		}
	}
}

// FactorizeTile replaces the upper triangle of a symmetric tile by its Cholesky factor, in the form
// that SolveTiles takes. It returns false if a pivot is not positive and finite.
// The chain of square roots sets its pace, so it has no assembly.
func FactorizeTile(tile *[Lanes * Lanes]float64) bool {
	for r := range Lanes {
		row := (*[Lanes]float64)(tile[r*Lanes:])
		if !(row[r] > 0 && row[r] <= math.MaxFloat64) {
			return false
		}
		inverse := 1 / math.Sqrt(row[r])
		u1, u2, u3, u4 := row[1]*inverse, row[2]*inverse, row[3]*inverse, row[4]*inverse
		u5, u6, u7 := row[5]*inverse, row[6]*inverse, row[7]*inverse
		row[1], row[2], row[3], row[4], row[5], row[6], row[7] = u1, u2, u3, u4, u5, u6, u7
		row[r] = inverse
		// Whole rows are updated, to save branches. Nothing reads what that leaves below the diagonal.
		for s := r + 1; s < Lanes; s++ {
			below, u := (*[Lanes]float64)(tile[s*Lanes:]), row[s]
			below[1] -= u * u1
			below[2] -= u * u2
			below[3] -= u * u3
			below[4] -= u * u4
			below[5] -= u * u5
			below[6] -= u * u6
			below[7] -= u * u7
		}
	}
	return true
}

func combinePanelGeneric(dst *[Lanes]float64, panel, coefficients []float64) {
	clear(dst[:])
	for i, c := range coefficients {
		addScaledGeneric(dst[:], c, panel[i*Lanes:])
	}
}

func subtractPanelGeneric(dst, panel []float64, x *[Lanes]float64) {
	for i := range dst {
		dst[i] -= dotGeneric(x[:], panel[i*Lanes:])
	}
}
