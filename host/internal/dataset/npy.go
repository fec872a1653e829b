package dataset

import (
	"context"
	"fmt"
	"io"
	"math/big"
	"runtime"
	"sync/atomic"
)

// pieceElements keeps what one read brings in cache while it is checked and converted.
const pieceElements = 32 << 10

// npyReader fills a matrix and a target from the data of a .npy file.
type npyReader struct {
	in         *input
	header     npyHeader
	rows, cols int
	// target is a column of the file, counted from 0.
	target   int
	features features
	width    int

	cells  []float64
	stride int
	labels []float64
	// suspect is set once a number in the file, used or not, is not finite.
	suspect atomic.Bool
}

// openNPY reads and checks the header.
func openNPY(in *input) (*npyReader, error) {
	header, err := readNPYHeader(in.stream)
	if err != nil {
		return nil, err
	}
	r := &npyReader{in: in, header: header}
	if err := r.checkSize(); err != nil {
		return nil, err
	}
	r.cols = int(header.cols)
	if element := &r.header.element; element.widen == nil {
		sample, err := in.peek(int(min(longSampleBytes, header.rows*header.cols*int64(element.size))))
		if err != nil {
			return nil, err
		}
		return r, element.settleLongDouble(sample)
	}
	return r, nil
}

func readNPYPart(ctx context.Context, in *input, set *arrayReader) (arrayPart, error) {
	r, err := openNPY(in)
	if err != nil {
		return arrayPart{}, err
	}
	if err := set.admit(r.cols); err != nil {
		return arrayPart{}, err
	}
	r.target, r.features = int(set.roles.target-1), features{first: 1, skipped: set.roles.unread()}
	r.width = r.cols - len(r.features.skipped)
	if err = r.allocate(set.memory, set.opts); set.opts.spills(err) {
		return set.onDisk(ctx, func(memory budget) (*diskGrid, bool, error) {
			disk, err := r.toDisk(ctx, set.opts.Cache, memory)
			return disk, r.suspect.Load(), err
		})
	}
	if err != nil {
		return arrayPart{}, err
	}
	if err := r.fill(ctx); err != nil {
		return arrayPart{}, err
	}
	return arrayPart{grid{rows: r.rows, width: r.width, stride: r.stride, values: r.cells}, r.labels, r.suspect.Load()}, nil
}

func (r *npyReader) checkSize() error {
	h := r.header
	claimed := big.NewInt(h.rows)
	claimed.Mul(claimed, big.NewInt(h.cols)).Mul(claimed, big.NewInt(int64(h.element.size)))
	claim := fmt.Sprintf("the header claims %d × %d numbers in %d bytes", h.rows, h.cols, claimed)
	if r.in.file != nil {
		held := r.in.progress.total - h.length
		switch claimed.Cmp(big.NewInt(held)) {
		case 1:
			return &Error{Cause: fmt.Sprintf("the file is cut short: %s, but only %d follow it", claim, held), Remedy: saveAgain}
		case -1:
			return trailingBytesError()
		}
	}
	if !claimed.IsInt64() {
		return &Error{Cause: claim + ", more than any file holds", Remedy: saveAgain}
	}
	if h.cols > MaxColumns {
		return &Error{Cause: fmt.Sprintf("the array has %d columns, past the limit of %d", h.cols, MaxColumns), Remedy: "check that each row is one sample"}
	}
	return nil
}

func trailingBytesError() *Error {
	return &Error{Cause: "more bytes follow the array that the header describes", Remedy: "save one array to a file, with one call of numpy.save"}
}

// isInPlace reports whether the file's bytes are the matrix already, with the target as padding.
func (r *npyReader) isInPlace() bool {
	element := r.header.element
	return element.isFloat64 && !element.swapped && !r.header.fortran && r.target == r.cols-1 && r.width == r.cols-1
}

func (r *npyReader) allocate(memory budget, opts Options) error {
	r.stride = r.width + count(r.isInPlace())
	what := fmt.Sprintf("reading a %d × %d matrix", r.header.rows, r.cols)
	need := 8 * float64(r.header.rows) * float64(r.stride+1)
	if opts.Besides != nil {
		need += opts.Besides(opts.extent(int(r.header.rows), r.width, false, 0))
	}
	if err := memory.check(what, need); err != nil {
		return err
	}
	r.rows = int(r.header.rows)
	allocator := opts.Allocator
	if r.in.file == nil { // a pipe may hold far less than its header says, and an allocator touches it all
		allocator = nil
	}
	r.cells, r.labels = allocator.cells(r.rows*r.stride), allocate[float64](r.rows)
	return nil
}

func (r *npyReader) fill(ctx context.Context) error {
	read, workers := r.readTiles, runtime.GOMAXPROCS(0)
	if r.isInPlace() {
		read = r.readInPlace
	}
	if r.in.file == nil {
		workers = 1
	}
	if err := read(ctx, workers); err != nil {
		return err
	}
	return r.checkEnd()
}

// checkEnd is for a pipe: a file's size has been checked.
func (r *npyReader) checkEnd() error {
	if r.in.file != nil {
		return nil
	}
	_, err := r.in.stream.ReadByte()
	if isEnd(err) {
		return nil
	}
	if err == nil {
		return trailingBytesError()
	}
	return err
}

// readElements fills buffer from the element numbered first. A pipe must be read in order.
func (r *npyReader) readElements(buffer []byte, first int64) error {
	var err error
	if r.in.file == nil {
		_, err = io.ReadFull(r.in.stream, buffer)
	} else {
		_, err = r.in.file.ReadAt(buffer, r.header.length+first*int64(r.header.element.size))
		r.in.progress.add(len(buffer))
	}
	if isEnd(err) {
		return &Error{Cause: fmt.Sprintf("the data is cut short of the %d × %d numbers that the header claims", r.header.rows, r.cols), Remedy: saveAgain}
	}
	return withoutPath(err)
}

func (r *npyReader) readInPlace(ctx context.Context, workers int) error {
	readPiece := func(piece int) error {
		start := piece * pieceElements
		end := min(start+pieceElements, len(r.cells))
		if err := r.readElements(view[byte](r.cells[start:end]), int64(start)); err != nil {
			return err
		}
		r.inspect(r.cells[start:end])
		for row := start / r.cols; row < end/r.cols; row++ {
			r.labels[row] = r.cells[row*r.cols+r.target]
		}
		return nil
	}
	return forEach(ctx, ceilDiv(len(r.cells), pieceElements), workers, func() func(int) error { return readPiece })
}

func (r *npyReader) inspect(numbers []float64) {
	// Only an exponent of all ones carries into the sign bit.
	carry := func(word uint64) uint64 { return word&^(1<<63) + 1<<52 }
	var carries uint64
	words := view[uint64](numbers)
	for ; len(words) >= 4; words = words[4:] {
		carries |= carry(words[0]) | carry(words[1]) | carry(words[2]) | carry(words[3])
	}
	for _, word := range words {
		carries |= carry(word)
	}
	if carries>>63 == 1 {
		r.suspect.Store(true)
	}
}
