package dataset

import (
	"context"
	"errors"
	"slices"
)

// A ShardPlan is what a machine needs to read any shard of a data set as [Read] would read it among
// the others. It travels by package gob, as shards and censuses do.
//
// A table's types follow from all of its cells, and the rows that are dropped follow from the
// types. So a [ShardCensus] is taken under a guess from the first rows, and again if that was wrong.
type ShardPlan struct {
	// These are as in [Options].
	Dialect                  Dialect
	Target, Missing          string
	Drop, Categorical, Aside []string
	// Weighted says that the first of Aside holds weights.
	Weighted bool

	Seed uint64
	// SampleShare is how many numbers a shard gives to the sample for each of its bytes.
	SampleShare float64

	Format    format
	FirstPath string

	// Names and Unnamed are the first table's, and Columns has one for each column that is read.
	Names   []string
	Unnamed bool
	Columns []plannedColumn

	// Used lists the indices of LIBSVM text that are features and hold a nonzero value.
	Used []uint64

	// Width is the number of columns in a batch. It is set last.
	Width int
}

type plannedColumn struct {
	IsText bool
	// Needed says that a row is dropped if its cell is missing.
	Needed bool

	// First is the column's first feature, or leftOut.
	First int32
	// Numbers gives each text its feature or leftOut, or a text target's its label.
	Numbers map[string]int32
}

// ShardOptions say how to cut and sample a data set.
type ShardOptions struct {
	Options
	Weighted bool // as in [ShardPlan]
	Seed     uint64

	// ShardBytes is about the size of the shards that a large file is cut into.
	ShardBytes int64
	// SampleSize is about the most numbers in the sample.
	SampleSize int
}

// A ShardFile is a file of a data set.
type ShardFile struct {
	Path  string
	Bytes int64
}

// PlanShards reads the start of the first file, and a line at each cut. It has the errors of [Read].
func PlanShards(ctx context.Context, open ShardOpener, files []ShardFile, opts ShardOptions) (*ShardPlan, []Shard, error) {
	if err := errors.Join(opts.validate(), checkChoice("--missing", opts.Missing, missingDrop, missingError)); err != nil {
		return nil, nil, err
	}
	p := &ShardPlan{
		Dialect: opts.Dialect, Target: opts.Target, Missing: opts.Missing, Drop: opts.Drop, Categorical: opts.Categorical,
		Aside: opts.Aside, Weighted: opts.Weighted, Seed: opts.Seed, FirstPath: files[0].Path,
	}
	mark, err := p.guess(ctx, open)
	if err != nil {
		return nil, nil, err
	}
	var shards []Shard
	total := int64(1)
	for i, file := range files {
		pieces := []Shard{{Path: file.Path, File: i, Bytes: file.Bytes, IsLast: true, Mark: mark}}
		if total += file.Bytes; file.Bytes > opts.ShardBytes {
			if pieces, err = p.cut(ctx, open, pieces[0], opts.ShardBytes); err != nil {
				return nil, nil, err
			}
		}
		shards = append(shards, pieces...)
	}
	p.SampleShare = float64(opts.SampleSize) / float64(total)
	return p, numberShards(shards), nil
}

func numberShards(shards []Shard) []Shard {
	for i := range shards {
		shards[i].Number = i
	}
	return shards
}

func (p *ShardPlan) options() Options {
	return Options{Dialect: p.Dialect, Target: p.Target, Missing: p.Missing, Drop: p.Drop, Categorical: p.Categorical, Aside: p.Aside}
}

// guess finds the format, and takes a table's types and decimal mark from its first rows.
func (p *ShardPlan) guess(ctx context.Context, open ShardOpener) (mark byte, err error) {
	first := Shard{Path: p.FirstPath, IsLast: true}
	err = withShard(ctx, open, first, func(source *shardSource) error {
		t, err := p.start(ctx, source, first)
		if err != nil {
			return err
		}
		if p.Format = formatLIBSVM; t == nil {
			return p.options().checkForLIBSVM()
		}
		p.Format, p.Names, p.Unnamed = formatTable, t.names, t.unnamed
		mark, err = p.guessColumns(ctx, t, first)
		return err
	})
	return mark, err
}

func (p *ShardPlan) guessColumns(ctx context.Context, t *openTable, first Shard) (mark byte, err error) {
	roles, store, err := p.roles(ctx)
	if err != nil {
		return 0, err
	}
	var evidence markEvidence
	err = p.readCells(ctx, t, first, func(slots []slot, b *cellBatch) error {
		for _, text := range b.texts {
			store.columns[text.slot].add(cleanText(text.spelling), text.row, text.count)
		}
		for i, c := range store.columns {
			if c.words == 0 {
				evidence.addSlot(b, i, slots[i].column)
			}
		}
		store.rows = b.rows()
		return errVisit
	})
	if err != nil && !errors.Is(err, errVisit) {
		return 0, err
	}
	features := roles.features()
	for _, c := range store.columns {
		isText := c.asText || c.words > 0
		needed := !slices.Contains(features, c) || !isText && (c.missing < store.rows || p.Missing == missingError)
		p.Columns = append(p.Columns, plannedColumn{IsText: isText, Needed: needed})
	}
	if mark, _ = evidence.mark(t); mark == 0 { // the census reports a clash
		mark = '.'
	}
	return mark, nil
}

// roles returns those of a table's columns, and a store that has the columns and no cells.
func (p *ShardPlan) roles(ctx context.Context) (*tableRoles, *tableStore, error) {
	first := &openTable{tableHeading: tableHeading{names: p.Names, unnamed: p.Unnamed}, path: p.FirstPath, columns: newColumnNames(p.Names)}
	store := &tableStore{ctx: ctx, memory: newBudget(0)}
	roles, err := assignRoles(first, p.options(), store)
	return roles, store, err
}
