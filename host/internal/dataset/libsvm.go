package dataset

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// A libsvmReader reads its input once, so that a pipe costs no more than a file: chunks are parsed
// into blocks, and the blocks of all the files are then moved into a matrix.
type libsvmReader struct {
	opts    Options
	memory  ledger
	storage arena
	// spillFile has the blocks that do not fit.
	spillFile func() (*scratch.File, error)

	blocks  []*block
	whole   summary
	sources rowSources
}

func (o Options) checkForLIBSVM() error {
	if o.Target != "" {
		return &Error{
			Cause:  "--target " + quote(o.Target) + " does not apply to LIBSVM text, where the target is the label that starts each line",
			Remedy: "leave it out",
		}
	}
	if len(o.Categorical) > 0 {
		return &Error{
			Cause:  "--categorical does not apply to LIBSVM text, where each index is one feature",
			Remedy: "give each level an index of its own, or save the data as a table",
		}
	}
	return nil
}

func readLIBSVM(ctx context.Context, set *files, opts Options, chunkSize int) (*Data, error) {
	if err := opts.checkForLIBSVM(); err != nil {
		return nil, err
	}
	r := &libsvmReader{opts: opts, memory: ledger{budget: newBudget(opts.Memory), fileBytes: set.totalBytes, keepsAll: len(opts.Drop) == 0}}
	r.memory.maySpill, r.spillFile = opts.Cache != nil, sync.OnceValues(opts.Cache.create)
	err := set.each(ctx, func(in *input, path string) error {
		if err := skipLines(ctx, in.stream, opts.Skip); err != nil {
			return err
		}
		return r.addFile(ctx, newChunker(in, r.memory.budget, chunkSize), in.close, path)
	})
	if err != nil {
		return nil, err
	}
	return r.finish(ctx)
}

func (r *libsvmReader) addFile(ctx context.Context, chunks *chunker, interrupt func(), path string) error {
	blocks, err := parseChunks(ctx, chunks, interrupt, func() func([]byte) (*block, error) {
		parser := libsvmParser{takesMissing: r.opts.Missing == missingDrop, isOneBased: r.opts.IndexBase == "1"}
		var writer runWriter
		return func(text []byte) (*block, error) {
			if err := parser.parse(text); err != nil {
				return nil, err
			}
			layout := parser.packing()
			switch fits, err := r.memory.addBlock(8*layout.words, len(parser.gaps), parser.summary, len(text)); {
			case err != nil:
				return nil, err
			case !fits:
				return r.spill(&parser, &writer)
			}
			return parser.pack(layout, &r.storage), nil
		}
	})
	var file summary
	for _, b := range blocks {
		file.add(b.summary)
	}
	if err != nil {
		return afterLines(r.opts.Skip+file.lines, err)
	}
	if file.rows == 0 {
		return noRowsError()
	}
	r.sources.add(path, r.whole.rows, placesOf(blocks, r.opts.Skip))
	r.blocks = append(r.blocks, blocks...)
	r.whole.add(file)
	return nil
}

// afterLines places a fault whose Line counts from the start of a chunk.
func afterLines(lines int, err error) error {
	if fault, ok := errors.AsType[*Error](err); ok && fault.Line > 0 {
		fault.Line += lines
	}
	return err
}

const queriesIgnored = "query ids (qid) are ignored: each row is fitted on its own"

func onlyUsedIndices(largest uint64, used int) string {
	return fmt.Sprintf("indices reach %d, past the %d that get a column whether used or not: the features are the %d in use", largest, MaxWidth, used)
}

func noPairsError() *Error {
	return &Error{Cause: "the file holds labels but no features", Remedy: rowForm}
}

func noRowsError() *Error {
	return &Error{Cause: "the file is empty, or holds only comments and blank lines", Remedy: rowForm}
}

func (r *libsvmReader) finish(ctx context.Context) (*Data, error) {
	if !r.whole.hasPairs {
		return nil, noPairsError()
	}
	valid := numberRange{first: uint64(count(!r.whole.hasIndexZero && r.opts.IndexBase != "0")), last: r.whole.largestIndex}
	given, err := valid.featureRoles(r.opts)
	if err != nil {
		return nil, err
	}
	n, err := r.assemble(ctx, valid, given.dropped)
	if err != nil {
		return nil, err
	}
	n.roles, n.sources, n.suspect = given, r.sources, r.whole.hasMissing
	if r.whole.hasQueries {
		n.warnings = append(n.warnings, queriesIgnored)
	}
	if n.features.listed != nil {
		n.warnings = append(n.warnings, onlyUsedIndices(r.whole.largestIndex, n.width))
	}
	data, err := n.finish(ctx, r.opts)
	if err != nil {
		return nil, err
	}
	if _, err := r.opts.askCoding(data, data.Schema); err != nil {
		return nil, err
	}
	data.Schema.Indices = n.features.indices(valid.first, n.width)
	return data, data.setMatrix(n.grid, r.opts, n.sources.bytes()+16*float64(len(data.Schema.Indices.Listed)))
}

// assemble moves to the disk at the first step that does not fit in memory.
func (r *libsvmReader) assemble(ctx context.Context, valid numberRange, dropped []uint64) (n *numbered, err error) {
	var columns numbering
	if !r.memory.spilled {
		if columns, err = numberColumns(ctx, r.blocks, r.whole, valid, dropped, &r.memory); err == nil {
			n, err = assemble(ctx, r.blocks, columns, &r.memory, r.opts.Allocator)
		}
		if !r.opts.spills(err) {
			return n, err
		}
	}
	if err = r.spillAll(ctx); err == nil && columns.width == 0 {
		columns, err = numberColumns(ctx, r.blocks, r.whole, valid, dropped, &r.memory)
	}
	if err != nil {
		return nil, err
	}
	return r.assembleOnDisk(ctx, columns)
}

const (
	gapBytes = 16
	// blockBytes is a block's own size, which an endless run of comments would pile up.
	blockBytes = 256
)

// ledger counts memory against the budget. Blocks and the matrix count together: though they
// are hardly resident at the same time on Linux, both take address space.
type ledger struct {
	budget             budget
	fileBytes          int64
	keepsAll, maySpill bool

	mutex sync.Mutex
	// packed is the part of what is held that could go to the cache.
	held, packed float64
	// promised is the least that the matrix will take for the text parsed so far.
	promised, textBytes float64
	rows                int
	// spilled is set once the data is sure not to fit in memory.
	spilled bool
}

// addBlock reports whether a block stays in memory. It refuses as soon as the data is sure not to fit at all.
func (l *ledger) addBlock(bytes, gaps int, content summary, textBytes int) (fits bool, err error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.held += float64(blockBytes + 2*gapBytes*gaps)
	l.promised += 8 * float64(content.rows+count(l.keepsAll)*content.stored)
	l.textBytes, l.rows = l.textBytes+float64(textBytes), l.rows+content.rows
	need := l.held + float64(bytes) + l.promised
	if l.maySpill {
		// A quarter is left for describing the blocks that follow.
		l.spilled = l.spilled || max(need, (l.packed+float64(bytes))*4/3) > float64(l.budget)
	}
	if l.spilled {
		need = max(4*(l.held-l.packed), 8*float64(l.rows*count(l.fileBytes == 0)))
	} else {
		l.held, l.packed = l.held+float64(bytes), l.packed+float64(bytes)
	}
	switch {
	case need <= float64(l.budget):
		return !l.spilled, nil
	case l.fileBytes == 0: // input that may never end must not fill the disk either
		return false, l.budget.check("the data, which has not ended yet,", need)
	}
	return false, l.budget.check("judging by its start, the data", need*max(1, float64(l.fileBytes)/l.textBytes))
}

// check asks whether bytes would fit beside what is held.
func (l *ledger) check(what string, bytes float64) error { return l.budget.check(what, l.held+bytes) }
