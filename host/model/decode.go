package model

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
)

func (f *fileJSON) model() (*Model, error) {
	d := Definition{Loss: Loss(f.Loss), L1: f.Penalty.L1, L2: f.Penalty.L2, Fit: Fit(f.Fit)}
	var err error
	if d.Schema, err = f.Schema.decode(); err != nil {
		return nil, err
	}
	if d.Classes, d.Labels, err = decodeClasses(f.Classes); err != nil {
		return nil, err
	}
	if d.Intercepts, err = decodeNumbers("intercepts", f.Intercepts); err != nil {
		return nil, err
	}
	m := &Model{definition: d}
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	if err := d.checkScores("coefficients", len(f.Coefficients)); err != nil {
		return nil, err
	}
	m.definition.Coefficients = make([][]float64, len(f.Coefficients))
	for k, row := range f.Coefficients {
		if m.definition.Coefficients[k], err = row.decode(fmt.Sprintf("coefficients[%d]", k), m.features); err != nil {
			return nil, err
		}
	}
	return m.complete()
}

func (s *schemaJSON) decode() (Schema, error) {
	if s == nil {
		return Schema{}, errorf("schema", "it is missing")
	}
	schema := Schema{Target: s.Target, Offset: s.Offset, Exposure: s.Exposure, Unnamed: s.Unnamed}
	for c, column := range s.Columns {
		place := fmt.Sprintf("schema.columns[%d]", c)
		if column.Name == nil {
			return schema, errorf(place, "it has no name")
		}
		levels, err := decodeTexts(place+".levels", column.Levels)
		if err != nil {
			return schema, err
		}
		schema.Columns = append(schema.Columns, Column{Name: *column.Name, Levels: levels, Reference: column.Reference})
	}
	x := s.Indices
	if x == nil {
		return schema, nil
	}
	if x.Base == nil || x.Width == nil {
		return schema, errorf("schema.indices", "it needs a base and a width")
	}
	schema.Indices = &Indices{Base: *x.Base, Width: *x.Width}
	var err error
	if !absent(x.Listed) {
		schema.Indices.Listed, err = decodeList("schema.indices.listed", "an index", x.Listed, func(entry []byte) (uint64, error) {
			return strconv.ParseUint(string(bytes.Trim(entry, `"`)), 10, 64)
		})
	}
	return schema, err
}

func decodeClasses(list json.RawMessage) (classes []float64, labels []string, err error) {
	var texts []*string
	switch {
	case absent(list):
	case !bytes.Contains(list, []byte(`"`)):
		if classes, err = decodeNumbers("classes", list); len(classes) == 0 {
			classes = nil
		}
	case json.Unmarshal(list, &texts) != nil:
		err = errorf("classes", "it must be a list of all numbers or all text")
	default:
		labels, err = decodeTexts("classes", texts)
	}
	return classes, labels, err
}

func (r rowJSON) decode(place string, width int) ([]float64, error) {
	values, err := decodeNumbers(place+".values", r.Values)
	if err != nil || absent(r.Features) {
		return values, err
	}
	features, err := decodeList(place+".features", "a feature's number", r.Features, func(entry []byte) (int, error) {
		return strconv.Atoi(string(entry))
	})
	if err != nil {
		return nil, err
	}
	if len(features) != len(values) {
		return nil, errorf(place, "it has %d features and %d values", len(features), len(values))
	}
	row := make([]float64, width)
	for at, j := range features {
		if j < 0 || j >= width || at > 0 && j <= features[at-1] {
			return nil, errorf(fmt.Sprintf("%s.features[%d]", place, at), "it is %d; features must ascend from 0 and stay below %d", j, width)
		}
		row[j] = values[at]
	}
	return row, nil
}

func absent(value json.RawMessage) bool { return value == nil || string(value) == "null" }

func decodeTexts(place string, list []*string) ([]string, error) {
	if list == nil {
		return nil, nil
	}
	texts := make([]string, len(list))
	for at, text := range list {
		if text == nil {
			return nil, errorf(fmt.Sprintf("%s[%d]", place, at), "null is not text")
		}
		texts[at] = *text
	}
	return texts, nil
}

func decodeNumbers(place string, list json.RawMessage) ([]float64, error) {
	return decodeList(place, "a finite number", list, func(entry []byte) (float64, error) {
		return strconv.ParseFloat(string(entry), 64)
	})
}

// decodeList takes valid JSON. An entry that holds a comma of its own is no number, so it is refused though cut short.
func decodeList[T any](place, kind string, list json.RawMessage, parse func([]byte) (T, error)) ([]T, error) {
	inside, isList := bytes.CutPrefix(list, []byte("["))
	if !isList {
		return nil, errorf(place, "it is missing, or not a list")
	}
	inside = bytes.TrimSpace(bytes.TrimSuffix(inside, []byte("]")))
	entries := make([]T, 0, bytes.Count(inside, []byte(","))+1)
	if len(inside) == 0 {
		return entries, nil
	}
	for entry := range bytes.SplitSeq(inside, []byte(",")) {
		entry = bytes.TrimSpace(entry)
		value, err := parse(entry)
		if err != nil || entry[0] == '"' && entry[len(entry)-1] != '"' {
			return nil, errorf(fmt.Sprintf("%s[%d]", place, len(entries)), "%.40q is not %s", entry, kind)
		}
		entries = append(entries, value)
	}
	return entries, nil
}
