package dataset

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"runtime"
	"slices"
)

// spilledCells says where a block is in the store's file.
type spilledCells struct {
	at     int64
	coding valueCoding
	// removed is nil, or has one for each row as they were written.
	removed []bool
}

// spillAll moves the blocks to the cache, where all that follow go too.
func (s *tableStore) spillAll() (err error) {
	if s.file, err = s.cache.create(); err != nil {
		return err
	}
	for _, b := range s.blocks {
		if err := cmp.Or(s.ctx.Err(), s.spill(b, b.cells)); err != nil {
			return err
		}
		b.slab.release()
		b.cells, b.slab = nil, nil
	}
	s.storage, s.held, s.cellBytes = arena{}, s.held-s.cellBytes, 0
	return nil
}

// spill takes cells for the numbers that most of them are.
func (s *tableStore) spill(b *cellBlock, cells []cell) (err error) {
	numbers := view[float64](cells)
	b.spilled = &spilledCells{coding: codingOf(numbers)}
	b.spilled.at, err = s.file.Append(b.spilled.coding.encode(numbers, &s.staging))
	return err
}

// A cellBuffer is for a block on its way back from the cache.
type cellBuffer struct {
	cells   []cell
	staging staging
}

func (s *tableStore) cellsIn(b *cellBlock, buffer *cellBuffer) ([]cell, error) {
	from, width := b.spilled, len(s.columns)
	if from == nil {
		return b.cells, nil
	}
	buffer.cells = resize(buffer.cells, max(b.rows, len(from.removed))*width)
	err := from.coding.read(view[float64](buffer.cells), s.file, from.at, &buffer.staging)
	return withoutRows(buffer.cells, width, from.removed), err
}

// withoutRows works in place.
func withoutRows(cells []cell, width int, removed []bool) []cell {
	if removed == nil {
		return cells
	}
	kept := cells[:0]
	for row, gone := range removed {
		if !gone {
			kept = append(kept, cells[row*width:][:width]...)
		}
	}
	return kept
}

// each yields blocks with their cells, which are valid until the next. It ends early if the cache
// fails or the context ends, and leaves the cause in s.failure.
func (s *tableStore) each(blocks []*cellBlock) iter.Seq2[*cellBlock, []cell] {
	return func(yield func(*cellBlock, []cell) bool) {
		var buffer cellBuffer
		for _, b := range blocks {
			cells, err := s.cellsIn(b, &buffer)
			if s.failure = cmp.Or(s.failure, err, s.ctx.Err()); s.failure != nil || !yield(b, cells) {
				return
			}
		}
	}
}

// lastRow returns a copy, or zeros after a failure.
func (s *tableStore) lastRow(b *cellBlock) []cell {
	row := make([]cell, len(s.columns))
	for _, cells := range s.each([]*cellBlock{b}) {
		copy(row, cells[len(cells)-len(row):])
	}
	return row
}

func (s *tableStore) reserveOnDisk(file *storedFile) error {
	if s.file == nil {
		if err := s.spillAll(); err != nil {
			return err
		}
	}
	if s.held > textShare*float64(s.memory) {
		parsed := 0.0
		for _, f := range s.files {
			parsed += f.bytesRead
		}
		return s.refuseTexts(s.shareRead(parsed), s.rows)
	}
	// Input that may never end must not fill the disk.
	return s.memory.check("the table, which has not ended yet,", 8*float64(s.rows*count(file.bytes == 0)))
}

// refuseTexts is for texts and places that do not fit, after so many rows, which are a share of all or
// else 0. Both are taken to grow as they have, but no column's texts past their limit.
func (s *tableStore) refuseTexts(share float64, rows int) error {
	const margin = 1.1 // later rows may be shorter, and their texts longer
	growth, what := 1.0, "the table, which has not ended yet,"
	if share > 0 {
		growth, what = margin/share, "judging by its start, the table"
	}
	need := (s.held - s.cellBytes) * growth
	for _, c := range s.columns {
		need -= c.bytes * max(0, growth-margin*MaxLevels/float64(max(1, len(c.texts))))
	}
	refusal := &SizeError{Extent: Extent{Rows: int(float64(rows) * growth), Columns: len(s.columns)}}
	refusal.Bytes = 8 * float64(refusal.Rows)
	if most := slices.MaxFunc(s.columns, func(a, b *storedColumn) int { return cmp.Compare(a.bytes, b.bytes) }); 2*most.bytes > s.held-s.cellBytes {
		refusal.Remedy = fmt.Sprintf("leave column %s, whose many distinct texts take most of it, out with --drop", quoteName(most.name))
	}
	refusal.cause = s.memory.check(what, max(need, s.held)/textShare)
	return refusal
}

// admit returns a *SizeError if the columns that are no features do not fit.
func (s *tableStore) admit(opts Options, target *storedColumn, features []*storedColumn) error {
	columns := 0
	for _, c := range features {
		columns += max(1, len(c.texts)*count(c.isText))
	}
	return opts.admit(opts.extent(s.rows, columns, true, s.keptBytes(features)), target.isText, func() (int, error) {
		if target.isText {
			return target.distinctWords, nil
		}
		seen := labelSet{}
		for _, at := range s.cellsOf(target) {
			seen.add(at.number('.'))
		}
		return len(seen), s.failure
	})
}

// keptBytes is the memory of the places, and of the features' levels.
func (s *tableStore) keptBytes(features []*storedColumn) (bytes float64) {
	for _, b := range s.blocks {
		bytes += float64(blockBytes + 8*cap(b.places))
	}
	for _, c := range features {
		bytes += schemaColumnBytes + c.bytes/2
	}
	return bytes
}

// cache writes the features of the blocks, whose entries begin at origins, in place of their cells.
func (d *tableDesign) cache(ctx context.Context, s *tableStore, origins []int, dense bool) (grid, error) {
	defer s.file.Close()
	disk := &diskGrid{width: d.width, dense: dense}
	err := disk.write(ctx, s.cache, len(s.blocks), runtime.GOMAXPROCS(0), func() pieceMaker {
		var buffer cellBuffer
		var piece grid
		return func(i int) (*grid, []float64, error) {
			b, entries := s.blocks[i], origins[i+1]-origins[i]
			cells, err := s.cellsIn(b, &buffer)
			if err != nil {
				return nil, nil, err
			}
			if piece.reset(d.width, dense); dense {
				clear(piece.extendFull(b.rows))
				d.moveDense(piece.values, b, cells)
				return &piece, nil, nil
			}
			piece.rows = b.rows
			extend(&piece.starts, b.rows)
			d.moveSparse(compressedRows{piece.starts, extend(&piece.columns, entries), extend(&piece.values, entries)}, 0, b, cells)
			return &piece, nil, nil
		}
	})
	return disk.grid(), err
}
