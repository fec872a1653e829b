package dataset

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/model"
)

// schemaColumnBytes is what describing one column of an array takes, with its name.
const schemaColumnBytes = 64

// An arrayReader reads the files of a format that holds one matrix each, with the target in it.
type arrayReader struct {
	opts   Options
	memory budget
	// columns and roles are set by the first file.
	columns   int
	roles     roles
	firstPath string
}

// An arrayPart is one file's rows.
type arrayPart struct {
	grid
	y       []float64
	suspect bool
}

func readArrays(ctx context.Context, set *files, opts Options, readPart func(context.Context, *input, *arrayReader) (arrayPart, error)) (*Data, error) {
	if len(set.paths) > 1 { // the parts' memory must go back to the system as they are joined
		opts.Allocator = nil
	}
	r := &arrayReader{opts: opts, memory: newBudget(opts.Memory), firstPath: set.paths[0]}
	var whole numbered
	var grids []grid
	err := set.each(ctx, func(in *input, path string) error {
		part, err := readPart(ctx, in, r)
		whole.sources.add(path, len(whole.y), places{unit: "row"})
		if grids = append(grids, part.grid); whole.y == nil {
			whole.y = part.y
		} else {
			whole.y = append(whole.y, part.y...)
		}
		whole.suspect = whole.suspect || part.suspect
		r.memory -= budget(part.bytes() + 8*float64(part.rows))
		return err
	})
	if err != nil {
		return nil, err
	}
	if whole.grid, err = stack(grids, newBudget(opts.Memory)); err != nil {
		return nil, err
	}
	whole.roles, whole.features = r.roles, features{first: 1, skipped: r.roles.unread()}
	data, err := whole.finish(opts)
	if err != nil {
		return nil, err
	}
	return data, r.describe(&whole, data)
}

// admit is told the width of each file before its numbers are read.
func (r *arrayReader) admit(columns int) (err error) {
	if r.columns == 0 {
		r.columns = columns
		if r.roles, err = arrayRoles(columns, r.opts); err != nil {
			return err
		}
		return newBudget(0).check(fmt.Sprintf("describing %d columns", columns), 2*schemaColumnBytes*float64(columns))
	}
	if columns != r.columns {
		return &Error{
			Cause:  fmt.Sprintf("the array has %d columns, and that in %s has %d", columns, displayName(r.firstPath), r.columns),
			Remedy: "give files with the same columns",
		}
	}
	return nil
}

// describe fills in the schema, and the matrix, in which codes have become indicators.
func (r *arrayReader) describe(n *numbered, data *Data) (err error) {
	schema := model.Schema{Columns: make([]model.Column, n.width), Unnamed: r.columns, Target: strconv.FormatUint(r.roles.target, 10)}
	for j := range schema.Columns {
		schema.Columns[j].Name = n.features.name(j)
	}
	if slices.Contains(r.roles.categorical, r.roles.target) {
		var codes []float64
		codes, data.Labels = distinctCodes(data.Y)
		for i, label := range data.Y {
			class, _ := slices.BinarySearch(codes, label)
			data.Y[i] = float64(class)
		}
	}
	coding, err := r.opts.askCoding(data)
	if err != nil {
		return err
	}
	coded := except(r.roles.categorical, []uint64{r.roles.target})
	for i, number := range coded {
		j := n.features.column(number)
		_, schema.Columns[j].Levels = distinctCodes(n.column(j))
		schema.Columns[j].Reference = coding == Reference || coding == ReferenceButFirst && i > 0
	}
	if data.Schema = schema; len(coded) > 0 {
		if err := r.expand(n, data); err != nil {
			return err
		}
	}
	data.X, err = n.matrix()
	return err
}

// distinctCodes returns the values in ascending order, and as levels.
func distinctCodes(values []float64) (codes []float64, levels []string) {
	seen := map[float64]bool{}
	for _, value := range values {
		seen[value] = true
	}
	codes = slices.Sorted(maps.Keys(seen))
	for _, code := range codes {
		levels = append(levels, spellNumber(code))
	}
	return codes, levels
}

func (r *arrayReader) expand(n *numbered, data *Data) error {
	var names []string
	positions := make([]int32, n.width)
	for j, column := range data.Schema.Columns {
		if positions[j] = int32(j); column.Levels == nil {
			names = append(names, column.Name)
			continue
		}
		if len(column.Levels) > MaxLevels {
			return &Error{Cause: fmt.Sprintf("column %s has more than the limit of %d levels", column.Name, MaxLevels), Remedy: "leave it out of --categorical"}
		}
		for _, level := range column.Levels[count(column.Reference):] {
			names = append(names, column.Name+"="+level)
		}
	}
	if len(names) == 0 {
		return &Error{Cause: "no feature is left, since each column has one level", Remedy: "check --categorical and --drop"}
	}
	entries := n.entries() + count(!n.isDense())*n.rows*len(r.roles.categorical)
	if err := newBudget(r.opts.Memory).check("turning codes into indicators", n.bytes()+12*float64(entries)+16*float64(n.rows)); err != nil {
		return err
	}
	expanded := Batch{Starts: make([]int, 1, n.rows+1), Features: make([]int32, 0, entries), Values: make([]float64, 0, entries)}
	coder := newRowCoder(data.Schema.Columns, positions, n.width)
	for i := range n.rows {
		coder.appendRow(&expanded, &n.grid, i)
	}
	n.grid = grid{rows: n.rows, width: len(names), starts: expanded.Starts, columns: expanded.Features, values: expanded.Values}
	data.feature = func(j int) string { return names[j] }
	return nil
}
