package model

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// Save writes the model to a file, atomically: if it fails, a file that was
// there stays as it was. It follows a symbolic link and keeps the file's mode.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes the model as JSON. The same model gives the same bytes.
func (m *Model) Write(w io.Writer) error {
	text, err := m.definition.encode()
	if err != nil {
		return err
	}
	if err := checkSize(text); err != nil { // a file that Read refuses is of no use
		return err
	}
	_, err = w.Write(text)
	return err
}

// encode gives each field a line, with the long ones last.
func (d *Definition) encode() ([]byte, error) {
	text := fmt.Appendf(nil, "{\n  \"format\": %q,\n  \"version\": %d,\n", formatName, formatVersion)
	err := errors.Join(
		appendField(&text, "loss", lossJSON(d.Loss)),
		appendField(&text, "penalty", penaltyJSON{d.L1, d.L2}),
		appendField(&text, "fit", fitJSON(d.Fit)),
		d.appendClasses(&text),
		appendField(&text, "schema", d.Schema.json()),
	)
	text = appendList(append(text, `  "intercepts": `...), d.Intercepts, safetext.AppendNumber)
	text = append(text, ",\n  \"coefficients\": ["...)
	for _, row := range d.Coefficients {
		text = append(appendRow(append(text, "\n    "...), row), ',')
	}
	return append(bytes.TrimSuffix(text, []byte(",")), "\n  ]\n}\n"...), err
}

func appendField[T any](text *[]byte, name string, value T) error {
	encoded, err := safetext.JSON(value)
	*text = fmt.Appendf(*text, "  %q: %s,\n", name, encoded)
	return err
}

func (d *Definition) appendClasses(text *[]byte) error {
	if len(d.Labels) > 0 {
		return appendField(text, "classes", d.Labels)
	}
	return appendField(text, "classes", append([]float64{}, d.Classes...))
}

func (s *Schema) json() schemaJSON {
	out := schemaJSON{Target: s.Target, Offset: s.Offset, Exposure: s.Exposure, Unnamed: s.Unnamed}
	for _, column := range s.Columns {
		levels := make([]*string, len(column.Levels))
		for at := range levels {
			levels[at] = &column.Levels[at]
		}
		out.Columns = append(out.Columns, columnJSON{&column.Name, levels, column.Reference})
	}
	if x := s.Indices; x != nil {
		out.Indices = &indicesJSON{Base: &x.Base, Width: &x.Width}
		if x.Listed != nil {
			out.Indices.Listed = appendList(nil, x.Listed, func(text []byte, index uint64) []byte {
				return append(strconv.AppendUint(append(text, '"'), index, 10), '"')
			})
		}
	}
	return out
}

// appendRow leaves the zeros out where that is shorter: a zero takes two bytes,
// and a feature's number about six.
func appendRow(text []byte, row []float64) []byte {
	const longestNumber = 24
	stored := 0
	for _, value := range row {
		if math.Float64bits(value) != 0 { // −0 is kept
			stored++
		}
	}
	text = append(slices.Grow(text, min(stored*(longestNumber+8), maxFileBytes)), '{')
	if 4*stored < len(row) {
		features, values := make([]int64, 0, stored), make([]float64, 0, stored)
		for j, value := range row {
			if math.Float64bits(value) != 0 {
				features, values = append(features, int64(j)), append(values, value)
			}
		}
		text = appendList(append(text, `"features":`...), features, func(text []byte, j int64) []byte {
			return strconv.AppendInt(text, j, 10)
		})
		text, row = append(text, ','), values
	}
	return append(appendList(append(text, `"values":`...), row, safetext.AppendNumber), '}')
}

func appendList[T any](text []byte, entries []T, appendEntry func([]byte, T) []byte) []byte {
	text = append(text, '[')
	for at, entry := range entries {
		if at > 0 {
			text = append(text, ',')
		}
		text = appendEntry(text, entry)
	}
	return append(text, ']')
}
