package dataset

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

type codeSet map[float64]bool

// codesIn finds those in some columns. It stops adding to a set that has passed the limit.
func (g *grid) codesIn(ctx context.Context, columns []int32) ([]codeSet, error) {
	if len(columns) == 0 {
		return nil, nil
	}
	sets := make([]codeSet, len(columns))
	for k := range sets {
		sets[k] = codeSet{}
	}
	return sets, g.eachPiece(ctx, func(_ int, piece *grid) error {
		for k, column := range columns {
			for i := 0; i < piece.rows && len(sets[k]) <= MaxLevels; i++ {
				sets[k][piece.at(i, column)] = true
			}
		}
		return nil
	})
}

// sorted returns the codes in ascending order, and as levels.
func (seen codeSet) sorted() (codes []float64, levels []string) {
	codes = slices.Sorted(maps.Keys(seen))
	for _, code := range codes {
		levels = append(levels, spellNumber(code))
	}
	return codes, levels
}

func (r *arrayReader) expand(ctx context.Context, n *numbered, data *Data) error {
	var names []string
	positions := make([]int32, n.width)
	for j, column := range data.Schema.Columns {
		if positions[j] = int32(j); column.Levels == nil {
			names = append(names, column.Name)
			continue
		}
		if len(column.Levels) > MaxLevels {
			return &Error{Cause: fmt.Sprintf("column %s has more than the limit of %d levels", column.Name, MaxLevels), Remedy: "leave it out of --categorical"}
		}
		for _, level := range column.Levels[count(column.Reference):] {
			names = append(names, column.Name+"="+level)
		}
	}
	if len(names) == 0 {
		return &Error{Cause: "no feature is left, since each column has one level", Remedy: "check --categorical and --drop"}
	}
	data.feature = func(j int) string { return names[j] }
	newChange := func(rows, entries int) pieceChange {
		expanded := Batch{Starts: make([]int, 1, rows+1), Features: make([]int32, 0, entries), Values: make([]float64, 0, entries)}
		coder := newRowCoder(data.Schema.Columns, positions, len(positions))
		return func(_ int, piece *grid) *grid {
			expanded.reset()
			for i := range piece.rows {
				coder.appendRow(&expanded, piece, i)
			}
			return &grid{rows: piece.rows, width: len(names), starts: expanded.Starts, columns: expanded.Features, values: expanded.Values}
		}
	}
	from := n.disk
	if from == nil {
		entries := n.entries() + count(!n.isDense())*n.rows*len(r.roles.categorical)
		err := newBudget(r.opts.Memory).check("turning codes into indicators", n.bytes()+12*float64(entries)+16*float64(n.rows))
		if err == nil {
			n.grid = *newChange(n.rows, entries)(0, &n.grid)
		}
		if !r.opts.spills(err) {
			return err
		}
		if from, err = moveToDisk(ctx, r.opts.Cache, &n.grid, nil); err != nil {
			return err
		}
		n.discard()
	}
	expanded := &diskGrid{width: len(names)}
	err := expanded.rewrite(ctx, r.opts.Cache, from, func() pieceChange { return newChange(0, 0) })
	n.grid = expanded.grid()
	return err
}
