package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/model"
)

// FeaturesOf returns the number of a schema's features.
func FeaturesOf(schema model.Schema) (features int) {
	if schema.Indices != nil {
		return schema.Indices.Width
	}
	for _, column := range schema.Columns {
		features += max(len(column.Levels)-count(column.Reference), count(column.Levels == nil))
	}
	return features
}

// Outline returns the Data of a stream, whose rows are gone: its X is one row of zeros, and it has no places.
func Outline(schema model.Schema) (*Data, error) {
	x, err := linalg.NewSparse(1, FeaturesOf(schema), []int{0, 0}, nil, nil)
	if err != nil {
		return nil, err
	}
	if indices := schema.Indices; indices != nil {
		return &Data{X: x, Schema: schema, feature: features{listed: indices.Listed, first: uint64(indices.Base)}.name}, nil
	}
	design := &tableDesign{schema: schema.Columns}
	for i := range schema.Columns {
		design.terms = append(design.terms, term{first: int32(design.width)})
		design.width += FeaturesOf(model.Schema{Columns: schema.Columns[i : i+1]})
	}
	return &Data{X: x, Schema: schema, feature: design.feature}, nil
}

// Widen gives a schema of LIBSVM text a feature for every index up to the highest, but for those
// that are dropped or set aside.
func Widen(schema *model.Schema, highest int, without []string) error {
	fault := func(cause, remedy string) error { return &Error{File: "--max-index", Cause: cause, Remedy: remedy} }
	if schema.Indices == nil {
		return fault("it is for LIBSVM text, and the columns of a table or an array are known from the start", "leave it out")
	}
	if highest < 1 || highest > MaxWidth {
		return fault(fmt.Sprintf("%d is not from 1 to %d", highest, MaxWidth), "give the highest index that the stream will have")
	}
	indices := schema.Indices
	seen := features{listed: indices.Listed, first: uint64(indices.Base)}
	if reached := seen.number(indices.Width - 1); reached > uint64(highest) {
		return fault(fmt.Sprintf("it is %d, and the data has the index %d", highest, reached), "give the highest index that the stream will have")
	}
	all := features{first: uint64(indices.Base)}
	for _, name := range without {
		if index, err := strconv.ParseUint(strings.TrimSpace(name), 10, 64); err == nil && index <= uint64(highest) {
			all.skipped = append(all.skipped, index)
		}
	}
	slices.Sort(all.skipped)
	all.skipped = slices.Compact(all.skipped)
	schema.Indices = all.indices(all.first, highest+1-indices.Base-len(all.skipped))
	return nil
}
