package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
	"github.com/raphson-solvers/raphson/host/internal/truth"
)

// A Row holds values by the exact names of the schema's columns. Each column
// may be in either map: text is read as a number where the model needs one, and
// a number as a level. Other names are ignored.
//
// For a model of LIBSVM text, a name is an index such as "17", and an index
// that is absent is zero.
type Row struct {
	Numbers map[string]float64
	Text    map[string]string
}

// Predict predicts from a row of named values, which must include the offset
// and the exposure if the schema names them. A column that is absent, or a
// number that is missing or not finite, is an [*Error].
func (m *Model) Predict(row Row) (Prediction, error) {
	s := &m.definition.Schema
	offset, err := row.offset(s)
	if err != nil {
		return Prediction{}, err
	}
	if s.Indices != nil {
		return m.predictIndexed(row, offset)
	}
	features := newSparseRow(len(s.Columns))
	for c, column := range s.Columns {
		index := m.columns[c]
		if index.levels == nil {
			value, err := row.number(column.Name)
			if err != nil {
				return Prediction{}, err
			}
			features.add(index.first, value)
			continue
		}
		level, err := row.level(column.Name)
		if err != nil {
			return Prediction{}, err
		}
		if feature, known := index.find(level); !known {
			features.unseen = append(features.unseen, column.Name+"="+level)
		} else if feature != noFeature {
			features.add(feature, 1)
		}
	}
	return m.predictSparse(features, offset)
}

// find takes 1, 01 and 1.0 for one numeric code, and true for True, as raphson's readers do.
func (c columnIndex) find(level string) (feature int32, known bool) {
	if feature, known = truth.Lookup(c.levels, level); known {
		return feature, true
	}
	// Longer codes may differ in digits that a float64 does not hold.
	if code, err := strconv.ParseFloat(level, 64); err == nil && math.Abs(code) < 1<<53 {
		feature, known = c.levels[safetext.Number(cmp.Or(code, 0))] // −0 is 0
	}
	return feature, known
}

func (m *Model) predictIndexed(row Row, offset float64) (Prediction, error) {
	type entry struct {
		index uint64
		value float64
	}
	var entries []entry
	for _, name := range row.names() {
		if s := &m.definition.Schema; name != "" && (name == s.Offset || name == s.Exposure) {
			continue
		}
		index, err := strconv.ParseUint(name, 10, 64)
		if err != nil || strconv.FormatUint(index, 10) != name {
			return Prediction{}, columnErrorf(name, `the model's features are named by index, such as "17"`)
		}
		value, err := row.number(name)
		if err != nil {
			return Prediction{}, err
		}
		entries = append(entries, entry{index, value})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.index, b.index) })
	indices, values := make([]uint64, len(entries)), make([]float64, len(entries))
	for at, e := range entries {
		indices[at], values[at] = e.index, e.value
	}
	return m.PredictSparse(indices, values, offset)
}

func (r Row) names() []string {
	names := make([]string, 0, len(r.Numbers)+len(r.Text))
	for name := range r.Numbers {
		names = append(names, name)
	}
	for name := range r.Text {
		names = append(names, name)
	}
	return names
}

func (r Row) offset(s *Schema) (offset float64, err error) {
	if s.Offset != "" {
		if offset, err = r.number(s.Offset); err != nil {
			return 0, err
		}
	}
	if s.Exposure == "" {
		return offset, nil
	}
	exposure, err := r.number(s.Exposure)
	if err == nil && exposure < 0 {
		err = columnErrorf(s.Exposure, "the exposure is %g; it cannot be negative", exposure)
	}
	return linear.Offset(offset, exposure), err
}

func (r Row) cell(name string) (number float64, text string, isText bool, err error) {
	number, isNumber := r.Numbers[name]
	text, isText = r.Text[name]
	switch {
	case isNumber && isText:
		err = columnErrorf(name, "it is among both the row's numbers and its text; give it once")
	case !isNumber && !isText:
		err = columnErrorf(name, "the row lacks it, and the model needs it")
	}
	return number, strings.TrimSpace(text), isText, err
}

func (r Row) number(name string) (float64, error) {
	number, text, isText, err := r.cell(name)
	if err != nil {
		return 0, err
	}
	if isText {
		if number, err = strconv.ParseFloat(text, 64); err != nil {
			return 0, columnErrorf(name, "%.40q is not a number, and the model needs one", text)
		}
	}
	if notFinite(number) {
		return 0, columnErrorf(name, "it is %g, and the model needs a finite number", number)
	}
	return number, nil
}

func (r Row) level(name string) (string, error) {
	number, text, isText, err := r.cell(name)
	if !isText {
		text = safetext.Number(number)
	}
	return text, err
}

func columnErrorf(name, format string, args ...any) error {
	return errorf(fmt.Sprintf("column %.60q", name), format, args...)
}
