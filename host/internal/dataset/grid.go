package dataset

import (
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A grid is a matrix that can still be changed in place. It is dense unless it has starts.
type grid struct {
	rows, width int
	values      []float64
	stride      int
	starts      []int
	columns     []int32
	// disk, if not nil, has the rows in place of the slices.
	disk *diskGrid
}

func (g *grid) isDense() bool { return g.starts == nil && (g.disk == nil || g.disk.dense) }

// isMostlyFilled reports whether a matrix with so many entries is better dense.
func isMostlyFilled(entries, rows, width int) bool {
	return 2*float64(entries) >= float64(rows)*float64(width)
}

func (g *grid) matrix() (linalg.Matrix, error) {
	if g.disk != nil {
		return g.disk.matrix()
	}
	if g.isDense() {
		return linalg.NewDense(g.rows, g.width, g.stride, g.values)
	}
	return linalg.NewSparse(g.rows, g.width, g.starts, g.columns, g.values)
}

func (g *grid) entries() int {
	if g.isDense() {
		return g.rows * g.width
	}
	return len(g.values)
}

func (g *grid) bytes() float64 {
	return float64(8*len(g.values) + 8*len(g.starts) + 4*len(g.columns))
}

// row returns the stored entries of row i, and their columns.
func (g *grid) row(i int) (columns []int32, values []float64) {
	if !g.isDense() {
		return g.columns[g.starts[i]:g.starts[i+1]], g.values[g.starts[i]:g.starts[i+1]]
	}
	for j := len(g.columns); j < g.width; j++ {
		g.columns = append(g.columns, int32(j))
	}
	return g.columns[:g.width], g.values[i*g.stride:][:g.width]
}

func (g *grid) at(i int, column int32) float64 {
	if g.isDense() {
		return g.values[i*g.stride+int(column)]
	}
	columns, values := g.row(i)
	if k, found := slices.BinarySearch(columns, column); found {
		return values[k]
	}
	return 0
}

func (g *grid) column(column int32) []float64 {
	values := make([]float64, g.rows)
	g.copyColumn(values, column)
	return values
}

func (g *grid) copyColumn(to []float64, column int32) {
	for i := range g.rows {
		to[i] = g.at(i, column)
	}
}

// remove takes out some rows and columns. Both lists ascend.
func (g *grid) remove(rows []uint64, columns []int32) {
	if len(rows)+len(columns) > 0 {
		g.compact(0, rows, movedColumns(g.width, columns), g.width-len(columns))
	}
}

// movedColumns says where each column is once some, which ascend, are gone.
func movedColumns(width int, columns []int32) []int32 {
	moved := make([]int32, width)
	for j, gone := 0, 0; j < width; j++ {
		if moved[j] = int32(j - gone); gone < len(columns) && int(columns[gone]) == j {
			moved[j], gone = leftOut, gone+1
		}
	}
	return moved
}

// compact is remove for a piece that begins at row first, before which rows lists none.
func (g *grid) compact(first int, rows []uint64, moved []int32, width int) {
	keptRows, kept := 0, 0
	for i := range g.rows {
		if len(rows) > 0 && rows[0] == uint64(first+i) {
			rows = rows[1:]
			continue
		}
		from, values := g.row(i)
		if !g.isDense() {
			g.starts[keptRows] = kept
		}
		keptRows++
		for k, column := range from {
			if moved[column] == leftOut {
				continue
			}
			if g.values[kept] = values[k]; !g.isDense() {
				g.columns[kept] = moved[column]
			}
			kept++
		}
	}
	g.rows, g.width, g.values = keptRows, width, g.values[:kept]
	if g.stride = g.width; !g.isDense() {
		g.starts, g.columns = append(g.starts[:keptRows], kept), g.columns[:kept]
	}
}

// stack puts grids of one width under each other. It gives their memory back to the system as it
// goes, so that little more than the result is ever resident.
func stack(parts []grid, memory budget) (grid, error) {
	if len(parts) == 1 {
		return parts[0], nil
	}
	whole := grid{width: parts[0].width, stride: parts[0].width}
	entries, held := 0, 0.0
	for _, part := range parts {
		whole.rows, entries, held = whole.rows+part.rows, entries+part.entries(), held+part.bytes()
	}
	isSparse := slices.ContainsFunc(parts, func(part grid) bool { return !part.isDense() })
	if err := memory.check("joining the files", held+float64(8*entries+count(isSparse)*(4*entries+8*whole.rows))); err != nil {
		return grid{}, err
	}
	whole.values = allocate[float64](entries)[:0]
	if isSparse {
		whole.starts, whole.columns = make([]int, 1, whole.rows+1), allocate[int32](entries)[:0]
	}
	for p := range parts {
		whole.consume(&parts[p])
	}
	return whole, nil
}

func (g *grid) consume(part *grid) {
	const pieceWords = 1 << 20
	released := 0
	for i := range part.rows {
		columns, values := part.row(i)
		g.values = append(g.values, values...)
		done := i * part.stride
		if !part.isDense() {
			done = part.starts[i]
		}
		if !g.isDense() {
			g.columns = append(g.columns, columns...)
			g.starts = append(g.starts, len(g.values))
		}
		for ; released+pieceWords <= done; released += pieceWords {
			discard(part.values[released:][:pieceWords])
		}
	}
	discard(part.values[released:])
	*part = grid{}
}

// discard gives the memory back to the system.
func (g *grid) discard() {
	discard(g.values)
	discard(g.columns)
	*g = grid{}
}
