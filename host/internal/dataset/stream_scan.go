package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/raphson-solvers/raphson/host/model"
)

// A Layout says what to take from each row of a stream.
type Layout struct {
	model.Schema
	// Weights names a column or an index, or is empty.
	Weights string
	// Drop lists indices of LIBSVM text that are no features, and no cause for a warning.
	Drop []string
	// Unused is the same for the columns of a table.
	Unused []string
}

// An Arrival is the rows of a stream that came together, which depends on timing. It is valid
// until the call that it was given to returns.
type Arrival struct {
	// Batch has Numbers. Missing is also set for a missing weight.
	*Batch
	// Weights is nil unless the layout names them.
	Weights []float64
	// Unfinished says that the input ended in the last row, with no line end: it may be cut short.
	Unfinished bool
	// Warnings are about all the rows so far.
	Warnings []string
}

// A streamScan is the state of [Stream.Scan].
type streamScan struct {
	layout Layout
	visit  func(*Arrival) error
	// text is that of the current file, and stretchLines how much of it the first stretch had.
	text         *lineCounter
	stretchLines int
	// prefix starts each place in it.
	prefix string
}

// A partScanner scans the files of one format.
type partScanner func(ctx context.Context, in *input, dialect Dialect, path string) error

// Scan is [Scan] from the start of the stream, with no wait for more rows than have arrived. It
// may be called once, but any number of times on what [Stream.Stretch] returned.
func (s *Stream) Scan(ctx context.Context, layout Layout, visit func(*Arrival) error) error {
	var visitErr error
	scan := &streamScan{layout: layout, visit: func(a *Arrival) error {
		if a.Rows == 0 {
			return nil
		}
		if a.Numbers == nil {
			return &Error{Cause: "the rows lack the target, " + quoteName(cmp.Or(layout.Target, "a label")), Remedy: "give the columns that the stream began with"}
		}
		if visitErr = visit(a); visitErr != nil {
			return errVisit
		}
		return nil
	}}
	scanners := map[format]partScanner{}
	for i, path := range s.paths {
		if err := s.scanPart(ctx, i, scan, scanners); err != nil {
			return cmp.Or(visitErr, ctx.Err(), inFile(path, err))
		}
	}
	return nil
}

func (s *Stream) scanPart(ctx context.Context, i int, scan *streamScan, scanners map[format]partScanner) error {
	part, err := s.part(ctx, i)
	if err != nil {
		return err
	}
	found, err := s.formatOf(part, scan.layout)
	if err == nil && scanners[found] == nil {
		scanners[found], err = scan.scannerOf(found)
	}
	if err != nil {
		return err
	}
	var content io.Reader = bytes.NewReader(part.held)
	closeRest := func() {}
	if part.rest != nil {
		content, closeRest = io.MultiReader(content, part.rest.stream), part.rest.close
	}
	if !s.isStretch { // so that memory does not grow with the number of files
		s.change(func() { part.held = nil })
		defer s.change(func() { part.rest = nil })
	}
	defer closeRest()
	scan.text, scan.stretchLines = &lineCounter{source: content, isLast: i == len(s.paths)-1 && part.array == nil}, part.lines
	in := &input{stream: bufio.NewReaderSize(scan.text, headBytes), progress: &progress{}, live: true, close: closeRest}
	scan.prefix = placePrefix(s.paths[i], len(s.paths))
	return scanners[found](ctx, in, s.dialect, s.paths[i])
}

// formatOf waits for a line of text at most.
func (s *Stream) formatOf(p *streamPart, layout Layout) (format, error) {
	buffer := make([]byte, tableHeadBytes)
	for p.array == nil && p.rest != nil && len(p.held) < tableHeadBytes && wholeLines(p.held) == 0 {
		if err := s.readMore(p, buffer); err != nil {
			return "", err
		}
	}
	sample, likely := p.held, formatTable
	if p.array == nil && p.rest != nil {
		sample = sample[:cmp.Or(wholeLines(sample), len(sample))]
	}
	if layout.Indices != nil {
		likely = formatLIBSVM
	}
	found, err := s.identify(sample, likely)
	if err == nil && (found == formatLIBSVM) != (likely == formatLIBSVM) {
		return "", &Error{
			Cause:  fmt.Sprintf("this is %s, and the stream began with another format", formatNames[found]),
			Remedy: "give data of that format, or another --checkpoint for another problem",
		}
	}
	return found, err
}

func (s *streamScan) scannerOf(found format) (partScanner, error) {
	switch found {
	case formatLIBSVM:
		return s.libsvmScanner()
	case formatNPY:
		return s.arrayScanner(), nil
	}
	return s.tableScanner()
}

// A lineCounter finds the last line of a stream, if that has no line end.
type lineCounter struct {
	source io.Reader
	isLast bool
	feeds  int
	last   byte
	// unfinished is that line's number, or 0. It is set before the reader gives io.EOF.
	unfinished atomic.Int64
}

func (c *lineCounter) Read(buffer []byte) (n int, err error) {
	for n == 0 && err == nil && len(buffer) > 0 {
		n, err = c.source.Read(buffer)
	}
	if c.isLast && n > 0 {
		c.feeds, c.last = c.feeds+bytes.Count(buffer[:n], []byte("\n")), buffer[n-1]
	}
	if c.isLast && errors.Is(err, io.EOF) && !isLineEnd(c.last) {
		c.unfinished.Store(int64(c.feeds + 1))
	}
	return n, err
}

func (c *lineCounter) isUnfinished(line int) bool { return c.unfinished.Load() == int64(line) }

// columnSchema has the weights as a last feature, unless it has them already as the offset or the exposure.
func (l Layout) columnSchema() model.Schema {
	schema := l.Schema
	if l.Weights != "" && l.Weights != l.Offset && l.Weights != l.Exposure {
		schema.Columns = append(slices.Clip(schema.Columns), model.Column{Name: l.Weights})
	}
	return schema
}

// takeWeights moves them out of a batch of the columnSchema, which has so many other features.
func (l Layout) takeWeights(a *Arrival, features int) {
	switch b := a.Batch; l.Weights {
	case "":
	case l.Offset:
		a.Weights = b.Offset
	case l.Exposure:
		a.Weights = b.Exposure
	default:
		a.Weights = append(a.Weights[:0], make([]float64, b.Rows)...)
		kept, start := 0, 0
		for row, end := range b.Starts[1:] {
			for e := start; e < end; e++ {
				if int(b.Features[e]) == features {
					a.Weights[row] = b.Values[e]
				} else {
					b.Features[kept], b.Values[kept] = b.Features[e], b.Values[e]
					kept++
				}
			}
			b.Starts[row+1], start = kept, end
		}
		b.Features, b.Values = b.Features[:kept], b.Values[:kept]
	}
}

func (s *streamScan) arrayScanner() partScanner {
	var arrival Arrival
	features, scanner := FeaturesOf(s.layout.Schema), &arrayScanner{schema: s.layout.columnSchema()}
	scanner.visit = func(b *Batch) error {
		arrival.Batch, arrival.Warnings = b, slices.Concat(scanner.warnings, scanner.unseenLevels())
		s.layout.takeWeights(&arrival, features)
		return s.visit(&arrival)
	}
	return func(ctx context.Context, in *input, _ Dialect, _ string) error {
		scanner.ctx, scanner.prefix = ctx, s.prefix
		return scanNPY(in, scanner)
	}
}

func (s *streamScan) tableScanner() (_ partScanner, err error) {
	var arrival Arrival
	var lastLine int // of the latest cells
	features, scanner := FeaturesOf(s.layout.Schema), newTableScan(s.layout.columnSchema(), nil)
	scanner.visit = func(b *Batch) error {
		arrival.Batch, arrival.Warnings = b, slices.Concat(scanner.warnings, scanner.unseenLevels())
		arrival.Unfinished = s.text.isUnfinished(lastLine) && b.Place(b.Rows-1) == fmt.Sprint(s.prefix, "line ", lastLine)
		s.layout.takeWeights(&arrival, features)
		return s.visit(&arrival)
	}
	if s.layout.Unnamed > 0 {
		if scanner.placing, err = newPlacing(s.layout.columnSchema()); err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context, in *input, dialect Dialect, path string) error {
		hint := scanner.hint()
		hint.everyRow = false
		opened, err := openDelimited(ctx, in, dialect, hint, newBudget(0))
		if err != nil {
			return err
		}
		heading := opened.heading()
		t := &openTable{opened, heading, path, s.prefix, newColumnNames(heading.names)}
		file, err := scanner.bind(t)
		if err != nil {
			return err
		}
		if late := t.columnsBeyond(slices.Concat(scanner.names(), s.layout.Unused)); late != nil && scanner.placing == nil {
			warning := fmt.Sprintf("left out %s that the stream did not begin with: %s; to learn from more columns, start afresh",
				plural(len(late), "column"), listNames(late))
			if !slices.Contains(scanner.warnings, warning) { // or it would come once for each file
				scanner.warnings = append(scanner.warnings, warning)
			}
		}
		err = t.read(ctx, file.slots, func(b *cellBatch) error {
			if b.rows() > 0 {
				lastLine = b.places[b.rows()-1]
			}
			// Past the first stretch, no row waits for a number to tell the decimal mark.
			if err := file.add(b); err != nil || lastLine < s.stretchLines {
				return err
			}
			return file.release()
		})
		if err != nil {
			return err
		}
		return file.release()
	}, nil
}

// columnsBeyond returns the names of those that are not among the known ones, and no row labels.
func (t *openTable) columnsBeyond(known []string) (names []string) {
	matched := make([]bool, len(t.names))
	for _, column := range t.columns.match(known) {
		if column != noColumn {
			matched[column] = true
		}
	}
	for column := t.rowLabels(); column < len(matched); column++ {
		if !matched[column] {
			names = append(names, t.columns.names[column])
		}
	}
	return names
}
