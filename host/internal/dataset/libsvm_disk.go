package dataset

import (
	"cmp"
	"context"
	"runtime"
	"slices"
)

// spill writes what a parser holds to the cache.
func (r *libsvmReader) spill(p *libsvmParser, writer *runWriter) (b *block, err error) {
	if writer.file, err = r.spillFile(); err != nil {
		return nil, err
	}
	b = &block{summary: p.summary, gaps: slices.Clone(p.gaps)}
	b.cached, err = writer.writeIndexed(p.summary, p.labels, p.ends, p.indices[:p.stored], p.values[:p.stored])
	return b, err
}

// spillAll moves the blocks that are still in memory to the cache.
func (r *libsvmReader) spillAll(ctx context.Context) error {
	file, err := r.spillFile()
	writer := &runWriter{file: file}
	var indices []uint64
	for _, b := range r.blocks {
		if err = cmp.Or(err, ctx.Err()); err == nil && b.cached == nil {
			indices = b.unpackIndices(indices)
			spilled := block{summary: b.summary, gaps: b.gaps}
			spilled.cached, err = writer.writeIndexed(b.summary, b.labels, b.ends, indices, b.values)
			b.slab.release()
			*b = spilled
		}
	}
	r.storage, r.memory.held, r.memory.packed = arena{}, r.memory.held-r.memory.packed, 0
	return err
}

// assembleOnDisk leaves the blocks as they are if a column is its index less the first.
func (r *libsvmReader) assembleOnDisk(ctx context.Context, columns numbering) (*numbered, error) {
	d := &diskGrid{width: columns.width, dense: isMostlyFilled(r.whole.stored, r.whole.rows, columns.width)}
	for _, b := range r.blocks {
		b.cached.base = int32(columns.features.first)
		d.add(b.cached, b.rows)
	}
	file, _ := r.spillFile() // spillAll has made it
	d.closers = append(d.closers, file.Close)
	labels, _, err := r.opts.labelsOf(ctx, d, r.memory.held)
	if err == nil && (columns.dropsSome || columns.features.listed != nil) {
		d, err = r.renumber(ctx, d, columns)
	}
	if err != nil {
		return nil, err
	}
	return &numbered{grid: d.grid(), y: labels, features: columns.features}, nil
}

// renumber gives the entries of the blocks their columns.
func (r *libsvmReader) renumber(ctx context.Context, blocks *diskGrid, columns numbering) (*diskGrid, error) {
	defer blocks.close()
	d := &diskGrid{width: columns.width}
	err := d.write(ctx, r.opts.Cache, len(blocks.runs), runtime.GOMAXPROCS(0), func() pieceMaker {
		var piece grid
		var indices []uint64
		var buffer staging
		return func(i int) (_ *grid, _ []float64, err error) {
			run := blocks.runs[i].runSource.(*cachedRun)
			piece.reset(columns.width, false)
			_, _, startsErr := run.appendStarts(&piece.starts, 0, run.rows, &buffer)
			indices, err = run.indices(indices, &buffer)
			if err = cmp.Or(startsErr, err, run.readValues(extend(&piece.values, run.entries), 0, &buffer)); err != nil {
				return nil, nil, err
			}
			piece.rows = run.rows
			columns.translate(extend(&piece.columns, run.entries), indices)
			piece.removeLeftOut()
			return &piece, nil, nil
		}
	})
	entries := 0
	for _, run := range d.runs {
		entries += run.runSource.(*cachedRun).entries
	}
	d.dense = isMostlyFilled(entries, d.rows, d.width)
	return d, err
}

// removeLeftOut takes the entries that have no column out of a sparse grid.
func (g *grid) removeLeftOut() {
	k, kept := 0, 0
	for i, end := range g.starts[1:] {
		for ; k < end; k++ {
			column := g.columns[k]
			g.columns[kept], g.values[kept] = column, g.values[k]
			kept += count(column != leftOut)
		}
		g.starts[i+1] = kept
	}
	g.columns, g.values = g.columns[:kept], g.values[:kept]
}
