package dataset

import "context"

// readMTXGrid holds the whole text, since entries may come in any order.
func readMTXGrid(ctx context.Context, in *input, memory budget) (grid, error) {
	text, err := in.readAll(ctx, memory)
	if err != nil {
		return grid{}, err
	}
	p := &mtxParser{mtxLines: mtxLines{rest: plainLines(text)}, takesMissing: true}
	return p.parse(ctx, memory)
}

func readMTXPart(ctx context.Context, in *input, r *arrayReader) (arrayPart, error) {
	matrix, err := readMTXGrid(ctx, in, r.memory)
	if err == nil {
		err = r.admit(matrix.width)
	}
	if err != nil {
		return arrayPart{}, err
	}
	part := arrayPart{grid: matrix, y: matrix.column(int32(r.roles.target - 1)), suspect: true}
	var unread []int32
	for _, number := range r.roles.unread() {
		unread = append(unread, int32(number-1))
	}
	part.remove(nil, unread)
	return part, nil
}

func scanMTX(in *input, s *arrayScanner) error {
	matrix, err := readMTXGrid(s.ctx, in, newBudget(0))
	if err != nil {
		return err
	}
	if err := s.admit(matrix.width); err != nil {
		return err
	}
	return s.scan(&matrix, 0)
}
