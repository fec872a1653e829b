package dataset

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// ReadMatrixMarket is [ReadText] and then [ParseMatrixMarket].
func ReadMatrixMarket(ctx context.Context, path string) (linalg.Matrix, error) {
	text, err := ReadText(ctx, path)
	if err != nil {
		return nil, err
	}
	return ParseMatrixMarket(ctx, path, text)
}

// ParseMatrixMarket parses what [ReadText] gave for path. A coordinate matrix becomes a
// *linalg.Sparse, in which repeated entries are added, and an array a *linalg.Dense. Every number
// in it is finite. The errors are those of [Read].
func ParseMatrixMarket(ctx context.Context, path string, text []byte) (linalg.Matrix, error) {
	matrix, err := parseMTX(ctx, text)
	return outcome(ctx, path, matrix, err)
}

type mtxParser struct {
	mtxLines
	mtxHeader
	fields [3]mtxField
	// takesMissing reads NaN, NA and the like as NaN.
	takesMissing bool
}

func parseMTX(ctx context.Context, text []byte) (linalg.Matrix, error) {
	matrix, err := (&mtxParser{mtxLines: mtxLines{rest: text}}).parse(ctx, newBudget(0))
	if err != nil {
		return nil, err
	}
	return matrix.matrix()
}

func (p *mtxParser) parse(ctx context.Context, memory budget) (matrix grid, err error) {
	textBytes := len(p.rest)
	if p.mtxHeader, err = readMTXHeader(&p.mtxLines); err != nil {
		return grid{}, err
	}
	parse, need := p.parseArray, 8*float64(p.rows)*float64(p.cols)
	if !p.isArray {
		parse, need = p.parseCoordinates, sparseBytes(p.mtxHeader)
	}
	if err := memory.check(fmt.Sprintf("reading a %d × %d matrix", p.rows, p.cols), float64(textBytes)+need); err != nil {
		return grid{}, err
	}
	return parse(ctx)
}

// nextEntry splits a line that the header's count has shown to be there.
func (p *mtxParser) nextEntry(ctx context.Context) error {
	if !p.next() { // only if the cache has failed
		return io.ErrUnexpectedEOF
	}
	wanted, form := 3, "write ROW COLUMN VALUE, or correct the banner"
	switch {
	case p.isArray:
		wanted, form = 1, "write one value a line, column after column, or correct the banner"
	case p.isPattern:
		wanted, form = 2, "write ROW COLUMN for a pattern, or correct the banner"
	}
	if found := p.split(p.fields[:]); found != wanted {
		return p.fault(fmt.Sprintf("the entry has %d fields, and needs %d", found, wanted), form)
	}
	return ctx.Err()
}

// eachEntry visits those that the file lists, in its order.
func (p *mtxParser) eachEntry(ctx context.Context, visit func(mtxEntry) error) error {
	topOf := func(column int32) int32 { return int32(count(p.mirror != 0)) * (column + int32(count(p.mirror < 0))) }
	next := mtxEntry{row: topOf(0)}
	for range p.entries {
		if err := p.nextEntry(ctx); err != nil {
			return err
		}
		var err error
		entry := next
		if !p.isArray {
			entry, err = p.coordinates()
		} else if entry.value, err = p.value(p.fields[0]); int(next.row)+1 < p.rows {
			next.row++
		} else {
			next = mtxEntry{row: topOf(next.column + 1), column: next.column + 1}
		}
		if err == nil {
			err = visit(entry)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *mtxParser) parseArray(ctx context.Context) (grid, error) {
	cells := make([]float64, p.rows*p.cols)
	return grid{rows: p.rows, width: p.cols, stride: p.cols, values: cells}, p.eachEntry(ctx, func(e mtxEntry) error {
		if cells[int(e.row)*p.cols+int(e.column)] = e.value; p.mirror != 0 {
			cells[int(e.column)*p.cols+int(e.row)] = p.mirror * e.value
		}
		return nil
	})
}

func (p *mtxParser) parseCoordinates(ctx context.Context) (grid, error) {
	beforeEntries := p.mtxLines
	entries := make([]mtxEntry, 0, p.entries)
	if err := p.eachEntry(ctx, func(e mtxEntry) error { entries = append(entries, e); return nil }); err != nil {
		return grid{}, err
	}
	if p.mirror != 0 {
		if i := firstGivenInBothTriangles(entries); i >= 0 {
			return grid{}, bothTrianglesError(beforeEntries, i, entries[i])
		}
	}
	return compressRows(p.mtxHeader, entries, 0)
}

// bothTrianglesError takes the lines before the first entry, and the entry's number from 0.
func bothTrianglesError(lines mtxLines, number int, e mtxEntry) *Error {
	for range number + 1 {
		lines.next()
	}
	row, column := e.row+1, e.column+1
	return lines.fault(fmt.Sprintf("entries (%d, %d) and (%d, %d) are both given, though the symmetry makes one of the other", row, column, column, row),
		"keep one triangle, or write general in the banner")
}

func (p *mtxParser) coordinates() (mtxEntry, error) {
	entry := mtxEntry{value: 1}
	var err error
	if entry.row, err = p.index("row", p.fields[0], p.rows); err != nil {
		return entry, err
	}
	if entry.column, err = p.index("column", p.fields[1], p.cols); err != nil {
		return entry, err
	}
	if !p.isPattern {
		if entry.value, err = p.value(p.fields[2]); err != nil {
			return entry, err
		}
	}
	if p.mirror < 0 && entry.row == entry.column && entry.value != 0 {
		return entry, p.fault("a skew-symmetric matrix has a diagonal of zeros, and this entry is not zero", "remove it, or correct the banner")
	}
	return entry, nil
}

// index counts from 0. It allows 3.0 and 3e0, as programs that hold indices in floats write them.
func (p *mtxParser) index(role string, field mtxField, size int) (int32, error) {
	index, end, ok := parseNumber(p.line, field.offset)
	if !ok || end != field.offset+len(field.text) || index != math.Trunc(index) || index < 1 || index > float64(size) {
		return 0, p.faultIn(field, fmt.Sprintf("%s %s is not a whole number from 1 to %d", role, quote(field.text), size),
			"count rows and columns from 1, and check the size line")
	}
	return int32(index) - 1, nil
}

func (p *mtxParser) value(field mtxField) (float64, error) {
	value, end, ok := parseNumber(p.line, field.offset)
	if length := end - field.offset; !ok || length != len(field.text) {
		if p.takesMissing && isMissingWord(field.text) {
			return math.NaN(), nil
		}
		number := append(bytes.Clone(field.text), '\n')
		// Fortran writes D for the E of a double's exponent.
		if ok && number[length]|0x20 == 'd' {
			number[length] = 'e'
		}
		if value, end, ok = parseNumber(number, 0); !ok || end != len(field.text) {
			fault := diagnoseNumber("value", field.text)
			return 0, p.faultIn(field, fault.Cause, "write a finite decimal number, such as 2, -0.5 or 1e-3")
		}
	}
	if p.isInteger && value != math.Trunc(value) {
		return 0, p.faultIn(field, "value "+quote(field.text)+" is not an integer", "write real for integer in the banner")
	}
	return value, nil
}
