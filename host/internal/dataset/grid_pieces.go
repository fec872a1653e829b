package dataset

import (
	"cmp"
	"context"
	"slices"
)

// The methods here work on a grid whether it is in memory or on disk.

// eachPiece visits the rows in order. A piece begins at row first.
func (g *grid) eachPiece(ctx context.Context, visit func(first int, piece *grid) error) error {
	if g.disk == nil {
		return visit(0, g)
	}
	buffer := &rowBuffer{}
	for _, run := range g.disk.runs {
		piece, err := g.disk.load(run, buffer)
		if err = cmp.Or(ctx.Err(), err); err == nil {
			err = visit(run.first, piece)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) readColumns(ctx context.Context, columns []int32) ([][]float64, error) {
	if len(columns) == 0 {
		return nil, nil
	}
	values := make([][]float64, len(columns))
	for i := range values {
		values[i] = make([]float64, g.rows)
	}
	return values, g.eachPiece(ctx, func(first int, piece *grid) error {
		for i, column := range columns {
			piece.copyColumn(values[i][first:], column)
		}
		return nil
	})
}

// leaveOut takes out some rows and columns. Both lists ascend.
func (g *grid) leaveOut(ctx context.Context, cache *Cache, rows []uint64, columns []int32) error {
	if g.disk == nil || len(rows)+len(columns) == 0 {
		g.remove(rows, columns)
		return nil
	}
	if len(rows) == 0 && g.disk.withoutColumns(columns) {
		*g = g.disk.grid()
		return nil
	}
	kept, moved := &diskGrid{width: g.width - len(columns), dense: g.isDense()}, movedColumns(g.width, columns)
	err := kept.rewrite(ctx, cache, g.disk, func() pieceChange {
		return func(first int, piece *grid) *grid {
			before, _ := slices.BinarySearch(rows, uint64(first))
			piece.compact(first, rows[before:], moved, kept.width)
			return piece
		}
	})
	*g = kept.grid()
	return err
}
