package dataset

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
)

// mostTargets is how many distinct targets a census keeps.
const mostTargets = 1 << 13

// A ShardCensus is what one reading finds in some shards that follow each other.
type ShardCensus struct {
	Shards []shardCount
	// Fault is the first, and is in the last of Shards. Its line counts from that shard's start.
	Fault *Error

	// Weight and Targets are of the rows that are kept.
	Weight      float64
	Targets     map[targetKey]*targetCount
	MoreTargets bool

	Dropped      int
	FirstDropped []shardPlace

	Columns []columnCount // of a table
	Pairs   pairCount     // of LIBSVM text
}

// A shardCount is what stays apart for each shard.
type shardCount struct {
	Rows, Lines int // the rows are those that are kept
	Checksum    uint32
	Sample      []sampledRow
	Table       tableCount
}

// A shardPlace has a line that counts from the start of the shard, and a column from 0.
type shardPlace struct{ Shard, Line, Column int }

func (p shardPlace) compare(other shardPlace) int {
	return cmp.Or(p.Shard-other.Shard, p.Line-other.Line)
}

type targetKey struct {
	Number float64
	Text   string
}

type targetCount struct {
	Weight float64
	First  shardPlace // with any weight, if some row has
}

// A sampledRow has a table's Cells, whose texts are in Texts, or else a label and pairs.
type sampledRow struct {
	rank float64
	Line int

	Cells []cell
	Texts []string

	Label   float64
	Indices []uint64
	Values  []float64
}

func (r sampledRow) size() int { return 1 + len(r.Cells) + len(r.Values) }

// A shardCounter takes the census of one shard.
type shardCounter struct {
	ShardCensus
	shardCount
	plan  *ShardPlan
	shard Shard

	// The sample holds the rows whose random rank is under the bar, which falls as the sample fills.
	ranks   *rand.Rand
	bar     float64
	sampled int
}

// Census reads a shard. A fault in it is a finding: the errors are a [*TransientError] and the context's.
func (p *ShardPlan) Census(ctx context.Context, open ShardOpener, shard Shard) (*ShardCensus, error) {
	c := &shardCounter{plan: p, shard: shard, ranks: rand.New(rand.NewPCG(p.Seed, uint64(shard.Number))), bar: 1}
	c.Targets = map[targetKey]*targetCount{}
	err := withShard(ctx, open, shard, func(source *shardSource) error {
		t, err := p.openRows(ctx, open, source, shard)
		if err == nil && t != nil {
			err = c.countCells(ctx, t)
		} else if err == nil {
			err = c.countPairs(ctx, source)
		}
		if err == nil {
			err = source.drain()
		}
		c.Lines, c.Checksum = source.lines, source.checksum
		return err
	})
	if c.Fault = ShardFault(ctx, shard.Path, err); err != nil && c.Fault == nil {
		return nil, err
	}
	c.Shards = []shardCount{c.shardCount}
	return &c.ShardCensus, nil
}

// ShardFault returns the error in a form that can travel, or nil unless every try would have it.
func ShardFault(ctx context.Context, path string, err error) *Error {
	if err == nil || ctx.Err() != nil || errors.As(err, new(*TransientError)) {
		return nil //nolint:nilerr // the caller has the error, which is no fault
	}
	if fault, ok := errors.AsType[*Error](err); ok {
		portable := *fault
		portable.Err = nil
		return &portable
	}
	if named, ok := errors.AsType[*namedError](err); ok {
		err = named.err
	}
	return &Error{File: path, Cause: err.Error()}
}

func (c *shardCounter) drop(place shardPlace) {
	if c.Dropped++; c.Dropped <= mostDroppedPlaces {
		c.FirstDropped = append(c.FirstDropped, place)
	}
}

// keep counts a row, and calls copied if it is one for the sample.
func (c *shardCounter) keep(target targetKey, weight float64, line int, copied func() sampledRow) {
	weight = max(weight, 0) // whoever uses the weights refuses this one
	c.Rows, c.Weight = c.Rows+1, c.Weight+weight
	c.addTarget(target, targetCount{weight, shardPlace{Shard: c.shard.Number, Line: line}})

	rank := c.ranks.Float64()
	if rank >= c.bar {
		return
	}
	row := copied()
	row.rank, row.Line = rank, line
	c.Sample, c.sampled = append(c.Sample, row), c.sampled+row.size()
	for quota := c.plan.SampleShare * float64(c.shard.Bytes); float64(c.sampled) > quota && len(c.Sample) > 1; {
		least := slices.MinFunc(c.Sample, func(a, b sampledRow) int { return cmp.Compare(a.rank, b.rank) }).rank
		c.bar = max(0.8*c.bar, math.Nextafter(least, 1))
		c.Sample = slices.DeleteFunc(c.Sample, func(r sampledRow) bool {
			c.sampled -= r.size() * count(r.rank >= c.bar)
			return r.rank >= c.bar
		})
	}
}

func (c *ShardCensus) addTarget(key targetKey, more targetCount) {
	switch known := c.Targets[key]; {
	case known == nil && len(c.Targets) == mostTargets:
		c.MoreTargets = true
	case known == nil:
		c.Targets[key] = new(more)
	case known.Weight == 0 && more.Weight > 0:
		*known = more
	default:
		known.Weight += more.Weight
	}
}

// targetsInOrder lists them as they first come.
func (c *ShardCensus) targetsInOrder() []targetKey {
	return slices.SortedFunc(maps.Keys(c.Targets), func(a, b targetKey) int { return c.Targets[a].First.compare(c.Targets[b].First) })
}

// Merge adds the census of the shards that follow.
func (c *ShardCensus) Merge(next *ShardCensus) {
	if c.Fault != nil {
		return
	}
	if c.Shards, c.Fault = append(c.Shards, next.Shards...), next.Fault; c.Fault != nil {
		return
	}
	c.Weight, c.MoreTargets, c.Dropped = c.Weight+next.Weight, c.MoreTargets || next.MoreTargets, c.Dropped+next.Dropped
	c.FirstDropped = append(c.FirstDropped, next.FirstDropped...)[:min(c.Dropped, mostDroppedPlaces)]
	for _, key := range next.targetsInOrder() {
		c.addTarget(key, *next.Targets[key])
	}
	for i := range c.Columns {
		c.Columns[i].merge(&next.Columns[i])
	}
	c.Pairs.merge(next.Pairs)
}
