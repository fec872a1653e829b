package dataset

import "context"

// readMTXGrid holds the whole text, since entries may come in any order. If that or the matrix
// does not fit, it returns the text as far as it has been read.
func readMTXGrid(ctx context.Context, in *input, memory budget) (matrix grid, text []byte, err error) {
	if text, err = in.readAll(ctx, memory); err != nil {
		return grid{}, text, err
	}
	text = plainLines(text)
	matrix, err = (&mtxParser{mtxLines: mtxLines{rest: text}, takesMissing: true}).parse(ctx, memory)
	return matrix, text, err
}

func readMTXPart(ctx context.Context, in *input, r *arrayReader) (arrayPart, error) {
	matrix, text, err := readMTXGrid(ctx, in, r.memory)
	if r.opts.spills(err) {
		return r.onDisk(ctx, func(memory budget) (*diskGrid, bool, error) {
			disk, err := readMTXToDisk(ctx, text, in, r, memory)
			return disk, true, err
		})
	}
	if err == nil {
		err = r.admit(matrix.width)
	}
	if err != nil {
		return arrayPart{}, err
	}
	part := arrayPart{grid: matrix, y: matrix.column(int32(r.roles.target - 1)), suspect: true}
	part.remove(nil, r.unreadColumns())
	return part, nil
}

// unreadColumns count from 0.
func (r *arrayReader) unreadColumns() (unread []int32) {
	for _, number := range r.roles.unread() {
		unread = append(unread, int32(number-1))
	}
	return unread
}

func scanMTX(in *input, s *arrayScanner) error {
	matrix, _, err := readMTXGrid(s.ctx, in, newBudget(0))
	if err != nil {
		return err
	}
	if err := s.admit(matrix.width); err != nil {
		return err
	}
	return s.scan(&matrix, 0)
}
