package dataset

import (
	"context"
	"fmt"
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
	parts     []arrayPart
}

// An arrayPart is one file's rows. On disk, they have their labels with them.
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
	err := set.each(ctx, func(in *input, path string) error {
		part, err := readPart(ctx, in, r)
		whole.sources.add(path, whole.rows, places{unit: "row"})
		r.parts, whole.rows, whole.suspect = append(r.parts, part), whole.rows+part.rows, whole.suspect || part.suspect
		if r.memory -= budget(part.bytes() + 8*float64(part.rows)); part.disk != nil {
			r.memory = 0 // so that the rest follow
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := r.join(ctx, &whole); err != nil {
		return nil, err
	}
	whole.roles, whole.features = r.roles, features{first: 1, skipped: r.roles.unread()}
	data, err := whole.finish(ctx, opts)
	if err != nil {
		return nil, err
	}
	return data, r.describe(ctx, &whole, data)
}

// onDisk makes room, and then has read put a part on disk with the whole budget.
func (r *arrayReader) onDisk(ctx context.Context, read func(budget) (_ *diskGrid, suspect bool, _ error)) (arrayPart, error) {
	if err := r.spillParts(ctx); err != nil {
		return arrayPart{}, err
	}
	disk, suspect, err := read(newBudget(r.opts.Memory))
	if err != nil {
		return arrayPart{}, err
	}
	return arrayPart{grid: disk.grid(), suspect: suspect}, nil
}

func (r *arrayReader) spillParts(ctx context.Context) error {
	for i := range r.parts {
		if part := &r.parts[i]; part.disk == nil {
			disk, err := moveToDisk(ctx, r.opts.Cache, &part.grid, part.y)
			if err != nil {
				return err
			}
			part.discard()
			part.grid, part.y = disk.grid(), nil
		}
	}
	return nil
}

func (r *arrayReader) join(ctx context.Context, whole *numbered) (err error) {
	defer func() { r.parts = nil }()
	if r.parts[0].disk == nil {
		if err = r.joinInMemory(whole); !r.opts.spills(err) {
			return err
		}
	}
	if err := r.spillParts(ctx); err != nil {
		return err
	}
	var disks []*diskGrid
	for _, part := range r.parts {
		disks = append(disks, part.disk)
	}
	whole.grid = joinOnDisk(disks).grid()
	var suspect bool
	whole.y, suspect, err = r.opts.labelsOf(ctx, whole.disk, schemaColumnBytes*float64(r.columns))
	whole.suspect = whole.suspect || suspect
	return err
}

func (r *arrayReader) joinInMemory(whole *numbered) (err error) {
	var grids []grid
	for _, part := range r.parts {
		grids = append(grids, part.grid)
	}
	if whole.grid, err = stack(grids, newBudget(r.opts.Memory)); err != nil {
		return err
	}
	whole.y = r.parts[0].y
	for _, part := range r.parts[1:] {
		whole.y = append(whole.y, part.y...)
	}
	return nil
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
func (r *arrayReader) describe(ctx context.Context, n *numbered, data *Data) (err error) {
	schema := model.Schema{Columns: make([]model.Column, n.width), Unnamed: r.columns, Target: strconv.FormatUint(r.roles.target, 10)}
	for j := range schema.Columns {
		schema.Columns[j].Name = n.features.name(j)
	}
	if slices.Contains(r.roles.categorical, r.roles.target) {
		var codes []float64
		seen := codeSet{}
		for _, label := range data.Y {
			seen[label] = true
		}
		codes, data.Labels = seen.sorted()
		for i, label := range data.Y {
			class, _ := slices.BinarySearch(codes, label)
			data.Y[i] = float64(class)
		}
	}
	coding, err := r.opts.askCoding(data, schema)
	if err != nil {
		return err
	}
	var coded []int32
	for _, number := range except(r.roles.categorical, []uint64{r.roles.target}) {
		coded = append(coded, n.features.column(number))
	}
	codes, err := n.codesIn(ctx, coded)
	if err != nil {
		return err
	}
	held := n.sources.bytes() + schemaColumnBytes*float64(n.width)
	for i, j := range coded {
		_, schema.Columns[j].Levels = codes[i].sorted()
		held += textBytes * float64(len(codes[i]))
		schema.Columns[j].Reference = coding == Reference || coding == ReferenceButFirst && i > 0
	}
	if data.Schema = schema; len(coded) > 0 {
		if err := r.expand(ctx, n, data); err != nil {
			return err
		}
	}
	return data.setMatrix(n.grid, r.opts, held)
}
