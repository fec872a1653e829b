package dataset

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
)

// A ShardOpener opens a file on any machine. Only a file that is an [io.Seeker] is cut into several shards.
type ShardOpener func(ctx context.Context, path string) (io.ReadCloser, error)

// A Shard is a file of text, or some of its lines. Shards are read apart from each other, and more than once.
type Shard struct {
	Path string
	// Number counts shards, and File their files, from 0.
	Number, File int
	// Start is where a line starts. Unless IsLast is set, so is Start+Bytes.
	Start, Bytes int64
	IsLast       bool
	// Mark is a table's decimal mark.
	Mark byte

	// These are known after the census.
	LinesBefore, Rows int
	Checksum          uint32
}

// A TransientError is a failure to get a shard's bytes, which another try may not have.
type TransientError struct {
	Path string
	Err  error
}

func (e *TransientError) Error() string {
	return fmt.Sprintf("%s: reading failed: %v", printable(e.Path), withoutPath(e.Err))
}

func (e *TransientError) Unwrap() error { return e.Err }

// ChangedError says that a file is not what the census saw.
func ChangedError(path string) *Error {
	return &Error{File: path, Cause: "the file changed between two rounds", Remedy: "fit again when nothing writes to it, or on a copy"}
}

// shardSource gives a shard's bytes, and notes what they were.
type shardSource struct {
	*input
	bytes    io.Reader
	checksum uint32
	lines    int
	failure  error
}

func (s *shardSource) Read(buffer []byte) (int, error) {
	n, err := s.bytes.Read(buffer)
	s.checksum = crc32.Update(s.checksum, crc32.MakeTable(crc32.Castagnoli), buffer[:n])
	s.lines += bytes.Count(buffer[:n], []byte("\n"))
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, fs.ErrClosed) && s.failure == nil {
		s.failure = err
	}
	return n, err
}

// withShard calls use with a shard's source, and tells a failure of that from a fault in its content.
func withShard(ctx context.Context, open ShardOpener, shard Shard, use func(*shardSource) error) error {
	file, err := open(ctx, shard.Path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return inFile(shard.Path, unreadable(err))
	} else if err != nil {
		return &TransientError{shard.Path, err}
	}
	defer func() { _ = file.Close() }() // nothing was written
	if seeker, ok := file.(io.Seeker); ok && shard.Start > 0 {
		if _, err := seeker.Seek(shard.Start, io.SeekStart); err != nil {
			return &TransientError{shard.Path, err}
		}
	}
	source := &shardSource{bytes: file}
	if !shard.IsLast {
		source.bytes = io.LimitReader(file, shard.Bytes)
	}
	// A parser that stops must not close the file, which would look like a failure of its own.
	source.input = newInput(source, nil, &progress{}, func() {})
	switch err := use(source); {
	case ctx.Err() != nil:
		return ctx.Err()
	case source.failure != nil:
		return &TransientError{shard.Path, source.failure}
	case err != nil:
		return inFile(shard.Path, err)
	}
	return nil
}

// drain completes the checksum, which a decompressor may have left short.
func (s *shardSource) drain() error {
	_, err := io.Copy(io.Discard, s)
	return err
}

// cut parts a file of plain text into shards of about the given size.
func (p *ShardPlan) cut(ctx context.Context, open ShardOpener, whole Shard, size int64) (shards []Shard, err error) {
	rest := whole
	err = withShard(ctx, open, whole, func(source *shardSource) error {
		file, seeks := source.bytes.(io.ReadSeeker)
		if !seeks {
			return nil
		}
		source.file = bytes.NewReader(nil) // what decodes the text takes this away
		if _, err := p.start(ctx, source, whole); err != nil || source.file == nil {
			return err
		}
		// The first shard holds all that the dialect is told from.
		for at := max(size, source.progress.sofar()); at+size/2 < whole.Bytes; at = rest.Start + size {
			end, err := lineStartFrom(file, at)
			if err != nil || end >= whole.Bytes {
				source.failure = err
				break
			}
			first := rest
			first.Bytes, first.IsLast = end-rest.Start, false
			shards, rest.Start, rest.Bytes = append(shards, first), end, whole.Bytes-end
		}
		return nil
	})
	return append(shards, rest), err
}

// lineStartFrom returns the first offset past at that follows a line feed, or the file's end.
func lineStartFrom(file io.ReadSeeker, at int64) (int64, error) {
	if _, err := file.Seek(at, io.SeekStart); err != nil {
		return 0, err
	}
	for text := bufio.NewReader(file); ; {
		piece, err := text.ReadSlice('\n')
		if at += int64(len(piece)); err == nil || errors.Is(err, io.EOF) {
			return at, nil
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return 0, err
		}
	}
}

// start reads what stands above a file's rows. The table is nil for LIBSVM text.
func (p *ShardPlan) start(ctx context.Context, source *shardSource, shard Shard) (*openTable, error) {
	likely := p.Format
	if likely == "" {
		if likely = formatLIBSVM; p.Dialect.tableFlag() != "" {
			likely = formatTable
		}
	}
	found, err := source.identify(p.Dialect, likely)
	switch {
	case err != nil:
		return nil, err
	case found != formatLIBSVM && found != formatTable:
		return nil, &Error{Cause: "this is " + formatNames[found] + ", and shards are LIBSVM text or tables of text", Remedy: "save it as one of those, or use raphson fit"}
	case p.Format != "" && found != p.Format:
		return nil, &Error{
			Cause:  fmt.Sprintf("this is %s, and %s is %s", formatNames[found], displayName(p.FirstPath), formatNames[p.Format]),
			Remedy: "give files of one format",
		}
	case found == formatLIBSVM:
		return nil, skipLines(ctx, source.stream, p.Dialect.Skip)
	}
	hint := tableHint{names: p.Names}
	if shard.File == 0 {
		hint.names = hintedNames(p.options())
	}
	t, err := openDelimited(ctx, source.input, p.Dialect, hint, newBudget(0))
	if err != nil {
		return nil, err
	}
	heading := t.heading()
	if len(heading.names) > MaxTableColumns {
		return nil, tooManyColumns()
	}
	return &openTable{t, heading, shard.Path, displayName(shard.Path) + ": ", newColumnNames(heading.names)}, nil
}

// openRows makes a source ready to give a shard's rows, whose lines count from the shard's start.
func (p *ShardPlan) openRows(ctx context.Context, open ShardOpener, source *shardSource, shard Shard) (t *openTable, err error) {
	switch {
	case shard.Start == 0:
		return p.start(ctx, source, shard)
	case p.Format == formatLIBSVM:
		return nil, nil
	}
	top := Shard{Path: shard.Path, File: shard.File, IsLast: true}
	err = withShard(ctx, open, top, func(top *shardSource) (err error) {
		t, err = p.start(ctx, top, shard)
		return err
	})
	if err != nil {
		return nil, err
	}
	text := t.table.(*delimitedTable)
	text.in, text.chunks, text.linesAbove = source.input, newChunker(source.input, text.chunks.memory, text.chunks.size), 0
	t.warnings = nil
	return t, nil
}

// readCells gives a shard's cells in the slots of the plan's columns.
func (p *ShardPlan) readCells(ctx context.Context, t *openTable, shard Shard, visit func([]slot, *cellBatch) error) error {
	roles, store, err := p.roles(ctx)
	if err != nil {
		return err
	}
	columns, err := roles.find(t)
	if err != nil {
		return err
	}
	slots := make([]slot, len(columns))
	for i, column := range columns {
		slots[i] = slot{column, store.columns[i].asText}
	}
	err = t.read(ctx, slots, func(b *cellBatch) error { return visit(slots, b) })
	if fault, ok := errors.AsType[*Error](err); ok && fault.Remedy == removeTotals && !shard.IsLast {
		return nil // the row is not the file's last
	}
	return err
}

// readPairs parses LIBSVM text on every core, and visits its chunks in order with the lines before each.
func (p *ShardPlan) readPairs(ctx context.Context, source *shardSource, shard Shard, visit func(parsed *libsvmParser, lines int) error) error {
	lines := p.Dialect.Skip * count(shard.Start == 0)
	err := inTurns(ctx, newChunker(source.input, newBudget(0), chunkBytes).next, source.close, func() func([]byte) func() error {
		parser := &libsvmParser{takesMissing: p.Missing == missingDrop, isOneBased: p.Dialect.IndexBase == "1"}
		return func(text []byte) func() error {
			fault := parser.parse(text)
			return func() error {
				if fault != nil {
					return fault
				}
				if err := visit(parser, lines); err != nil {
					return visitError{err}
				}
				lines += parser.lines
				return nil
			}
		}
	})
	if visited, ok := errors.AsType[visitError](err); ok {
		return visited.error
	}
	return afterLines(lines, err)
}
