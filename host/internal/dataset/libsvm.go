package dataset

import (
	"context"
	"errors"
	"fmt"
	"sync"
)

// A libsvmReader reads its input once, so that a pipe costs no more than a file: chunks are parsed
// into blocks, and the blocks of all the files are then moved into a matrix.
type libsvmReader struct {
	opts    Options
	memory  ledger
	storage arena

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
		return func(text []byte) (*block, error) {
			if err := parser.parse(text); err != nil {
				return nil, err
			}
			layout := parser.packing()
			if err := r.memory.addBlock(8*layout.words+2*gapBytes*len(parser.gaps), parser.summary, len(text)); err != nil {
				return nil, err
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
	columns, err := numberColumns(ctx, r.blocks, r.whole, valid, given.dropped, &r.memory)
	if err != nil {
		return nil, err
	}
	n, err := assemble(ctx, r.blocks, columns, &r.memory, r.opts.Allocator)
	if err != nil {
		return nil, err
	}
	n.roles, n.sources, n.suspect = given, r.sources, r.whole.hasMissing
	if r.whole.hasQueries {
		n.warnings = append(n.warnings, queriesIgnored)
	}
	if columns.features.listed != nil {
		n.warnings = append(n.warnings, onlyUsedIndices(r.whole.largestIndex, columns.width))
	}
	data, err := n.finish(r.opts)
	if err != nil {
		return nil, err
	}
	if _, err := r.opts.askCoding(data); err != nil {
		return nil, err
	}
	data.Schema.Indices = n.features.indices(valid.first, n.width)
	data.X, err = n.matrix()
	return data, err
}

const (
	gapBytes = 16
	// blockBytes is a block's own size, which an endless run of comments would pile up.
	blockBytes = 256
)

// ledger counts memory against the budget. Blocks and the matrix count together: though they
// are hardly resident at the same time on Linux, both take address space.
type ledger struct {
	budget    budget
	fileBytes int64
	keepsAll  bool

	mutex sync.Mutex
	held  float64
	// promised is the least that the matrix will take for the text parsed so far.
	promised, textBytes float64
}

// addBlock refuses as soon as the data is sure not to fit.
func (l *ledger) addBlock(bytes int, content summary, textBytes int) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.held += float64(bytes + blockBytes)
	l.promised += 8 * float64(content.rows+count(l.keepsAll)*content.stored)
	l.textBytes += float64(textBytes)
	need := l.held + l.promised
	if need <= float64(l.budget) {
		return nil
	}
	if l.fileBytes == 0 {
		return l.budget.check("the data, which has not ended yet,", need)
	}
	return l.budget.check("judging by its start, the data", need*max(1, float64(l.fileBytes)/l.textBytes))
}

// check asks whether bytes would fit beside what is held.
func (l *ledger) check(what string, bytes float64) error { return l.budget.check(what, l.held+bytes) }

func (l *ledger) add(what string, bytes float64) error {
	l.held += bytes
	return l.check(what, 0)
}
