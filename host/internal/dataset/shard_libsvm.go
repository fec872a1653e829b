package dataset

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// pairCount is the census of LIBSVM text's indices.
type pairCount struct {
	// Used ascends, and stops short a little past MaxWidth entries.
	Used                               []uint64
	Largest                            uint64
	HasPairs, HasIndexZero, HasQueries bool
}

func (c *pairCount) merge(other pairCount) {
	used := sortedSet(c.Used, other.Used)
	*c = pairCount{
		used[:min(len(used), MaxWidth+1)], max(c.Largest, other.Largest),
		c.HasPairs || other.HasPairs, c.HasIndexZero || other.HasIndexZero, c.HasQueries || other.HasQueries,
	}
}

// pairRoles are the indices that the options name. A name that is no index is refused after the census.
type pairRoles struct{ dropped, aside []uint64 }

func (p *ShardPlan) pairRoles() pairRoles {
	indices := func(names []string) (list []uint64) {
		for _, name := range names {
			index, _ := strconv.ParseUint(strings.TrimSpace(name), 10, 64)
			list = append(list, index)
		}
		return list
	}
	aside := indices(p.Aside)
	return pairRoles{except(sortedSet(indices(p.Drop)), sortedSet(aside)), aside}
}

func (r pairRoles) incomplete(row sampledRow) bool {
	for k, value := range row.Values {
		if math.IsNaN(value) && !slices.Contains(r.dropped, row.Indices[k]) {
			return true
		}
	}
	return math.IsNaN(row.Label)
}

func (r sampledRow) valueOf(index uint64) float64 {
	if k, found := slices.BinarySearch(r.Indices, index); found {
		return r.Values[k]
	}
	return 0
}

// parsedRows yields each row of a chunk, which shares the parser's memory, after its line.
func parsedRows(p *libsvmParser, linesBefore int) func(yield func(int, sampledRow) bool) {
	return func(yield func(int, sampledRow) bool) {
		start, inChunk := int32(0), places{gaps: p.gaps}
		for i, end := range p.ends {
			if !yield(linesBefore+inChunk.number(i), sampledRow{Label: p.labels[i], Indices: p.indices[start:end], Values: p.values[start:end]}) {
				return
			}
			start = end
		}
	}
}

func (c *shardCounter) countPairs(ctx context.Context, source *shardSource) error {
	var whole summary
	roles, small, large := c.plan.pairRoles(), &bitSet{words: make([]uint64, MaxWidth/64)}, hashedSet{}
	err := c.plan.readPairs(ctx, source, c.shard, func(p *libsvmParser, lines int) error {
		if whole.add(p.summary); p.largestIndex < MaxWidth {
			small.add(p.indices[:p.stored])
		} else if large.size() <= MaxWidth {
			large.add(p.indices[:p.stored])
		}
		for line, row := range parsedRows(p, lines) {
			if p.hasMissing && roles.incomplete(row) {
				c.drop(shardPlace{Shard: c.shard.Number, Line: line})
				continue
			}
			weight := 1.0
			if c.plan.Weighted {
				weight = row.valueOf(roles.aside[0])
			}
			c.keep(targetKey{Number: row.Label}, weight, line, func() sampledRow {
				return sampledRow{Label: row.Label, Indices: slices.Clone(row.Indices), Values: slices.Clone(row.Values)}
			})
		}
		return nil
	})
	if err == nil && whole.rows == 0 && c.shard.Start == 0 && c.shard.IsLast {
		return noRowsError()
	}
	c.Pairs = pairCount{sortedSet(small.number(), large.number()), whole.largestIndex, whole.hasPairs, whole.hasIndexZero, whole.hasQueries}
	return err
}

// settlePairs numbers the features as [Read] does.
func (d *ShardDigest) settlePairs(opts Options) error {
	p, c := d.plan, d.census.Pairs
	if !c.HasPairs {
		return noPairsError()
	}
	valid := numberRange{first: uint64(count(!c.HasIndexZero && p.Dialect.IndexBase != "0")), last: c.Largest}
	given, err := valid.featureRoles(opts)
	if err != nil {
		return err
	}
	others := sortedSet(given.dropped, given.setApart())
	p.Used = except(c.Used, others)
	names, width := features{listed: p.Used}, len(p.Used)
	if c.HasQueries {
		d.Warnings = append(d.Warnings, queriesIgnored)
	}
	if valid.last-valid.first < MaxWidth {
		every := numberEveryIndex(valid, others)
		names, width = every.features, every.width
	} else {
		d.Warnings = append(d.Warnings, onlyUsedIndices(c.Largest, width+len(given.setApart())))
	}
	switch {
	case width == 0 && len(others) > 0:
		return allDroppedError()
	case len(p.Used) == 0:
		return &Error{Cause: "every feature is zero in every row", Remedy: "check how the files were written"}
	case d.Rows == 0:
		return &Error{Cause: "every row has a missing value", Remedy: "leave the columns that lack values out with --drop"}
	case d.census.Dropped > 0:
		d.Warnings = append(d.Warnings, fmt.Sprintf("dropped %d of %d rows for a missing value: %s", d.census.Dropped, d.Rows+d.census.Dropped, d.droppedPlaces(3)))
	}
	for _, index := range p.Used {
		d.Used = append(d.Used, int(names.column(index)))
	}
	for _, index := range given.aside {
		d.AsideNames = append(d.AsideNames, strconv.FormatUint(index, 10))
	}
	d.Schema.Indices, d.feature, d.width, p.Width = names.indices(valid.first, width), names.name, width, len(p.Used)
	d.listTargets(nil)
	_, err = d.coding(opts, d.Schema)
	return err
}

// A pairCoder makes rows of pairs.
type pairCoder struct {
	pairRoles
	used    indexSet
	largest uint64
	columns []int32
}

func (p *ShardPlan) newPairCoder() *pairCoder {
	c := &pairCoder{pairRoles: p.pairRoles(), used: hashedSet{}, largest: p.Used[len(p.Used)-1]}
	if c.largest < MaxWidth {
		c.used = &bitSet{words: make([]uint64, c.largest/64+1)}
	}
	c.used.add(p.Used)
	c.used.number()
	return c
}

func (c *pairCoder) add(out *shardRows, row sampledRow, line int) {
	indices := row.Indices
	for len(indices) > 0 && indices[len(indices)-1] > c.largest {
		indices = indices[:len(indices)-1]
	}
	c.columns = resize(c.columns, len(indices))
	c.used.translate(c.columns, indices)
	for k, column := range c.columns {
		if column != leftOut {
			out.addEntry(column, row.Values[k])
		}
	}
	for i, index := range c.aside {
		out.aside[i] = append(out.aside[i], row.valueOf(index))
	}
	out.endRow(row.Label, line)
}
