package dataset

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/model"
)

// batchRows is the most rows of an array that go into a batch.
const batchRows = 4096

// An arrayScanner makes batches of the rows of arrays, which may lack the target's column.
type arrayScanner struct {
	ctx    context.Context
	schema model.Schema
	visit  func(*Batch) error
	// prefix starts each place.
	prefix string

	// The first file sets the rest. Positions count from 0, and are noColumn for none.
	columns                  int
	coder                    *rowCoder
	target, offset, exposure int32
	batch                    Batch
	warnings                 []string
}

func scanArrays(ctx context.Context, set *files, schema model.Schema, visit func(*Batch) error, scanFile func(*input, *arrayScanner) error) ([]string, error) {
	s := &arrayScanner{ctx: ctx, schema: schema, visit: visit}
	err := set.each(ctx, func(in *input, path string) error {
		s.prefix = placePrefix(path, len(set.paths))
		return scanFile(in, s)
	})
	if err != nil {
		return nil, err
	}
	return append(s.warnings, s.unseenLevels()...), nil
}

func (s *arrayScanner) unseenLevels() (warnings []string) {
	for _, column := range s.coder.coded {
		if column.unseen > 0 {
			warnings = append(warnings, fmt.Sprintf("column %s has levels that the model has not seen, such as %s, in %s: they count as zero",
				column.name, spellNumber(column.example), plural(column.unseen, "row")))
		}
	}
	return warnings
}

// admit is told the width of each file before its rows are scanned.
func (s *arrayScanner) admit(columns int) error {
	if s.coder != nil {
		if columns != s.columns {
			return &Error{Cause: fmt.Sprintf("the array has %d columns, and that in the first file has %d", columns, s.columns), Remedy: "give files with the same columns"}
		}
		return nil
	}
	if s.schema.Unnamed == 0 {
		return &Error{
			Cause:  "the columns of an array have no names, and the model's columns are found by name",
			Remedy: "save the data as CSV with a header, or as Parquet",
		}
	}
	p, err := newPlacing(s.schema)
	if err != nil {
		return err
	}
	if !p.fits(columns) {
		return p.misfit("array", columns)
	}
	if err := newBudget(0).check("one row of the array", schemaColumnBytes*float64(columns)); err != nil {
		return err
	}
	position := func(name string) int32 { return int32(p.position(name, columns)) }
	positions := make([]int32, len(s.schema.Columns))
	for i, column := range s.schema.Columns {
		positions[i] = position(column.Name)
	}
	s.columns, s.target, s.offset, s.exposure = columns, position(s.schema.Target), position(s.schema.Offset), position(s.schema.Exposure)
	s.coder, s.warnings = newRowCoder(s.schema.Columns, positions, columns), p.doubts(columns)
	return nil
}

// scan visits the rows of a grid, which follow before others in the file.
func (s *arrayScanner) scan(rows *grid, before int64) error {
	b := &s.batch
	for first := 0; first < rows.rows; first += batchRows {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		b.reset()
		for i := first; i < min(first+batchRows, rows.rows); i++ {
			complete := s.coder.appendRow(b, rows, i)
			if s.target != noColumn {
				b.Numbers = append(b.Numbers, rows.at(i, s.target))
			}
			if s.offset != noColumn {
				b.Offset = append(b.Offset, rows.at(i, s.offset))
				complete = complete && isFinite(b.Offset[i-first])
			}
			if s.exposure != noColumn {
				b.Exposure = append(b.Exposure, rows.at(i, s.exposure))
				complete = complete && isFinite(b.Exposure[i-first])
			}
			if !complete || s.target != noColumn && math.IsInf(b.Numbers[i-first], 0) {
				if fault := s.findInfinity(rows, i); fault != nil {
					fault.Row = int(before) + i + 1
					return fault
				}
			}
			b.Missing = append(b.Missing, !complete)
		}
		prefix := s.prefix
		b.Place = func(row int) string { return prefix + "row " + strconv.FormatInt(before+int64(first+row+1), 10) }
		if err := s.visit(b); err != nil {
			return err
		}
	}
	return nil
}

func isFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }

func (s *arrayScanner) findInfinity(rows *grid, i int) *Error {
	positions, values := rows.row(i)
	for k, position := range positions {
		if math.IsInf(values[k], 0) && (s.coder.uses(position) || slices.Contains([]int32{s.target, s.offset, s.exposure}, position)) {
			return nonFiniteError("the value", values[k], int(position)+1)
		}
	}
	return nil
}
