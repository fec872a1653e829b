package dataset

import (
	"context"
	"maps"
	"slices"

	"github.com/raphson-solvers/raphson/host/model"
)

// A shardJudge applies the rules of a [tableStore] to a census. Its store has counts and no cells.
type shardJudge struct {
	*ShardDigest
	roles *tableRoles
	store *tableStore
	// kept says, for each text of each column, that some row which holds it is kept.
	kept [][]bool
}

// settleCells reports whether the plan's guesses held, and otherwise mends them.
func (d *ShardDigest) settleCells(ctx context.Context, opts Options) (guessed bool, err error) {
	j := &shardJudge{ShardDigest: d}
	if j.roles, j.store, err = d.plan.roles(ctx); err != nil {
		return false, err
	}
	if j.store.rows = d.Rows + d.census.Dropped; j.store.rows == 0 {
		return false, noRows()
	}
	j.noteFiles()
	if guessed, err = j.typeColumns(); !guessed || err != nil {
		return false, err
	}
	features, err := j.store.usable(j.roles.features(), opts.Missing == missingError)
	if err != nil {
		return false, err
	}
	if len(features) == 0 {
		return false, noFeature(len(j.roles.stored))
	}
	if err := j.store.judgeTarget(j.roles.target); err != nil {
		return false, err
	}
	marked, err := j.checkMarks()
	if needed := j.checkNeeded(features); !needed || !marked || err != nil {
		return false, err
	}
	if err := j.checkRows(opts.Missing == missingError); err != nil {
		return false, err
	}
	return true, j.design(features, opts)
}

// heading stands for a shard's table in messages.
func (j *shardJudge) heading(shard int) *openTable {
	path, table := j.shards[shard].Path, j.census.Shards[shard].Table
	t := &openTable{path: path, prefix: displayName(path) + ": ", columns: j.roles.first.columns}
	t.tableHeading = tableHeading{
		unit: "line", unnamed: j.plan.Unnamed, decimal: table.Decimal, pointIsUsual: table.PointIsUsual, pointIsLikely: table.PointIsLikely,
	}
	return t
}

func (j *shardJudge) line(p shardPlace) int { return j.shards[p.Shard].LinesBefore + p.Line }

func (j *shardJudge) fault(p shardPlace, cause, remedy string) *Error {
	return j.heading(p.Shard).fault(j.line(p), p.Column, cause, remedy)
}

// column finds a slot among the first table's columns.
func (j *shardJudge) column(slot int) int { return slices.Index(j.roles.stored, j.store.columns[slot]) }

func (j *shardJudge) noteFiles() {
	for i, counted := range j.census.Shards {
		if j.shards[i].Start == 0 {
			j.store.files = append(j.store.files, &storedFile{openTable: j.heading(i), evidence: make([]markEvidence, 1)})
		}
		file := j.store.files[len(j.store.files)-1]
		j.store.warnings = append(j.store.warnings, counted.Table.Warnings...)
		j.store.noteEncoding(file, counted.Table.Guessed)
		for form, at := range counted.Table.Forms {
			if at.Line > 0 {
				file.evidence[0].add(numberForm(form), cellPlace{j.line(at), j.column(at.Column)})
			}
		}
	}
}

func inOrder[K string | cell](counts map[K]*cellCount) []K {
	return slices.SortedFunc(maps.Keys(counts), func(a, b K) int { return counts[a].First.compare(counts[b].First) })
}

// typeColumns reports whether the census has counted all the numbers of the columns that are text.
func (j *shardJudge) typeColumns() (guessed bool, err error) {
	guessed, j.kept = true, make([][]bool, len(j.store.columns))
	for slot, c := range j.store.columns {
		counted, planned := &j.census.Columns[slot], &j.plan.Columns[slot]
		if err := j.typeColumn(c, counted); err != nil {
			return false, err
		}
		if c.words > 0 && !planned.IsText {
			planned.IsText, guessed = true, guessed && counted.AllNumbers == 0 && c != j.roles.target
		}
	}
	if !guessed {
		j.checkNeeded(slices.DeleteFunc(j.roles.features(), func(c *storedColumn) bool { return c.words > 0 || c.missing == j.store.rows }))
	}
	return guessed, nil
}

func (j *shardJudge) typeColumn(c *storedColumn, counted *columnCount) error {
	if over := counted.Overflow; over != nil {
		if c.overflowed, c.words = true, j.store.rows; c.spared || !over.NearlyAllDistinct {
			file := &storedFile{openTable: j.heading(over.Place.Shard), slots: slices.Repeat([]slot{{column: over.Place.Column}}, c.slot+1)}
			return tooManyLevels(file, j.line(over.Place), c)
		}
		return nil
	}
	add := func(text string, cells int, kept bool) {
		if number := int(c.add(text, 0, cells)); number < len(j.kept[c.slot]) {
			j.kept[c.slot][number] = j.kept[c.slot][number] || kept
		} else {
			j.kept[c.slot] = append(j.kept[c.slot], kept)
		}
	}
	for _, text := range inOrder(counted.Texts) {
		add(text, counted.Texts[text].Cells, counted.Texts[text].Kept)
	}
	if c.words == 0 {
		return nil
	}
	numbers := inOrder(counted.Numbers)
	if isAside := slices.Contains(j.roles.aside, c); isAside || len(numbers) > 0 {
		if err := j.judgeMixed(*c, counted, numbers[:min(len(numbers), manyNumbers)], isAside); err != nil {
			return err
		}
	}
	for _, number := range numbers {
		add(number.spelling(), counted.Numbers[number].Cells, counted.Numbers[number].Kept)
	}
	return nil
}

// judgeMixed has a store judge a copy of a column from its counts, its first word and a few of its numbers.
func (j *shardJudge) judgeMixed(c storedColumn, counted *columnCount, numbers []cell, isAside bool) error {
	c.slot, c.texts, c.numbers = 0, slices.Clone(c.texts), maps.Clone(c.numbers)
	word := &c.texts[c.numbers[c.firstWord().text]]
	first := counted.Texts[word.text].First
	word.row = count(len(numbers) > 0 && counted.Numbers[numbers[0]].First.compare(first) < 0)
	few := &tableStore{ctx: j.store.ctx, columns: []*storedColumn{&c}, memory: j.store.memory}
	for _, witness := range slices.Insert(slices.Clone(numbers), word.row, textCell) {
		b := newCellBatch([]slot{{}})
		place := first
		if witness.isText() {
			b.texts = []slotText{{spelling: word.text}}
		} else {
			place = counted.Numbers[witness].First
		}
		b.row(b.addRow(j.line(place)))[0] = witness
		file := &storedFile{openTable: j.heading(place.Shard), slots: []slot{{column: place.Column}}, evidence: make([]markEvidence, 1)}
		few.files = append(few.files, file)
		if err := few.add(file, b); err != nil {
			return err
		}
	}
	if few.rows = j.store.rows; isAside {
		return few.requireNumbers(&c)
	}
	err := few.judge(&c)
	j.store.warnings = append(j.store.warnings, few.warnings...)
	return err
}

// checkMarks reports whether each file's decimal mark was guessed, or does not matter.
func (j *shardJudge) checkMarks() (guessed bool, err error) {
	if err := j.store.settleMarks([]*storedColumn{{}}); err != nil {
		return false, err
	}
	guessed = true
	for i := range j.shards {
		file := j.store.files[j.shards[i].File]
		guessed = guessed && (file.mark == j.shards[i].Mark || !file.evidence[0].unclear())
		j.shards[i].Mark = file.mark
	}
	return guessed, nil
}

// checkNeeded reports whether the census dropped the right rows.
func (j *shardJudge) checkNeeded(features []*storedColumn) (guessed bool) {
	needed := make([]bool, len(j.store.columns))
	for _, c := range features {
		needed[c.slot] = !c.isText && !c.asText
	}
	for _, c := range append(slices.Clone(j.roles.aside), j.roles.target) {
		needed[c.slot] = true
	}
	guessed = true
	for slot, c := range j.store.columns {
		guessed = guessed && (needed[slot] == j.plan.Columns[slot].Needed || c.missing == 0 && !c.overflowed)
		j.plan.Columns[slot].Needed = needed[slot]
	}
	return guessed
}

// checkRows refuses a file that is cut short, and refuses or reports missing values.
func (j *shardJudge) checkRows(refuseMissing bool) error {
	for _, counted := range j.census.Shards {
		ending, at := counted.Table.Ending, counted.Table.EndingPlace
		c := j.store.columns[at.Column]
		if j.store.rows > enoughRows && !nearlyAllDistinct(c.distinctWords, c.words) && j.census.Columns[at.Column].isPrefixOfAnother(ending) {
			return j.fault(j.census.Columns[at.Column].Texts[ending].First, endsCutShort(ending), checkWhole)
		}
	}
	if j.census.Dropped == 0 {
		return nil
	}
	if first := j.census.FirstDropped[0]; refuseMissing {
		name := j.store.columns[first.Column].name
		first.Column = j.column(first.Column)
		return j.fault(first, valueMissing(name), fillOrDrop)
	}
	lacking := slices.DeleteFunc(slices.Clone(j.store.columns), func(c *storedColumn) bool { return c.missing == 0 || !j.plan.Columns[c.slot].Needed })
	return j.store.reportDropped(lacking, j.census.Dropped, j.droppedPlaces(mostDroppedPlaces))
}

// design gives the digest its schema, and the plan what makes features of cells.
func (j *shardJudge) design(features []*storedColumn, opts Options) error {
	for slot := range j.plan.Columns {
		j.plan.Columns[slot].First = leftOut
	}
	byText := func(c *storedColumn, numbers []int32) map[string]int32 {
		planned := &j.plan.Columns[c.slot]
		for number, t := range c.texts {
			if j.kept[c.slot][number] {
				if planned.Numbers == nil {
					planned.Numbers = map[string]int32{}
				}
				planned.Numbers[t.text] = numbers[number]
			}
		}
		return planned.Numbers
	}
	levels := func(c *storedColumn) ([]string, []int32) { return c.levels(j.kept[c.slot]) }
	var labels map[string]int32
	if target := j.roles.target; target.isText {
		var labelOf []int32
		j.Labels, labelOf = levels(target)
		labels, j.store.warnings = byText(target, labelOf), append(j.store.warnings, lookalikes(target.name, j.Labels)...)
	}
	j.listTargets(labels)
	j.Schema = model.Schema{Target: j.roles.target.name, Unnamed: len(j.roles.stored) * count(j.plan.Unnamed)}
	coding, err := j.coding(opts, j.Schema)
	if err != nil {
		return err
	}
	design, err := j.store.designWith(features, coding, levels)
	if err != nil {
		return err
	}
	for i, t := range design.terms {
		if j.plan.Columns[t.slot].First = t.first; features[i].isText {
			byText(features[i], t.featureOf)
		}
	}
	j.Schema.Columns = design.schema
	for _, c := range j.roles.aside {
		j.AsideNames = append(j.AsideNames, c.name)
	}
	for feature := range design.width {
		j.Used = append(j.Used, feature)
	}
	j.feature, j.width, j.plan.Width = design.feature, design.width, design.width
	seen := map[string]bool{}
	j.Warnings = slices.DeleteFunc(j.store.warnings, func(warning string) bool { // a mixed column is judged twice
		repeated := seen[warning]
		seen[warning] = true
		return repeated
	})
	return nil
}
