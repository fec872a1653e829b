package dataset

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sort"
	"unicode/utf8"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// tableStore holds the cells of a sequence of tables until their columns' types are known.
type tableStore struct {
	columns []*storedColumn
	files   []*storedFile
	blocks  []*cellBlock
	rows    int

	memory budget
	// held is the bytes of blocks and texts, of which cellBytes could go to the cache.
	held, cellBytes float64
	storage         arena
	warnings        []string
	guessedEncoding bool

	ctx       context.Context
	shareRead func(parsed float64) float64
	// file is nil until the cells go to the cache, if there is one.
	cache   *Cache
	file    *scratch.File
	staging staging
	// failure voids all that was found from the cells since.
	failure error
}

func newTableStore(ctx context.Context, set *files, opts Options) *tableStore {
	return &tableStore{ctx: ctx, shareRead: set.shareRead, memory: newBudget(opts.Memory), cache: opts.Cache}
}

type storedFile struct {
	*openTable
	slots []slot
	// evidence has one for each slot.
	evidence []markEvidence
	// mark is the decimal mark, once it is settled.
	mark byte
	// bytesRead is how much of the file is stored, in bytesHeld of memory.
	bytesRead, bytesHeld float64
}

// cellBlock is a stored batch, whose text cells number their own column's texts.
type cellBlock struct {
	file *storedFile
	// first is the number of rows in the blocks before it.
	first, rows int
	cells       []cell
	slab        *slab
	// spilled, if not nil, stands for the cells.
	spilled *spilledCells
	// places is nil if they count up from firstPlace.
	firstPlace int
	places     []int
}

func (b *cellBlock) place(row int) int {
	if b.places == nil {
		return b.firstPlace + row
	}
	return b.places[row]
}

func (s *tableStore) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// load stores a table, in which the store's columns have the given numbers.
func (s *tableStore) load(ctx context.Context, t *openTable, columns []int) error {
	file := &storedFile{openTable: t, evidence: make([]markEvidence, len(columns))}
	for i, column := range columns {
		file.slots = append(file.slots, slot{column, s.columns[i].asText})
	}
	s.files = append(s.files, file)
	for _, name := range t.names {
		s.noteEncoding(file, name)
	}
	return t.read(ctx, file.slots, func(b *cellBatch) error { return s.add(file, b) })
}

func (s *tableStore) add(file *storedFile, b *cellBatch) error {
	file.bytesRead += float64(b.bytes)
	if b.rows() == 0 {
		return nil
	}
	block := &cellBlock{file: file, first: s.rows, rows: b.rows(), firstPlace: b.places[0]}
	if b.places[block.rows-1]-block.firstPlace != block.rows-1 {
		block.places = slices.Clone(b.places)
	}
	cellBytes := 8 * len(b.cells) * count(s.file == nil)
	s.cellBytes += float64(cellBytes)
	if err := s.reserve(file, cellBytes+8*len(block.places)+blockBytes); err != nil {
		return err
	}
	renumbered, err := s.addTexts(file, b)
	if err != nil {
		return err
	}
	for i, slot := range file.slots {
		file.evidence[i].addSlot(b, i, slot.column)
	}
	if len(renumbered) > 0 {
		for i, c := range b.cells {
			if c.isText() {
				b.cells[i] = renumbered[c.digits()]
			}
		}
	}
	s.blocks, s.rows = append(s.blocks, block), s.rows+block.rows
	if s.file != nil {
		return s.spill(block, b.cells)
	}
	words, slab := s.storage.take(len(b.cells))
	block.cells, block.slab = view[cell](words), slab
	copy(block.cells, b.cells)
	return nil
}

// textShare is how much of the budget a store whose cells are on disk may take. The rest is for its table.
const textShare = 0.75

// reserve spills, or refuses, as soon as the cells and a matrix as large are sure not to fit.
func (s *tableStore) reserve(file *storedFile, bytes int) error {
	s.held += float64(bytes)
	file.bytesHeld += float64(bytes)
	if s.held <= float64(s.memory)/2 && s.file == nil {
		return nil
	}
	if s.cache != nil {
		return s.reserveOnDisk(file)
	}
	if file.bytes == 0 || file.bytesRead == 0 {
		return s.memory.check("the table, which has not ended yet,", 2*s.held)
	}
	unread := max(0, float64(file.bytes)/file.bytesRead-1)
	return s.memory.check("judging by its start, the table", 2*(s.held+unread*file.bytesHeld))
}

// addTexts returns the cell that stands for each text of the batch.
func (s *tableStore) addTexts(file *storedFile, b *cellBatch) ([]cell, error) {
	renumbered, bytes := make([]cell, len(b.texts)), 0
	for i, t := range b.texts {
		renumbered[i] = textCell
		c := s.columns[t.slot]
		if c.overflowed {
			continue
		}
		known := len(c.texts)
		s.noteEncoding(file, t.spelling)
		renumbered[i] |= cell(c.add(cleanText(t.spelling), s.rows+t.row, t.count))
		added := (len(c.texts) - known) * (textBytes + len(t.spelling))
		bytes, c.bytes = bytes+added, c.bytes+float64(added)
		if len(c.texts) <= MaxLevels {
			continue
		}
		if c.spared || !nearlyAllDistinct(len(c.texts), c.words) {
			return nil, tooManyLevels(file, b.places[t.row], c)
		}
		bytes -= int(c.bytes)
		c.overflowed, c.texts, c.numbers, c.bytes = true, nil, nil, 0
	}
	return renumbered, s.reserve(file, bytes)
}

// noteEncoding warns once that a guess was made, which is wrong for other code pages.
func (s *tableStore) noteEncoding(file *storedFile, text string) {
	if !s.guessedEncoding && !utf8.ValidString(text) {
		s.guessedEncoding = true
		s.warn("%stext such as %s is not UTF-8, and is read as Windows-1252; --encoding names another", file.prefix, quoteName(cleanText(text)))
	}
}

func tooManyLevels(file *storedFile, place int, c *storedColumn) *Error {
	return file.fault(place, file.slots[c.slot].column,
		fmt.Sprintf("column %s passes the limit of %d distinct texts", quoteName(c.name), MaxLevels), "leave it out with --drop, or merge its rare values")
}

func (s *tableStore) blockOf(row int) *cellBlock {
	return s.blocks[sort.Search(len(s.blocks), func(i int) bool { return s.blocks[i].first > row })-1]
}

func (s *tableStore) place(row int) string {
	b := s.blockOf(row)
	return b.file.place(b.place(row - b.first))
}

func (s *tableStore) fault(row int, c *storedColumn, cause, remedy string) *Error {
	b := s.blockOf(row)
	return b.file.fault(b.place(row-b.first), b.file.slots[c.slot].column, cause, remedy)
}

// cellsOf visits a column from the top down.
func (s *tableStore) cellsOf(c *storedColumn) iter.Seq2[int, cell] {
	return func(yield func(int, cell) bool) {
		for b, cells := range s.each(s.blocks) {
			for row := range b.rows {
				if !yield(b.first+row, cells[row*len(s.columns)+c.slot]) {
					return
				}
			}
		}
	}
}

// numbers takes a numeric column from which rows with missing values are gone.
func (s *tableStore) numbers(c *storedColumn) []float64 {
	values := allocate[float64](s.rows)
	for b, cells := range s.each(s.blocks) {
		for row := range b.rows {
			values[b.first+row] = cells[row*len(s.columns)+c.slot].number(b.file.mark)
		}
	}
	return values
}

// levels takes a text column, and gives the level of each of its texts.
func (s *tableStore) levels(c *storedColumn) (levels []string, levelOf []int32) {
	return c.levels(c.used)
}

// markUsedTexts is for the text columns, once the rows are settled.
func (s *tableStore) markUsedTexts() {
	columns := slices.DeleteFunc(slices.Clone(s.columns), func(c *storedColumn) bool { return !c.isText && !c.asText || c.overflowed })
	if len(columns) == 0 {
		return
	}
	for _, c := range columns {
		c.used = make([]bool, len(c.texts))
	}
	for _, cells := range s.each(s.blocks) {
		for _, c := range columns {
			for i := c.slot; i < len(cells); i += len(s.columns) {
				c.used[cells[i].digits()] = true
			}
		}
	}
}

// forget leaves only what place needs.
func (s *tableStore) forget() {
	for _, b := range s.blocks {
		b.cells, b.slab, b.spilled = nil, nil, nil
	}
	for _, file := range s.files {
		file.table, file.columns, file.evidence = nil, nil, nil
	}
	s.columns, s.storage, s.staging, s.shareRead = nil, arena{}, nil, nil
}
