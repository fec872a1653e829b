// Package dataset reads a data file into a matrix of features and a target.
//
// It reads delimited text, LIBSVM (SVMlight) text, NumPy's .npy, Parquet and Matrix Market, and
// tells them apart by content. [Read] holds a data set whole, in memory or on disk, and [Scan]
// streams one for a model.
// No result depends on the number of cores.
//
// It also reads whole texts. Any input may be compressed with gzip, bzip2, xz or zstd.
package dataset

import (
	"cmp"
	"context"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/model"
)

const (
	// MaxWidth is the most columns that a LIBSVM file gets by having one for every index, used
	// or not. A wider file has columns only for the indices that hold a nonzero value.
	MaxWidth = 1 << 21
	// MaxLineBytes is the length at which a line of text is refused.
	MaxLineBytes = 256 << 20
	// MaxHeaderBytes is the longest .npy header that is read.
	MaxHeaderBytes = 1 << 20
	// MaxLevels is the most levels that a column has.
	MaxLevels = 1 << 20
	// MaxColumns is the most columns that any matrix has.
	MaxColumns = 1<<31 - 2
)

// Options say what to take from a file. The zero value takes everything.
type Options struct {
	Dialect
	// Target names the target column; empty means the last. LIBSVM text has no choice of target.
	Target string
	// Drop names features to leave out.
	Drop []string
	// Categorical names numeric codes to treat as text.
	Categorical []string
	// Aside names numeric columns that are no features, such as weights.
	Aside []string
	// Group names a column of any type that is no feature, such as clusters.
	Group string
	// Missing is "drop" or "error". Empty means the first for a table, and the second otherwise.
	Missing string
	// Coding is asked once the target is known, because the penalty depends on the loss.
	// Nil means AllLevels.
	Coding func(y []float64, labels []string) (Coding, error)
	// Memory is the budget in bytes; 0 means core.MachineMemory(). Reading never takes more
	// than seven eighths of the latter.
	Memory int64
	// Cache, if not nil, keeps the rows of data that does not fit, which is otherwise refused.
	Cache *Cache
	// Besides, if not nil, gives the memory that the caller needs beside a dense X. An array for
	// which the budget does not hold both stays on disk from the start.
	Besides func(Extent) float64
	// Allocator, if not nil, may be asked for the cells of a dense X.
	Allocator Allocator
	// Progress, if not nil, is told how many bytes have been read; total is 0 when unknown.
	// Calls come from any goroutine, one at a time, and never after Read returns.
	Progress func(done, total int64)
}

// Coding says which levels of a text column get a feature.
type Coding int

const (
	// AllLevels gives every level a feature.
	AllLevels Coding = iota
	// Reference gives none to each text column's first sorted level.
	Reference
	// ReferenceButFirst is Reference, but the first text column keeps all, as in R with no intercept.
	ReferenceButFirst
)

// Data is the content of a file. Every number in it is finite.
type Data struct {
	X linalg.Matrix
	Y []float64
	// Labels are a text target's sorted labels, which Y then numbers from 0; nil for numbers.
	Labels []string
	// Aside holds the columns that Options.Aside lists.
	Aside [][]float64
	// AsideNames are their names as a schema has them, however the options spelled them.
	AsideNames []string
	// Groups numbers the values of Options.Group from 0, and is nil without it.
	Groups []int
	// Schema leaves Offset and Exposure for the caller.
	Schema model.Schema
	// Unused names the columns of a table that are neither features, the target nor set aside.
	Unused   []string
	Warnings []string
	Extent   Extent

	features       grid
	feature, place func(int) string
}

// Feature returns the name of column j of X: "age", "job=admin." or "17".
func (d *Data) Feature(j int) string { return d.feature(j) }

// Place says where a row of X, counted from 0, stands: "line 12" or "row 12". With several
// files it names the file too.
func (d *Data) Place(row int) string { return d.place(row) }

// Read reads files as one data set. A path may be a pattern, or "-" for standard input.
//
// Bad input gives an *Error, data that does not fit the budget a *core.MemoryError, and
// cancellation the context's error.
func Read(ctx context.Context, paths []string, opts Options) (*Data, error) {
	if err := checkChoice("--missing", opts.Missing, missingDrop, missingError); err != nil {
		return nil, err
	}
	return withFiles(ctx, paths, opts.Dialect, formatLIBSVM, opts.Progress, func(set *files) (*Data, error) {
		return read(ctx, set, opts, chunkSizeFor(set.current.progress.total))
	})
}

func read(ctx context.Context, set *files, opts Options, chunkSize int) (*Data, error) {
	// The first file's decompressor stands for those of all.
	if window, memory := set.current.windowBytes, newBudget(opts.Memory); window > chunkBytes {
		if err := memory.check("decompressing", float64(window)*4/3); err != nil {
			return nil, err
		}
		opts.Memory = int64(memory) - window
	}
	switch set.format {
	case formatLIBSVM:
		return readLIBSVM(ctx, set, opts, chunkSize)
	case formatNPY:
		return readArrays(ctx, set, opts, readNPYPart)
	case formatMTX:
		return readArrays(ctx, set, opts, readMTXPart)
	}
	return readTables(ctx, set, opts, tableOpeners[set.format])
}

// withFiles opens a set of files for use, and gives its result the errors that [Read] promises.
func withFiles[T any](ctx context.Context, paths []string, dialect Dialect, likely format, report func(done, total int64), use func(*files) (T, error)) (T, error) {
	set, err := openFiles(ctx, paths, dialect, likely, report)
	if err != nil {
		var none T
		return none, cmp.Or(ctx.Err(), err)
	}
	defer set.close()
	result, err := use(set)
	return outcome(ctx, set.name(), result, err)
}

// outcome gives a reader's result the errors that [Read] promises.
func outcome[T any](ctx context.Context, path string, result T, err error) (T, error) {
	var none T
	if ctx.Err() != nil {
		return none, ctx.Err()
	}
	if err != nil {
		return none, inFile(path, err)
	}
	return result, nil
}
