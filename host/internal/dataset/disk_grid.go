package dataset

import (
	"context"
	"runtime"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A diskGrid is a grid whose rows are in files, in runs that each fit a core's cache.
type diskGrid struct {
	rows, width int
	dense       bool
	runs        []diskRun
	// padded says that every run can give its rows with one more element each, and sooner so.
	padded bool
	// closers remove the temporary files that the runs are in.
	closers []func()

	buffers sync.Pool
}

type diskRun struct {
	runSource
	first, rows int
}

// A runSource is safe for concurrent use, and counts its rows from 0.
type runSource interface {
	appendRows(to *rowBuffer, first, end int) error
	// readLabels also reports whether it met a number that is not finite.
	readLabels(to []float64, buffer *rowBuffer) (suspect bool, err error)
}

// runBytes is the memory that describes a run.
const runBytes = 96

func (d *diskGrid) add(source runSource, rows int) {
	if rows > 0 {
		d.runs, d.rows = append(d.runs, diskRun{source, d.rows, rows}), d.rows+rows
	}
}

// joinOnDisk puts grids of one width under each other.
func joinOnDisk(parts []*diskGrid) *diskGrid {
	whole := &diskGrid{width: parts[0].width, dense: true, padded: true}
	for _, part := range parts {
		whole.dense, whole.padded = whole.dense && part.dense, whole.padded && part.padded
		whole.closers = append(whole.closers, part.closers...)
		for _, run := range part.runs {
			whole.add(run.runSource, run.rows)
		}
	}
	return whole
}

func (d *diskGrid) grid() grid { return grid{rows: d.rows, width: d.width, disk: d} }

func (d *diskGrid) close() {
	for _, closeFile := range d.closers {
		closeFile()
	}
}

// load returns a run, in the buffer.
func (d *diskGrid) load(run diskRun, buffer *rowBuffer) (*grid, error) {
	buffer.reset(d.width, d.dense)
	return &buffer.grid, run.appendRows(buffer, 0, run.rows)
}

// eachRun visits the runs in no order. Each worker has a buffer of its own.
func (d *diskGrid) eachRun(ctx context.Context, visit func(run diskRun, buffer *rowBuffer) error) error {
	return forEachInStep(ctx, len(d.runs), runtime.GOMAXPROCS(0), func() func(int) error {
		buffer := &rowBuffer{}
		return func(i int) error { return visit(d.runs[i], buffer) }
	})
}

func (d *diskGrid) labels(ctx context.Context) (labels []float64, suspect bool, err error) {
	labels = allocate[float64](d.rows)
	var anySuspect atomic.Bool
	err = d.eachRun(ctx, func(run diskRun, buffer *rowBuffer) error {
		suspect, err := run.readLabels(labels[run.first:][:run.rows], buffer)
		anySuspect.CompareAndSwap(false, suspect)
		return err
	})
	return labels, anySuspect.Load(), err
}

// countLabels does without holding them.
func (d *diskGrid) countLabels(ctx context.Context) (int, error) {
	var mutex sync.Mutex
	seen := labelSet{}
	err := d.eachRun(ctx, func(run diskRun, buffer *rowBuffer) error {
		labels := make([]float64, run.rows)
		_, err := run.readLabels(labels, buffer)
		mutex.Lock()
		defer mutex.Unlock()
		for _, label := range labels {
			seen.add(label)
		}
		return err
	})
	return len(seen), err
}

// A pieceMaker returns piece i of a grid, which is valid until its next call, and any labels.
type pieceMaker func(i int) (piece *grid, labels []float64, err error)

// write fills an empty grid with pieces, in a file of its own. Each worker calls newMaker once.
func (d *diskGrid) write(ctx context.Context, cache *Cache, pieces, workers int, newMaker func() pieceMaker) error {
	file, err := cache.create()
	if err != nil {
		return err
	}
	d.closers = append(d.closers, file.Close)
	runs := make([]*cachedRun, pieces)
	err = forEachInStep(ctx, pieces, workers, func() func(int) error {
		makePiece, writer := newMaker(), &runWriter{file: file}
		return func(i int) error {
			piece, labels, err := makePiece(i)
			if err == nil {
				runs[i], err = writer.writeGrid(piece, labels)
			}
			return err
		}
	})
	if err != nil {
		return err
	}
	for _, run := range runs {
		d.add(run, run.rows)
	}
	return nil
}

// A pieceChange may work in place. The piece begins at row first.
type pieceChange func(first int, piece *grid) *grid

// rewrite fills an empty grid with the changed runs of another, which cannot be used afterwards.
func (d *diskGrid) rewrite(ctx context.Context, cache *Cache, from *diskGrid, newChange func() pieceChange) error {
	defer from.close()
	return d.write(ctx, cache, len(from.runs), runtime.GOMAXPROCS(0), func() pieceMaker {
		change, buffer := newChange(), &rowBuffer{}
		return func(i int) (*grid, []float64, error) {
			piece, err := from.load(from.runs[i], buffer)
			if err != nil {
				return nil, nil, err
			}
			return change(from.runs[i].first, piece), nil, nil
		}
	})
}

// moveToDisk takes a grid in memory, with its labels or nil.
func moveToDisk(ctx context.Context, cache *Cache, g *grid, labels []float64) (*diskGrid, error) {
	firsts := []int{0}
	for i, entries := 0, 0; i < g.rows; i++ {
		_, values := g.row(i)
		if entries += len(values) + 1; entries >= pieceElements || i == g.rows-1 {
			firsts, entries = append(firsts, i+1), 0
		}
	}
	d := &diskGrid{width: g.width, dense: g.isDense()}
	var piece grid
	return d, d.write(ctx, cache, len(firsts)-1, 1, func() pieceMaker {
		return func(i int) (_ *grid, own []float64, _ error) {
			piece.reset(g.width, g.isDense())
			for row := firsts[i]; row < firsts[i+1]; row++ {
				piece.appendRow(g.row(row))
			}
			if labels != nil {
				own = labels[firsts[i]:firsts[i+1]]
			}
			return &piece, own, nil
		}
	})
}

func (d *diskGrid) matrix() (linalg.Matrix, error) {
	if d.dense {
		return linalg.NewPagedDense(d.rows, d.width, d.width+count(d.padded), d)
	}
	starts, err := d.starts()
	if err != nil {
		return nil, err
	}
	return linalg.NewPagedSparse(d.rows, d.width, starts, d)
}

// starts is for a sparse grid, which is always in the cache.
func (d *diskGrid) starts() ([]int, error) {
	starts, buffer := allocate[int](d.rows + 1)[:1], &staging{}
	for _, run := range d.runs {
		if _, _, err := run.runSource.(*cachedRun).appendStarts(&starts, 0, run.rows, buffer); err != nil {
			return nil, err
		}
	}
	return starts, nil
}

// ReadRows implements [linalg.RowReader].
func (d *diskGrid) ReadRows(first, end int, columns []int32, values []float64) error {
	buffer, reused := d.buffers.Get().(*rowBuffer)
	if !reused {
		buffer = &rowBuffer{}
	}
	defer func() {
		buffer.columns, buffer.values = nil, nil
		d.buffers.Put(buffer)
	}()
	buffer.columns, buffer.values, buffer.skipsValues = columns, values, values == nil
	buffer.reset(d.width, d.dense)
	buffer.stride += count(d.padded)
	at := sort.Search(len(d.runs), func(i int) bool { return d.runs[i].first > first }) - 1
	for ; first < end; at++ {
		run := d.runs[at]
		stop := min(end, run.first+run.rows)
		if err := run.appendRows(buffer, first-run.first, stop-run.first); err != nil {
			return err
		}
		first = stop
	}
	return nil
}
