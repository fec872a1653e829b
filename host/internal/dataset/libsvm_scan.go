package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/model"
)

// A libsvmScanner makes a batch of each chunk of LIBSVM text.
type libsvmScanner struct {
	indices *model.Indices
	// shift turns the file's indices into the model's, wrapping round for −1.
	shift uint64
	// offset and exposure are indices, or nil.
	offset, exposure *uint64
	// sift, if not nil, may take entries out of the parser's rows before they become a batch.
	sift func()

	parser   libsvmParser
	batch    Batch
	hasLabel bool
	// unseen counts the rows with an index that is no feature, and zeroes those where that is 0.
	unseen, zeroes int
	example        string
}

func newLIBSVMScanner(schema model.Schema, dialect Dialect) (*libsvmScanner, error) {
	s := &libsvmScanner{indices: schema.Indices}
	s.parser = libsvmParser{takesMissing: true, takesUnlabeled: true, isOneBased: dialect.IndexBase == "1"}
	if base := dialect.IndexBase; base != "" {
		s.shift = uint64(schema.Indices.Base - count(base == "1"))
	}
	var offsetErr, exposureErr error
	s.offset, offsetErr = indexNamed(schema.Offset)
	s.exposure, exposureErr = indexNamed(schema.Exposure)
	if offsetErr != nil || exposureErr != nil {
		return nil, &Error{Cause: "the model's offset or exposure is no index", Remedy: "fit the model again"}
	}
	return s, nil
}

func scanLIBSVM(ctx context.Context, set *files, schema model.Schema, visit func(*Batch) error) ([]string, error) {
	s, err := newLIBSVMScanner(schema, set.dialect)
	if err != nil {
		return nil, err
	}
	err = set.each(ctx, func(in *input, path string) error {
		if err := skipLines(ctx, in.stream, set.dialect.Skip); err != nil {
			return err
		}
		return s.scanFile(ctx, newChunker(in, newBudget(0), chunkBytes), set.dialect.Skip, placePrefix(path, len(set.paths)), visit)
	})
	return s.warnings(), err
}

func indexNamed(name string) (index *uint64, err error) {
	if name != "" {
		index = new(uint64)
		*index, err = strconv.ParseUint(name, 10, 64)
	}
	return index, err
}

func (s *libsvmScanner) scanFile(ctx context.Context, chunks *chunker, lines int, prefix string, visit func(*Batch) error) error {
	var text []byte
	for rows := 0; ctx.Err() == nil; lines, rows = lines+s.parser.lines, rows+s.parser.rows {
		var err error
		if text, err = chunks.next(text); err == nil {
			err = s.parser.parse(text)
		}
		switch {
		case errors.Is(err, io.EOF) && rows == 0:
			return noRowsError()
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return afterLines(lines, err)
		case s.parser.rows == 0:
			continue
		}
		inChunk, before := places{gaps: s.parser.gaps}, lines
		s.batch.Place = func(row int) string { return prefix + "line " + strconv.Itoa(before+inChunk.number(row)) }
		s.fill()
		if err := visit(&s.batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *libsvmScanner) fill() {
	p, b := &s.parser, &s.batch
	b.reset()
	if s.sift != nil {
		s.sift()
	}
	start := int32(0)
	for _, end := range p.ends {
		s.appendRow(p.indices[start:end], p.values[start:end])
		start = end
	}
	if s.hasLabel = s.hasLabel || p.unlabeled < p.rows; s.hasLabel {
		b.Numbers = append(b.Numbers, p.labels...)
	}
}

func (s *libsvmScanner) appendRow(indices []uint64, values []float64) {
	b := &s.batch
	var offset, exposure float64
	var missing, unseen, zero bool
	for k, written := range indices {
		index, value := written+s.shift, values[k]
		feature, known := s.feature(index)
		isOffset, isExposure := s.offset != nil && index == *s.offset, s.exposure != nil && index == *s.exposure
		if isOffset {
			offset = value
		}
		if isExposure {
			exposure = value
		}
		switch {
		case !known && !isOffset && !isExposure:
			if s.example == "" {
				s.example = fmt.Sprintf("%d at %s", written, b.Place(b.Rows))
			}
			unseen, zero = true, zero || index == 0 && s.indices.Base == 1
		case math.IsNaN(value):
			missing = true
		case known:
			b.Features, b.Values = append(b.Features, int32(feature)), append(b.Values, value)
		}
	}
	if s.offset != nil {
		b.Offset = append(b.Offset, offset)
	}
	if s.exposure != nil {
		b.Exposure = append(b.Exposure, exposure)
	}
	b.Rows, b.Starts, b.Missing = b.Rows+1, append(b.Starts, len(b.Values)), append(b.Missing, missing)
	s.unseen, s.zeroes = s.unseen+count(unseen), s.zeroes+count(zero)
}

func (s *libsvmScanner) feature(index uint64) (feature int, known bool) {
	if s.indices.Listed != nil {
		return slices.BinarySearch(s.indices.Listed, index)
	}
	// An index under the base wraps round to a huge number.
	place := index - uint64(s.indices.Base)
	return int(place), place < uint64(s.indices.Width)
}

func (s *libsvmScanner) warnings() (warnings []string) {
	if s.unseen > 0 {
		warnings = append(warnings, fmt.Sprintf("features that the model has not seen count as zero: they are in %s, and the first is index %s",
			plural(s.unseen, "row"), s.example))
	}
	if s.zeroes > 0 {
		warnings = append(warnings, fmt.Sprintf("index 0 is in %s, and the model counts from 1: if this file counts from 0, give --index-base 0",
			plural(s.zeroes, "row")))
	}
	return warnings
}
