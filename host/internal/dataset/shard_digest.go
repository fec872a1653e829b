package dataset

import (
	"context"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host/model"
)

// A ShardDigest is what the census tells of a data set. Its Data has the schema, the labels and the
// warnings that [Read] gives, but just one row, with no features, for each of the first few thousand distinct targets.
type ShardDigest struct {
	Data
	// Weights holds each target's, and Weight that of all Rows.
	Weights     []float64
	Weight      float64
	Rows        int
	MoreTargets bool // than Data has

	// Used lists the features that a batch has columns for. The others are zero in every row.
	Used []int

	// Sample holds random rows of every shard, as a batch does. Each Represents so many rows.
	Sample     *Data
	Represents []float64

	plan   *ShardPlan
	census *ShardCensus
	shards []Shard
	width  int
}

// Settle completes the plan and the shards from the census of them all. If the digest is nil, a
// guess was wrong and has been mended, and the census must be taken again. It has the errors of [Read].
func (p *ShardPlan) Settle(ctx context.Context, census *ShardCensus, shards []Shard, opts Options) (*ShardDigest, []Shard, error) {
	d := &ShardDigest{Weight: census.Weight, MoreTargets: census.MoreTargets, plan: p, census: census, shards: shards}
	for i, counted := range census.Shards {
		if shards[i].Start > 0 {
			shards[i].LinesBefore = shards[i-1].LinesBefore + census.Shards[i-1].Lines
		}
		shards[i].Rows, shards[i].Checksum, d.Rows = counted.Rows, counted.Checksum, d.Rows+counted.Rows
	}
	if fault := census.Fault; fault != nil {
		faulty := shards[len(census.Shards)-1]
		if !faulty.IsLast && fault.Cause == unclosedQuote().Cause {
			return nil, uncut(shards), nil // a cut may be inside a cell
		}
		return nil, nil, afterLines(faulty.LinesBefore, fault)
	}
	var err error
	guessed := true
	if p.Format == formatLIBSVM {
		err = d.settlePairs(opts)
	} else {
		guessed, err = d.settleCells(ctx, opts)
	}
	if err == nil && guessed {
		err = d.complete(ctx)
	}
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	if err != nil {
		set := files{paths: slices.Repeat([]string{p.FirstPath}, shards[len(shards)-1].File+1)}
		return nil, nil, inFile(set.name(), err)
	}
	if !guessed {
		return nil, shards, nil
	}
	return d, shards, nil
}

// uncut joins the shards of each file.
func uncut(shards []Shard) (joined []Shard) {
	for _, shard := range shards {
		if last := len(joined) - 1; shard.Start > 0 {
			joined[last].Bytes, joined[last].IsLast = joined[last].Bytes+shard.Bytes, true
		} else {
			joined = append(joined, shard)
		}
	}
	return numberShards(joined)
}

func (d *ShardDigest) placeOf(p shardPlace) string { return d.shards[p.Shard].place(p.Line) }

func (d *ShardDigest) droppedPlaces(most int) string {
	return listSome(d.census.Dropped, most, func(i int) string { return d.placeOf(d.census.FirstDropped[i]) })
}

// listTargets takes the label of each text, or nil for numbers.
func (d *ShardDigest) listTargets(labels map[string]int32) {
	var firsts []shardPlace
	for _, key := range d.census.targetsInOrder() {
		target, counted := key.Number, d.census.Targets[key]
		if labels != nil {
			target = float64(labels[key.Text])
		}
		d.Y, d.Weights, firsts = append(d.Y, target), append(d.Weights, counted.Weight), append(firsts, counted.First)
	}
	d.place = func(row int) string { return d.placeOf(firsts[row]) }
}

// coding shows the options enough rows to tell labels from names.
func (d *ShardDigest) coding(opts Options, schema model.Schema) (Coding, error) {
	shown := Data{Y: d.Y, Labels: d.Labels}
	if d.Labels != nil {
		shown.Y = make([]float64, min(d.Rows, 2*len(d.Labels)))
	}
	return opts.askCoding(&shown, schema)
}

// complete makes the matrix of no entries, and the sample.
func (d *ShardDigest) complete(ctx context.Context) (err error) {
	if d.X, err = linalg.NewSparse(len(d.Y), d.width, make([]int, len(d.Y)+1), nil, nil); err != nil {
		return err
	}
	rows, add := d.plan.newRows(), d.plan.sampleCoder(ctx)
	var places []shardPlace
	for i, counted := range d.census.Shards {
		for _, row := range counted.Sample {
			if !add(rows, row, d.shards[i].Mark, len(places)) {
				return ChangedError(d.shards[i].Path)
			}
			places = append(places, shardPlace{Shard: i, Line: row.Line})
			d.Represents = append(d.Represents, float64(counted.Rows)/float64(len(counted.Sample)))
		}
		d.census.Shards[i].Sample = nil
	}
	d.Sample, err = rows.take(func(row int) string { return d.placeOf(places[row]) })
	return err
}

func (p *ShardPlan) sampleCoder(ctx context.Context) func(out *shardRows, row sampledRow, mark byte, line int) bool {
	if p.Format == formatLIBSVM {
		coder := p.newPairCoder()
		return func(out *shardRows, row sampledRow, _ byte, line int) bool {
			coder.add(out, row, line)
			return true
		}
	}
	roles, _, _ := p.roles(ctx) // the plan was made from them
	return func(out *shardRows, row sampledRow, mark byte, line int) bool {
		texts := make([]scannedText, len(row.Texts))
		for i, text := range row.Texts {
			texts[i].clean = text
		}
		return cellCoder{p, roles}.add(out, row.Cells, texts, mark, line)
	}
}

// isPrefixOfAnother reports whether a text that stands once is the start of another.
func (c *columnCount) isPrefixOfAnother(text string) bool {
	if counted := c.Texts[text]; counted == nil || counted.Cells > 1 || meansMissing(text) {
		return false
	}
	for other := range c.Texts {
		if other != text && strings.HasPrefix(other, text) {
			return true
		}
	}
	return false
}
