// Package dataset reads a data file into a matrix of features and a target.
//
// It reads LIBSVM (SVMlight) text and NumPy's .npy format, and tells them apart by content.
// Reading uses every core, and its result does not depend on how many there are.
//
// It also reads whole texts, columns of a table and Matrix Market files. Any input may be
// compressed with gzip, bzip2, xz or zstd.
package dataset

import (
	"context"
	"strconv"

	"github.com/raphson-solvers/raphson/core/linalg"
)

const (
	// MaxWidth is the most columns that a LIBSVM file gets by having one for every index, used
	// or not. A wider file has columns only for the indices that hold a nonzero value.
	MaxWidth = 1 << 21
	// MaxLineBytes is the length at which a line of text is refused.
	MaxLineBytes = 256 << 20
	// MaxHeaderBytes is the longest .npy header that is read.
	MaxHeaderBytes = 1 << 20
	// MaxColumns is the most columns that any matrix has.
	MaxColumns = 1<<31 - 2
)

// Options say what to take from a file. The zero value takes everything.
type Options struct {
	// Target names the target column of a .npy file; empty means the last.
	// A LIBSVM file has no choice of target.
	Target string
	// Drop names features to leave out.
	Drop []string
	// Memory is the budget in bytes; 0 means core.MachineMemory(). Reading never takes more
	// than seven eighths of the latter.
	Memory int64
	// Progress, if not nil, is told how many bytes have been read; total is 0 when unknown.
	// Calls come from any goroutine, one at a time, and never after Read returns.
	Progress func(done, total int64)
}

// Data is the content of a file. Every number in it is finite.
type Data struct {
	X        linalg.Matrix
	Y        []float64
	Warnings []string

	features features
	places   places
}

// Feature returns the name of column j of X: its index as a LIBSVM file writes it, or its
// number in a .npy file, counted from 1.
func (d *Data) Feature(j int) string { return strconv.FormatUint(d.features.number(j), 10) }

// Place says where a row of X, counted from 0, stands in the file: "line 12" or "row 12".
func (d *Data) Place(row int) string { return d.places.name(row) }

// Read reads the file at path, or standard input if path is "-".
//
// Bad input gives an *Error, data that does not fit the budget a *core.MemoryError, and
// cancellation the context's error.
func Read(ctx context.Context, path string, opts Options) (*Data, error) {
	data, err := read(ctx, path, opts)
	return outcome(ctx, path, data, err)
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

func read(ctx context.Context, path string, opts Options) (*Data, error) {
	in, err := open(ctx, path, opts.Progress)
	if err != nil {
		return nil, err
	}
	defer in.close()
	return readInput(ctx, in, opts, chunkSizeFor(in.progress.total))
}

func readInput(ctx context.Context, in *input, opts Options, chunkSize int) (*Data, error) {
	format, err := in.identify()
	if err != nil {
		return nil, err
	}
	if format == formatNPY {
		return readNPY(ctx, in, opts)
	}
	return readLIBSVM(ctx, in, opts, chunkSize)
}
