package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// spoolBytes is the most that a spool holds in memory.
const spoolBytes = 1 << 20

// A spool keeps text for later: the latest in memory, and the rest in a temporary file.
type spool struct {
	text    []byte
	file    *os.File
	named   bool // the file still has a name
	spilled int64
	err     error
}

func (s *spool) spillIfFull() {
	if len(s.text) < spoolBytes {
		return
	}
	if s.err == nil {
		if err := s.spill(); err != nil {
			s.err = fmt.Errorf("keeping the predictions until the end: %w; set TMPDIR to a folder with room, or ask for CSV", err)
		}
	}
	s.text = s.text[:0]
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "raphson-*.tmp"); err != nil {
			return err
		}
		s.named = os.Remove(s.file.Name()) != nil // so that not even a kill leaves it; Windows refuses
	}
	written, err := s.file.Write(s.text)
	s.spilled += int64(written)
	return err
}

func (s *spool) reader() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.text)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.spilled), bytes.NewReader(s.text))
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // its content is no longer wanted
	}
	if s.named {
		_ = os.Remove(s.file.Name())
	}
}
