package dataset

import "context"

// A file is a series of runs, which are rows in C order and columns in Fortran order.
// A tile is the same span of some neighbouring runs.
type tile struct {
	firstRun, runs int
	start, span    int
}

// transposedSpan makes a tile of a Fortran file 16 columns wide, so that it fills whole cache
// lines of the matrix. It is no power of two, which would put those columns in one cache set.
const transposedSpan = 2000

// readTiles reads any type, order and choice of columns.
func (r *npyReader) readTiles(ctx context.Context, workers int) error {
	runs, runLength, span := r.rows, r.cols, pieceElements
	if r.header.fortran {
		runs, runLength = r.cols, r.rows
		if r.in.file != nil {
			span = transposedSpan
		}
	}
	span = min(span, runLength)
	tileRuns := min(pieceElements/span, runs)
	across, along := ceilDiv(runs, tileRuns), ceilDiv(runLength, span)
	tileAt := func(task int) tile {
		group, part := task/along, task%along
		if r.header.fortran && r.in.file != nil {
			// Finishing rows of the matrix one band at a time keeps them in cache.
			group, part = task%across, task/across
		}
		firstRun, start := group*tileRuns, part*span
		return tile{firstRun: firstRun, runs: min(tileRuns, runs-firstRun), start: start, span: min(span, runLength-start)}
	}
	return forEach(ctx, across*along, workers, func() func(int) error {
		raw, numbers := alignedBytes(tileRuns*span*r.header.element.size), make([]float64, tileRuns*span)
		var stretches []stretch
		return func(task int) error {
			t := tileAt(task)
			raw := raw[:t.runs*t.span*r.header.element.size]
			if err := r.readTile(raw, t, runLength); err != nil {
				return err
			}
			r.header.element.decode(numbers, raw)
			r.inspect(numbers[:t.runs*t.span])
			stretches = r.placeTile(numbers, t, stretches[:0])
			return nil
		}
	})
}

func (r *npyReader) readTile(raw []byte, t tile, runLength int) error {
	first := int64(t.firstRun)*int64(runLength) + int64(t.start)
	if t.span == runLength {
		return r.readElements(raw, first)
	}
	spanBytes := len(raw) / t.runs
	for run := range t.runs {
		if err := r.readElements(raw[run*spanBytes:][:spanBytes], first+int64(run)*int64(runLength)); err != nil {
			return err
		}
	}
	return nil
}

// stretch is some columns that are neighbours both in a tile and in the matrix.
type stretch struct{ from, to, length int }

// stretchesOf appends those in some neighbouring columns of the file.
func (r *npyReader) stretchesOf(firstCol, cols int, stretches []stretch) []stretch {
	for j := range cols {
		to := int(r.features.column(uint64(firstCol + j + 1)))
		if last := len(stretches) - 1; last >= 0 && to != leftOut && stretches[last].from+stretches[last].length == j {
			stretches[last].length++
		} else if to != leftOut {
			stretches = append(stretches, stretch{from: j, to: to, length: 1})
		}
	}
	return stretches
}

// placeTile copies a tile to the matrix and the target. It returns stretches to be used again.
func (r *npyReader) placeTile(numbers []float64, t tile, stretches []stretch) []stretch {
	firstRow, rows, rowStep := t.firstRun, t.runs, t.span
	firstCol, cols, colStep := t.start, t.span, 1
	if r.header.fortran {
		firstRow, rows, rowStep, firstCol, cols, colStep = firstCol, cols, colStep, firstRow, rows, rowStep
	}
	stretches = r.stretchesOf(firstCol, cols, stretches)
	for i := range rows {
		row := r.cells[(firstRow+i)*r.stride:]
		for _, s := range stretches {
			gather(row[s.to:][:s.length], numbers[i*rowStep+s.from*colStep:], colStep)
		}
	}
	if j := r.target - firstCol; 0 <= j && j < cols {
		gather(r.labels[firstRow:][:rows], numbers[j*colStep:], rowStep)
	}
	return stretches
}

func gather(to, from []float64, step int) {
	if step == 1 {
		copy(to, from)
		return
	}
	for i := range to {
		to[i] = from[i*step]
	}
}
