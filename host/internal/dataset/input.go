package dataset

import (
	"bufio"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
)

const (
	standardInput = "-"
	// headBytes is how much of a file is looked at to tell its format.
	headBytes = 4096
)

// input is an open file or pipe: the one place where bytes are read, counted and decoded.
type input struct {
	// stream gives the content in order; once identify has run, text comes as UTF-8.
	stream *bufio.Reader
	// file gives the same bytes at any offset. It is nil for a pipe and for compressed input.
	file     io.ReaderAt
	progress *progress
	// origin is nil for a pipe.
	origin *originFile
	// windowBytes is the memory of a decompressor.
	windowBytes int64
	// live says that text is to be parsed as it arrives, and not wait until it fills a chunk.
	live bool
	// close may be called at any time and more than once; it ends a read that is blocked.
	close func()
}

func open(ctx context.Context, path string, report func(done, total int64)) (*input, error) {
	if path == standardInput {
		return adopt(ctx, os.Stdin, path, func() {}, report)
	}
	file, err := openFile(ctx, path)
	if err != nil {
		return nil, unreadable(err)
	}
	// Nothing was written, so a failure to close loses nothing.
	return adopt(ctx, file, path, func() { _ = file.Close() }, report)
}

// openFile is os.Open, but for giving up on cancellation: a FIFO blocks until it has a writer.
func openFile(ctx context.Context, path string) (*os.File, error) {
	type attempt struct {
		file *os.File
		err  error
	}
	opened := make(chan attempt)
	go func() {
		file, err := os.Open(path)
		select {
		case opened <- attempt{file, err}:
		case <-ctx.Done():
			if err == nil {
				_ = file.Close()
			}
		}
	}()
	select {
	case result := <-opened:
		return result.file, result.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func unreadable(err error) *Error {
	if errors.Is(err, fs.ErrNotExist) {
		return &Error{Cause: "no such file", Remedy: "check the path", Err: err}
	}
	return &Error{Cause: "cannot be opened: " + withoutPath(err).Error(), Remedy: "check the path and its permissions", Err: err}
}

func folderError() *Error {
	return &Error{Cause: "this is a folder", Remedy: "name a data file inside it, or a pattern such as FOLDER/*.csv"}
}

// withoutPath keeps a path, which may hold control characters, out of a message.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}

func adopt(ctx context.Context, file *os.File, path string, closeFile func(), report func(done, total int64)) (*input, error) {
	info, err := file.Stat()
	if err != nil {
		closeFile()
		return nil, unreadable(err)
	}
	if info.IsDir() {
		closeFile()
		return nil, folderError()
	}
	// Files that the system makes up as they are read claim a size of 0.
	if info.Mode().IsRegular() && info.Size() > 0 {
		// Standard input may have been read in part already.
		if start, err := file.Seek(0, io.SeekCurrent); err == nil && start <= info.Size() {
			size := info.Size() - start
			origin := &originFile{file: file, path: path, opened: info, close: closeFile}
			in := newInput(file, io.NewSectionReader(file, start, size), &progress{total: size, report: report}, origin.closeUnlessKept)
			in.origin = origin
			return in, nil
		}
	}
	return pipeInput(ctx, file, closeFile, report), nil
}

// pipeInput reads on a goroutine that can be left behind, since a blocked read of standard
// input cannot be interrupted.
func pipeInput(ctx context.Context, source io.Reader, closeSource func(), report func(done, total int64)) *input {
	reader, writer := io.Pipe()
	go func() {
		_, err := io.Copy(writer, source)
		writer.CloseWithError(err)
	}()
	interrupt := func() { reader.CloseWithError(context.Canceled) }
	stop := context.AfterFunc(ctx, interrupt)
	return newInput(reader, nil, &progress{report: report}, func() {
		stop()
		interrupt()
		closeSource()
	})
}

func newInput(source io.Reader, file io.ReaderAt, progress *progress, closeSource func()) *input {
	return &input{
		stream:   bufio.NewReaderSize(countedReader{source, progress}, headBytes),
		file:     file,
		progress: progress,
		close:    sync.OnceFunc(closeSource),
	}
}

func (in *input) head() ([]byte, error) { return in.peek(headBytes) }

// peek returns fewer than size bytes only if the input has no more.
func (in *input) peek(size int) ([]byte, error) {
	in.stream = bufio.NewReaderSize(in.stream, size)
	start, err := in.stream.Peek(size)
	if errors.Is(err, io.EOF) {
		return start, nil
	}
	return start, err
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// progress counts the bytes read from a file of total bytes, or of unknown size if total is 0.
type progress struct {
	total  int64
	report func(done, total int64)

	mutex sync.Mutex
	done  int64
}

func (p *progress) add(bytes int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done += int64(bytes)
	if p.total > 0 {
		// The head of a .npy file is read twice, and a file may grow.
		p.done = min(p.done, p.total)
	}
	if p.report != nil && bytes > 0 {
		p.report(p.done, p.total)
	}
}

func (p *progress) sofar() int64 {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.done
}

type countedReader struct {
	source   io.Reader
	progress *progress
}

func (r countedReader) Read(buffer []byte) (int, error) {
	n, err := r.source.Read(buffer)
	r.progress.add(n)
	return n, withoutPath(err)
}
