package cli

import (
	"bytes"
	"fmt"
	"io"

	"github.com/raphson-solvers/raphson/host/internal/scratch"
)

// spoolBytes is the most that a spool holds in memory.
const spoolBytes = 1 << 20

// A spool keeps text for later: the latest in memory, and the rest in a temporary file.
type spool struct {
	text []byte
	file *scratch.File
	err  error
}

func (s *spool) spillIfFull() {
	if len(s.text) < spoolBytes {
		return
	}
	if s.err == nil {
		if err := s.spill(); err != nil {
			s.err = fmt.Errorf("keeping the predictions until the end: %w, or ask for CSV", err)
		}
	}
	s.text = s.text[:0]
}

func (s *spool) spill() (err error) {
	if s.file == nil {
		folder, _ := scratch.Folder() // predict has no budget for a folder in memory to break
		if s.file, err = scratch.Create(folder); err != nil {
			return err
		}
	}
	_, err = s.file.Append(s.text)
	return err
}

func (s *spool) reader() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.text)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.file.Size()), bytes.NewReader(s.text))
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
	}
}
