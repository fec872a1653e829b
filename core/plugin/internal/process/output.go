package process

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode"
)

const (
	keptLines   = 12
	longestLine = 300

	longestHandshake = 16 << 10
)

// A tail keeps the last lines that are written to it. A Go program's last words
// are a long trace, so it also keeps the lines at the head of that.
type tail struct {
	mutex   sync.Mutex
	partial []byte
	lines   []string
	crash   []string
}

func (t *tail) Write(data []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for part := range bytes.Lines(data) {
		t.partial = append(t.partial, part[:min(len(part), longestLine-len(t.partial))]...)
		if part[len(part)-1] == '\n' {
			t.add(printable(t.partial))
			t.partial = t.partial[:0]
		}
	}
	return len(data), nil
}

func (t *tail) add(line string) {
	switch {
	case line == "":
	case t.crash == nil && (strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ")):
		t.crash = []string{line}
	case t.crash != nil && len(t.crash) < keptLines/2:
		t.crash = append(t.crash, line)
	case t.crash != nil && len(t.crash) == keptLines/2:
		t.crash, t.lines = append(t.crash, "…"), []string{line}
	default:
		t.lines = append(t.lines[max(len(t.lines)+1-keptLines, 0):], line)
	}
}

func (t *tail) last() []string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	lines := slices.Concat(t.lines, t.crash)
	if len(t.crash) > keptLines/2 {
		lines = slices.Concat(t.crash, t.lines[max(len(t.lines)-keptLines/2, 0):])
	}
	if line := printable(t.partial); line != "" {
		lines = append(lines, line)
	}
	return lines
}

// printable keeps a plugin's output from steering the user's terminal.
func printable(line []byte) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' {
			return '?'
		}
		return r
	}, strings.TrimRightFunc(string(line), unicode.IsSpace))
}

// A firstLine passes on the handshake and drops whatever else is printed, so
// that printing never blocks.
type firstLine struct {
	line     []byte
	complete chan struct{}
	read     int
}

func (f *firstLine) Write(data []byte) (int, error) {
	select {
	case <-f.complete:
	default:
		line, _, ended := bytes.Cut(data, []byte{'\n'})
		if f.line = append(f.line, line...); ended || len(f.line) > longestHandshake {
			f.end()
		}
	}
	return len(data), nil
}

// end must not be called at the same time as Write.
func (f *firstLine) end() {
	select {
	case <-f.complete:
	default:
		f.line = f.line[:min(len(f.line), longestHandshake)]
		close(f.complete)
	}
}

func (f *firstLine) Read(dst []byte) (int, error) {
	if <-f.complete; f.read == len(f.line) {
		return 0, io.EOF
	}
	n := copy(dst, f.line[f.read:])
	f.read += n
	return n, nil
}
