package dataset

import (
	"context"
	"fmt"
	"runtime"
)

// origin is where a block's rows and entries begin in the matrix.
type origin struct{ row, entry int }

// assembly moves blocks into one matrix.
type assembly struct {
	blocks  []*block
	columns numbering
	// origins has one for each block, and then the end of the matrix.
	origins []origin
	labels  []float64

	allocator Allocator
}

// assemble releases the blocks as it goes, but not if the matrix does not fit.
func assemble(ctx context.Context, blocks []*block, columns numbering, memory *ledger, allocator Allocator) (*numbered, error) {
	a := &assembly{blocks: blocks, columns: columns, allocator: allocator}
	if err := a.findOrigins(ctx); err != nil {
		return nil, err
	}
	end := a.origins[len(blocks)]
	rows, entries := float64(end.row), float64(end.entry)
	build, bytes := a.sparse, 8*rows+12*entries
	if isMostlyFilled(end.entry, end.row, columns.width) {
		build, bytes = a.dense, 8*rows*float64(columns.width)
	}
	if err := memory.check(fmt.Sprintf("reading a %d × %d matrix", end.row, columns.width), bytes+8*rows); err != nil {
		return nil, err
	}
	a.labels = allocate[float64](end.row)
	matrix, err := build(ctx, end)
	if err != nil {
		return nil, err
	}
	return &numbered{grid: matrix, y: a.labels, features: columns.features}, nil
}

func (a *assembly) findOrigins(ctx context.Context) error {
	a.origins = make([]origin, len(a.blocks)+1)
	for i, b := range a.blocks {
		a.origins[i+1] = origin{row: b.rows, entry: b.stored}
	}
	if a.columns.dropsSome {
		err := a.forEachBlock(ctx, func(i int, columns []int32) {
			for _, column := range columns {
				a.origins[i+1].entry -= count(column == leftOut)
			}
		})
		if err != nil {
			return err
		}
	}
	for i := range a.blocks {
		a.origins[i+1].row += a.origins[i].row
		a.origins[i+1].entry += a.origins[i].entry
	}
	return nil
}

// forEachBlock calls visit, in parallel, with the column of each entry of block i.
func (a *assembly) forEachBlock(ctx context.Context, visit func(i int, columns []int32)) error {
	return forEach(ctx, len(a.blocks), runtime.GOMAXPROCS(0), func() func(int) error {
		var indices []uint64
		var columns []int32
		return func(i int) error {
			indices = a.blocks[i].unpackIndices(indices)
			columns = resize(columns, len(indices))
			a.columns.translate(columns, indices)
			visit(i, columns)
			return nil
		}
	})
}

func (a *assembly) moveBlocks(ctx context.Context, move func(b *block, at origin, columns []int32)) error {
	return a.forEachBlock(ctx, func(i int, columns []int32) {
		b := a.blocks[i]
		copy(a.labels[a.origins[i].row:], b.labels)
		move(b, a.origins[i], columns)
		b.slab.release()
	})
}

func (a *assembly) dense(ctx context.Context, end origin) (grid, error) {
	width := a.columns.width
	cells := a.allocator.cells(end.row * width)
	err := a.moveBlocks(ctx, func(b *block, at origin, columns []int32) {
		k := 0
		for i, rowEnd := range b.ends {
			row := cells[(at.row+i)*width:][:width]
			for ; k < int(rowEnd); k++ {
				if columns[k] != leftOut {
					row[columns[k]] = b.value(k)
				}
			}
		}
	})
	return grid{rows: end.row, width: width, stride: width, values: cells}, err
}

func (a *assembly) sparse(ctx context.Context, end origin) (grid, error) {
	m := compressedRows{allocate[int](end.row + 1), allocate[int32](end.entry), allocate[float64](end.entry)}
	move := m.copyAll
	if a.columns.dropsSome {
		move = m.copyKept
	}
	return grid{rows: end.row, width: a.columns.width, starts: m.starts, columns: m.columns, values: m.values}, a.moveBlocks(ctx, move)
}

type compressedRows struct {
	starts  []int
	columns []int32
	values  []float64
}

func (m compressedRows) copyAll(b *block, at origin, columns []int32) {
	for i, rowEnd := range b.ends {
		m.starts[at.row+i+1] = at.entry + int(rowEnd)
	}
	copy(m.columns[at.entry:], columns)
	values := m.values[at.entry:][:b.stored]
	if b.values != nil {
		copy(values, b.values)
		return
	}
	for k := range values {
		values[k] = 1
	}
}

func (m compressedRows) copyKept(b *block, at origin, columns []int32) {
	k, entry := 0, at.entry
	for i, rowEnd := range b.ends {
		for ; k < int(rowEnd); k++ {
			if columns[k] != leftOut {
				m.columns[entry], m.values[entry] = columns[k], b.value(k)
				entry++
			}
		}
		m.starts[at.row+i+1] = entry
	}
}

// placesOf takes the blocks of one file, and the number of lines that were passed over before them.
func placesOf(blocks []*block, skipped int) places {
	total := 1
	for _, b := range blocks {
		total += len(b.gaps)
	}
	gaps := append(make([]gap, 0, total), gap{skipped: skipped})
	rows := 0
	for _, b := range blocks {
		for _, g := range b.gaps {
			gaps = append(gaps, gap{row: rows + g.row, skipped: skipped + g.skipped})
		}
		rows, skipped = rows+b.rows, skipped+b.lines-b.rows
	}
	return places{unit: "line", gaps: gaps}
}
