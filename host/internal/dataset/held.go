package dataset

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

const heldPieceBytes = 1 << 20

// heldBytes are a stream in memory, in pieces so that they never have to be moved, or else in a file.
type heldBytes struct {
	pieces [][]byte
	file   *scratch.File
	size   int64
}

// hold reads the rest of the stream, up to limit bytes, for a format that is not read in order.
// With a cache it moves there once it takes a share of the budget that matters.
func (in *input) hold(ctx context.Context, memory budget, cache *Cache, limit int64) (*heldBytes, error) {
	held := &heldBytes{}
	var piece []byte
	for ended := false; !ended && held.size < limit && ctx.Err() == nil; {
		if cache == nil {
			// What is parsed from the bytes takes at least as much again.
			if err := memory.check("the input, which has not ended yet,", 2*float64(held.size)); err != nil {
				return nil, err
			}
		}
		if length := min(heldPieceBytes, limit-held.size); held.file == nil || piece == nil {
			piece = make([]byte, length)
		} else {
			piece = piece[:length]
		}
		n, err := fill(in.stream, piece)
		if ended = errors.Is(err, io.EOF); ended {
			err = nil
		}
		if err = cmp.Or(err, held.add(piece[:n])); err == nil && cache != nil && held.bytes() > int64(memory)/8 {
			err = held.moveTo(cache)
		}
		if err != nil {
			return nil, err
		}
	}
	return held, ctx.Err()
}

func (h *heldBytes) add(piece []byte) (err error) {
	if h.size += int64(len(piece)); h.file == nil {
		h.pieces = append(h.pieces, piece)
	} else {
		_, err = h.file.Append(piece)
	}
	return err
}

func (h *heldBytes) moveTo(cache *Cache) (err error) {
	if h.file, err = cache.create(); err == nil {
		_, err = h.file.Append(h.pieces...)
	}
	h.pieces = nil
	return err
}

// bytes is the memory that is taken.
func (h *heldBytes) bytes() int64 { return h.size * int64(count(h.file == nil)) }

func (h *heldBytes) release() {
	if h.file != nil {
		h.file.Close()
	}
}

func (h *heldBytes) ReadAt(to []byte, offset int64) (n int, err error) {
	if left := max(0, h.size-offset); left < int64(len(to)) {
		to, err = to[:left], io.EOF
	}
	if h.file != nil {
		n, readErr := h.file.ReadAt(to, offset)
		return n, cmp.Or(readErr, err)
	}
	for n < len(to) {
		n += copy(to[n:], h.pieces[(offset+int64(n))/heldPieceBytes][(offset+int64(n))%heldPieceBytes:])
	}
	return n, err
}
