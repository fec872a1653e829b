package dataset

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/host/model"
)

const (
	missingDrop  = "drop"
	missingError = "error"
	orDropRows   = "fill in a number, or leave such rows out with --missing drop"
)

// numbered is the content of a format that holds only numbers, in columns that are named by number.
// Its grid has all of them but the target and those dropped.
type numbered struct {
	grid
	y        []float64
	features features
	roles    roles
	sources  rowSources
	// suspect says that some number may not be finite.
	suspect  bool
	warnings []string
}

// finish deals with missing values, and with the columns that are no features.
func (n *numbered) finish(ctx context.Context, opts Options) (*Data, error) {
	if err := n.settleNonFinite(ctx, opts); err != nil {
		return nil, err
	}
	data := &Data{Y: n.y, Warnings: n.warnings, place: n.sources.name}
	var apart []int32
	for _, number := range slices.Concat(n.roles.aside, n.roles.group) {
		column := n.features.column(number)
		if column == leftOut {
			return nil, &Error{Cause: fmt.Sprintf("index %d is named, and the file has no nonzero value for it", number), Remedy: "give one of the indices in use"}
		}
		apart = append(apart, column)
	}
	columns, err := n.readColumns(ctx, apart)
	if err != nil {
		return nil, err
	}
	for i, values := range columns {
		if i < len(n.roles.aside) {
			data.Aside, data.AsideNames = append(data.Aside, values), append(data.AsideNames, n.features.name(int(apart[i])))
		} else {
			data.Groups = numberGroups(values)
		}
	}
	if apart = sortedSet(apart); len(apart) == n.width {
		return nil, allDroppedError()
	}
	if err := n.leaveOut(ctx, opts.Cache, nil, apart); err != nil {
		return nil, err
	}
	n.features = n.features.without(n.roles.setApart())
	data.feature = n.features.name
	return data, nil
}

// numberGroups numbers values in the order in which they first come.
func numberGroups(values []float64) []int {
	groups, numbers := make([]int, len(values)), map[float64]int{}
	for i, value := range values {
		number, seen := numbers[value]
		if !seen {
			number = len(numbers)
			numbers[value] = number
		}
		groups[i] = number
	}
	return groups
}

func (o Options) askCoding(data *Data, schema model.Schema) (Coding, error) {
	if o.Coding == nil {
		return AllLevels, nil
	}
	coding, err := o.Coding(data.Y, data.Labels)
	return coding, NameTarget(err, schema)
}

// settleNonFinite reports the first fault by row and then by column, however the file was read.
func (n *numbered) settleNonFinite(ctx context.Context, opts Options) error {
	if !n.suspect {
		return nil
	}
	var incomplete []uint64
	err := n.eachPiece(ctx, func(first int, piece *grid) error {
		for i := first; i < first+piece.rows; i++ {
			columns, values := piece.row(i - first)
			if fault := n.findFault(columns, values, n.y[i], opts.Missing); fault != nil {
				return n.sources.place(i, fault)
			}
			if math.IsNaN(n.y[i]) || slices.ContainsFunc(values, math.IsNaN) {
				incomplete = append(incomplete, uint64(i))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return n.dropRows(ctx, opts.Cache, incomplete)
}

func (n *numbered) findFault(columns []int32, values []float64, label float64, missing string) *Error {
	isFault := func(value float64) bool { return math.IsInf(value, 0) || math.IsNaN(value) && missing != missingDrop }
	if k := slices.IndexFunc(values, isFault); k >= 0 {
		if number := n.features.number(int(columns[k])); number < n.roles.target || !isFault(label) {
			fault := nonFiniteError("the value", values[k], int(number))
			fault.Remedy += fmt.Sprintf(", or the column with --drop %d", number)
			return fault
		}
	}
	if isFault(label) {
		return nonFiniteError("the target", label, int(n.roles.target))
	}
	return nil
}

func nonFiniteError(subject string, value float64, column int) *Error {
	fault := &Error{Column: column, Cause: fmt.Sprintf("%s is %v", subject, value), Remedy: orDropRows}
	if !math.IsNaN(value) {
		fault.Remedy = "fill in a finite number, or leave the row out"
	}
	return fault
}

func (n *numbered) dropRows(ctx context.Context, cache *Cache, rows []uint64) error {
	if len(rows) == 0 {
		return nil
	}
	if len(rows) == n.rows {
		return &Error{Cause: "every row has a missing value", Remedy: "leave the columns that lack values out with --drop"}
	}
	const shown = 3
	places := listSome(len(rows), shown, func(i int) string { return n.sources.name(int(rows[i])) })
	n.warnings = append(n.warnings, fmt.Sprintf("dropped %d of %d rows for a missing value: %s", len(rows), n.rows, places))

	n.sources.kept = features{skipped: rows}
	if err := n.leaveOut(ctx, cache, rows, nil); err != nil {
		return err
	}
	for i := range n.rows {
		n.y[i] = n.y[n.sources.kept.number(i)]
	}
	n.y = n.y[:n.rows]
	return nil
}

// indices describes the features of LIBSVM text, whose indices count from base.
func (f features) indices(base uint64, width int) *model.Indices {
	indices := &model.Indices{Base: int(base), Width: width, Listed: f.listed}
	if f.listed == nil && len(f.skipped) > 0 {
		indices.Listed = make([]uint64, width)
		for j := range width {
			indices.Listed[j] = f.number(j)
		}
	}
	return indices
}
