package dataset

import (
	"context"
	"errors"
	"fmt"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// shardRows collects rows for a batch.
type shardRows struct {
	compressedRows
	width int
	y     []float64
	aside [][]float64
	lines []int
	cells []float64 // for a dense batch
}

func (p *ShardPlan) newRows() *shardRows {
	return &shardRows{compressedRows: compressedRows{starts: []int{0}}, width: p.Width, aside: make([][]float64, len(p.Aside))}
}

func (r *shardRows) addEntry(column int32, value float64) {
	r.columns, r.values = append(r.columns, column), append(r.values, value)
}

func (r *shardRows) endRow(target float64, line int) {
	r.starts, r.y, r.lines = append(r.starts, len(r.values)), append(r.y, target), append(r.lines, line)
}

// full waits for enough work to pay for a pass over a Gram matrix.
func (r *shardRows) full() bool {
	return len(r.values)+len(r.y) >= min(max(1<<18, r.width*r.width), 1<<22)
}

// take returns the rows, which are valid until more are added, and starts anew.
func (r *shardRows) take(place func(line int) string) (data *Data, err error) {
	rows, lines := len(r.y), r.lines
	data = &Data{Y: r.y, place: func(row int) string { return place(lines[row]) }}
	if 2*len(r.values) < rows*r.width {
		data.X, err = linalg.NewSparse(rows, r.width, r.starts, r.columns, r.values)
	} else {
		r.cells = resize(r.cells, rows*r.width)
		clear(r.cells)
		for i := range rows {
			for k := r.starts[i]; k < r.starts[i+1]; k++ {
				r.cells[i*r.width+int(r.columns[k])] = r.values[k]
			}
		}
		data.X, err = linalg.NewDense(rows, r.width, r.width, r.cells)
	}
	for i, column := range r.aside {
		data.Aside, r.aside[i] = append(data.Aside, column), column[:0]
	}
	r.starts, r.columns, r.values, r.y, r.lines = r.starts[:1], r.columns[:0], r.values[:0], r.y[:0], r.lines[:0]
	return data, err
}

func (s Shard) place(line int) string {
	return fmt.Sprintf("%s: line %d", displayName(s.Path), s.LinesBefore+line)
}

// Read visits the rows of a shard in batches, whose X has the columns that the digest lists as Used.
// A batch has X, Y, Aside and places, and is valid until visit returns. The errors are those of
// visit, the context's, a [*TransientError], and an [*Error] for a shard that is not as the census saw it.
func (p *ShardPlan) Read(ctx context.Context, open ShardOpener, shard Shard, visit func(*Data) error) error {
	var visitErr error
	rows := p.newRows()
	flush := func() error {
		data, err := rows.take(shard.place)
		if err == nil {
			err = visit(data)
		}
		if visitErr = err; err != nil {
			return errVisit
		}
		return nil
	}
	changed := true
	err := withShard(ctx, open, shard, func(source *shardSource) error {
		err := p.readRows(ctx, open, source, shard, rows, flush)
		if err == nil && len(rows.y) > 0 {
			err = flush()
		}
		if ctx.Err() == nil && source.drain() == nil {
			changed = source.checksum != shard.Checksum
		}
		return err
	})
	switch {
	case ctx.Err() != nil || errors.As(err, new(*TransientError)):
		return err
	case changed || err != nil && visitErr == nil:
		return ChangedError(shard.Path)
	}
	return visitErr
}

func (p *ShardPlan) readRows(ctx context.Context, open ShardOpener, source *shardSource, shard Shard, rows *shardRows, flush func() error) error {
	flushIfFull := func() error {
		if rows.full() {
			return flush()
		}
		return nil
	}
	t, err := p.openRows(ctx, open, source, shard)
	if err != nil {
		return err
	}
	if t == nil {
		coder := p.newPairCoder()
		return p.readPairs(ctx, source, shard, func(parsed *libsvmParser, lines int) error {
			for line, row := range parsedRows(parsed, lines) {
				if !parsed.hasMissing || !coder.incomplete(row) {
					coder.add(rows, row, line)
				}
			}
			return flushIfFull()
		})
	}
	roles, _, err := p.roles(ctx)
	if err != nil {
		return err
	}
	return p.readCells(ctx, t, shard, func(_ []slot, b *cellBatch) error {
		texts := cleanTexts(b)
		for row, line := range b.places {
			if cells := b.row(row); p.lacking(cells, texts) < 0 && !(cellCoder{p, roles}).add(rows, cells, texts, shard.Mark, line) {
				return ChangedError(shard.Path)
			}
		}
		return flushIfFull()
	})
}
