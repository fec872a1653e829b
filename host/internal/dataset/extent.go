package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// An Extent is the size of a data set.
type Extent struct {
	Rows, Columns int
	// Bytes is the memory that [Data] holds even if X is on disk.
	Bytes float64
}

// A SizeError says that the data does not fit the budget even with its features on disk. It wraps
// a *core.MemoryError, and describes the data so that the caller can add its own needs.
type SizeError struct {
	// Extent is an estimate if reading stopped early.
	Extent
	// Targets is the number of distinct ones, or 0 if unknown, and Labeled says that they are text.
	Targets int
	Labeled bool
	// Remedy is a way out besides more memory, if there is one.
	Remedy string

	cause error
}

func (e *SizeError) Error() string { return e.cause.Error() }

func (e *SizeError) Unwrap() error { return e.cause }

// mostCounted is more classes than any model has.
const mostCounted = 1 << 16

type labelSet map[float64]bool

func (s labelSet) add(label float64) {
	if len(s) < mostCounted && !math.IsNaN(label) {
		s[label] = true
	}
}

// extent takes the bytes that do not come from the columns of [Data].
func (o Options) extent(rows, columns int, sparse bool, held float64) Extent {
	vectors := 1 + len(o.Aside) + count(o.Group != "") + count(sparse)
	return Extent{rows, columns, held + 8*float64(vectors)*float64(rows)}
}

// admit returns a *SizeError, or the error of counting.
func (o Options) admit(e Extent, labeled bool, countTargets func() (int, error)) error {
	cause := newBudget(o.Memory).check(fmt.Sprintf("keeping the targets of %d rows", e.Rows), e.Bytes)
	if cause == nil {
		return nil
	}
	targets, err := countTargets()
	if err != nil {
		return err
	}
	return &SizeError{Extent: e, Targets: targets, Labeled: labeled, cause: cause}
}

// labelsOf reads those of a grid on disk, if they fit beside held bytes.
func (o Options) labelsOf(ctx context.Context, d *diskGrid, held float64) (labels []float64, suspect bool, err error) {
	extent := o.extent(d.rows, d.width, !d.dense, held+runBytes*float64(len(d.runs)))
	if err := o.admit(extent, false, func() (int, error) { return d.countLabels(ctx) }); err != nil {
		return nil, false, err
	}
	return d.labels(ctx)
}

// spills reports whether err is a refusal that the cache is the way out of.
func (o Options) spills(err error) bool { return o.Cache != nil && isTooLarge(err) }

// setMatrix takes the bytes that are held for the schema and the places.
func (d *Data) setMatrix(g grid, opts Options, held float64) (err error) {
	if g.disk != nil {
		held += runBytes * float64(len(g.disk.runs))
	}
	d.Extent, d.features = opts.extent(g.rows, g.width, !g.isDense(), held), g
	d.X, err = g.matrix()
	return err
}

// OnDisk reports whether the rows of X are read from a file as they are needed.
func (d *Data) OnDisk() bool { return d.features.disk != nil }

// IsSparse reports whether X leaves out zeros.
func (d *Data) IsSparse() bool { return !d.features.isDense() }

// EachRow visits the rows of X in order, each valid until the next. A dense one lists no columns.
func (d *Data) EachRow(ctx context.Context, visit func(row int, columns []int32, values []float64)) error {
	return d.features.eachPiece(ctx, func(first int, piece *grid) error {
		for i := range piece.rows {
			if piece.isDense() {
				visit(first+i, nil, piece.values[i*piece.stride:][:piece.width])
			} else {
				columns, values := piece.row(i)
				visit(first+i, columns, values)
			}
		}
		return nil
	})
}

// MatrixBytes is the memory that X takes besides [Extent.Bytes].
func (d *Data) MatrixBytes() float64 { return d.features.bytes() - 8*float64(len(d.features.starts)) }

// Err returns the first failure to read X, after which what was computed from it has no meaning.
func (d *Data) Err() error {
	if paged, ok := d.X.(*linalg.Paged); ok {
		return paged.Err()
	}
	return nil
}

// MoveToDisk frees the memory of an X that is not on disk yet, and replaces it.
func (d *Data) MoveToDisk(ctx context.Context, cache *Cache) error {
	disk, err := moveToDisk(ctx, cache, &d.features, nil)
	if err != nil {
		return err
	}
	d.features.discard()
	d.features = disk.grid()
	d.X, err = disk.matrix()
	return err
}

func isTooLarge(err error) bool {
	_, tooLarge := errors.AsType[*core.MemoryError](err)
	return tooLarge
}
