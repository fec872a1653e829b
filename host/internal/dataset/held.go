package dataset

import (
	"context"
	"errors"
	"io"
)

const heldPieceBytes = 1 << 20

// heldBytes are a stream in memory, in pieces so that they never have to be moved.
type heldBytes struct {
	pieces [][]byte
	size   int64
}

// hold reads the rest of the stream, up to limit bytes, for a format that is not read in order.
func (in *input) hold(ctx context.Context, memory budget, limit int64) (*heldBytes, error) {
	held := &heldBytes{}
	for held.size < limit && ctx.Err() == nil {
		// What is parsed from the bytes takes at least as much again.
		if err := memory.check("the input, which has not ended yet,", 2*float64(held.size)); err != nil {
			return nil, err
		}
		piece := make([]byte, min(heldPieceBytes, limit-held.size))
		n, err := fill(in.stream, piece)
		held.pieces, held.size = append(held.pieces, piece[:n]), held.size+int64(n)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return held, ctx.Err()
}

func (h *heldBytes) ReadAt(to []byte, offset int64) (n int, err error) {
	for ; n < len(to); n += copy(to[n:], h.pieces[(offset+int64(n))/heldPieceBytes][(offset+int64(n))%heldPieceBytes:]) {
		if offset+int64(n) >= h.size {
			return n, io.EOF
		}
	}
	return n, nil
}
