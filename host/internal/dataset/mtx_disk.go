package dataset

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// An mtxText is a text that does not fit, in the cache, with LF line ends.
type mtxText struct {
	file *scratch.File
	// ends are those of chunks of whole lines.
	ends []int64
	// failure is the first to read it back, after which it seems to end.
	failure error
}

func cacheMTXText(ctx context.Context, chunks *chunker, cache *Cache) (*mtxText, error) {
	file, err := cache.create()
	if err != nil {
		return nil, err
	}
	t, lines := &mtxText{file: file, ends: []int64{0}}, 0
	for text := []byte(nil); ctx.Err() == nil; lines += bytes.Count(text, []byte("\n")) {
		if text, err = chunks.next(text); errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return nil, afterLines(lines, err)
		}
		if chunks.ended {
			text = plainLines(text[:len(text)-1]) // the chunker has added a line end
		} else {
			text = unifyLineEnds(text)
		}
		if at := bytes.IndexByte(text, 0); at >= 0 {
			return nil, afterLines(lines, notTextError().at(text, at))
		}
		if _, err := file.Append(text); err != nil {
			return nil, err
		}
		t.ends = append(t.ends, file.Size())
	}
	return nil, ctx.Err()
}

// chunk is in memory of its own, since copies of the lines may still be in an earlier one.
func (t *mtxText) chunk(i int) []byte {
	if i+1 >= len(t.ends) || t.failure != nil {
		return nil
	}
	text := make([]byte, t.ends[i+1]-t.ends[i])
	if _, t.failure = t.file.ReadAt(text, t.ends[i]); t.failure != nil {
		return nil
	}
	return text
}

// readMTXToDisk takes the text as far as it has been read, and the target's column apart.
func readMTXToDisk(ctx context.Context, start []byte, in *input, r *arrayReader, memory budget) (*diskGrid, error) {
	chunks := newChunker(in, memory, chunkBytes)
	chunks.source = io.MultiReader(bytes.NewReader(start), in.stream)
	text, err := cacheMTXText(ctx, chunks, r.opts.Cache)
	if err != nil {
		return nil, err
	}
	defer text.file.Close()
	p := &mtxParser{mtxLines: mtxLines{rest: text.chunk(0), text: text}, takesMissing: true}
	sorter, beforeEntries, err := p.sortEntries(ctx, r.opts.Cache, memory)
	if err = cmp.Or(text.failure, err); err != nil {
		return nil, err
	}
	defer sorter.file.Close()
	if err := cmp.Or(sorter.checkTriangles(ctx, beforeEntries), r.admit(p.cols)); err != nil {
		return nil, cmp.Or(text.failure, err)
	}
	unread := r.unreadColumns()
	d, moved := &diskGrid{width: p.cols - len(unread), dense: p.isArray}, movedColumns(p.cols, unread)
	return d, d.write(ctx, r.opts.Cache, len(sorter.bands), 1, func() pieceMaker {
		next := sorter.merge()
		return func(i int) (*grid, []float64, error) {
			entries, err := next()
			if err != nil {
				return nil, nil, err
			}
			piece, err := bandOf(p.mtxHeader, sorter.bands[i], entries)
			if err != nil {
				return nil, nil, err
			}
			labels := piece.column(int32(r.roles.target - 1))
			piece.compact(0, nil, moved, d.width)
			return &piece, labels, nil
		}
	})
}

// sortEntries also returns the lines as they were before the first entry.
func (p *mtxParser) sortEntries(ctx context.Context, cache *Cache, memory budget) (s *mtxSorter, beforeEntries mtxLines, err error) {
	if p.mtxHeader, err = readMTXHeader(&p.mtxLines); err != nil {
		return nil, beforeEntries, err
	}
	if s, err = newMTXSorter(p.mtxHeader, cache, memory); err != nil {
		return nil, beforeEntries, err
	}
	beforeEntries = p.mtxLines
	if err := p.eachEntry(ctx, s.add); err != nil {
		return nil, beforeEntries, err
	}
	return s, beforeEntries, s.finish(memory)
}

// checkTriangles is firstGivenInBothTriangles for each band, where an entry meets its image.
func (s *mtxSorter) checkTriangles(ctx context.Context, beforeEntries mtxLines) error {
	if s.header.mirror == 0 || s.header.isArray {
		return nil
	}
	first, next := numberedEntry{number: math.MaxInt64}, s.merge()
	for range s.bands {
		entries, err := next()
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		entries = slices.DeleteFunc(entries, func(e numberedEntry) bool { return e.row >= e.column })
		slices.SortFunc(entries, func(a, b numberedEntry) int { return cmp.Compare(a.number, b.number) })
		given := make([]mtxEntry, len(entries))
		for i, e := range entries {
			if given[i] = e.mtxEntry; e.number == ofAnImage {
				given[i].row, given[i].column = e.column, e.row
			}
		}
		if i := firstGivenInBothTriangles(given); i >= 0 && entries[i].number < first.number {
			first = entries[i]
		}
	}
	if first.number == math.MaxInt64 {
		return nil
	}
	return bothTrianglesError(beforeEntries, int(first.number), first.mtxEntry)
}

func bandOf(h mtxHeader, band mtxBand, entries []numberedEntry) (grid, error) {
	if h.isArray {
		cells := make([]float64, band.rows*h.cols)
		for _, e := range entries {
			cells[(int(e.row)-band.first)*h.cols+int(e.column)] = e.value
		}
		return grid{rows: band.rows, width: h.cols, stride: h.cols, values: cells}, nil
	}
	within := make([]mtxEntry, len(entries))
	for i, e := range entries {
		within[i] = mtxEntry{e.row - int32(band.first), e.column, e.value}
	}
	return compressRows(mtxHeader{rows: band.rows, cols: h.cols}, within, band.first)
}
