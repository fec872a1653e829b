package dataset

import (
	"context"
	"errors"
	"fmt"
	"sync"
)

// readLIBSVM reads its input once, so that a pipe costs no more than a file: chunks are parsed
// into blocks, and the blocks are then moved into a matrix.
func readLIBSVM(ctx context.Context, in *input, opts Options, chunkSize int) (*Data, error) {
	if opts.Target != "" {
		return nil, &Error{
			Cause:  "--target " + quote(opts.Target) + " does not apply to LIBSVM text, where the target is the label that starts each line",
			Remedy: "leave it out",
		}
	}
	memory := &ledger{budget: newBudget(opts.Memory), fileBytes: in.progress.total, keepsAll: len(opts.Drop) == 0}
	chunks := &chunker{source: in.stream, memory: memory.budget, size: chunkSize, longestLine: MaxLineBytes}
	blocks, whole, err := parseBlocks(ctx, chunks, in.close, memory)
	if err != nil {
		return nil, err
	}
	if whole.rows == 0 {
		return nil, &Error{Cause: "the file is empty, or holds only comments and blank lines", Remedy: rowForm}
	}
	if !whole.hasPairs {
		return nil, &Error{Cause: "the file holds labels but no features", Remedy: rowForm}
	}
	columns, err := numberColumns(ctx, blocks, whole, opts.Drop, memory)
	if err != nil {
		return nil, err
	}
	data, err := assemble(ctx, blocks, columns, memory)
	if err != nil {
		return nil, err
	}
	if whole.hasQueries {
		data.Warnings = append(data.Warnings, "query ids (qid) are ignored: each row is fitted on its own")
	}
	if columns.features.listed != nil {
		data.Warnings = append(data.Warnings, fmt.Sprintf(
			"indices reach %d, past the %d that get a column whether used or not: the features are the %d in use",
			whole.largestIndex, MaxWidth, columns.width))
	}
	return data, nil
}

func parseBlocks(ctx context.Context, chunks *chunker, interrupt func(), memory *ledger) ([]*block, summary, error) {
	var storage arena
	blocks, err := parseChunks(ctx, chunks, interrupt, func() func([]byte) (*block, error) {
		var parser libsvmParser
		return func(text []byte) (*block, error) {
			if err := parser.parse(text); err != nil {
				return nil, err
			}
			layout := parser.packing()
			if err := memory.addBlock(8*layout.words+2*gapBytes*len(parser.gaps), parser.summary, len(text)); err != nil {
				return nil, err
			}
			return parser.pack(layout, &storage), nil
		}
	})
	var whole summary
	for _, b := range blocks {
		whole.add(b.summary)
	}
	if fault, ok := errors.AsType[*Error](err); ok {
		fault.Line += whole.lines
	}
	return blocks, whole, err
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
