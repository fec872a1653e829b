package dataset

import (
	"bytes"
	"context"
	"fmt"
	"regexp"
	"slices"
)

// A first stretch ends with the line, or the row of an array, that reaches either limit.
const (
	StretchLines = 10_000
	stretchBytes = 16 << 20
)

// ReadStretch waits for the first stretch, and reports whether it is whole or the input ended in it.
func (s *Stream) ReadStretch(ctx context.Context) (whole bool, err error) {
	lines, size, buffer := 0, 0, make([]byte, tableHeadBytes)
	for i, path := range s.paths {
		part, err := s.part(ctx, i)
		if err == nil {
			// Fewer lines of a further file might not show its layout.
			whole, err = s.stretchOver(part, s.dialect.Skip+max(StretchLines-lines, tableHeadRecords), max(stretchBytes-size, tableHeadBytes), buffer)
		}
		if err != nil || whole {
			return outcome(ctx, path, whole, err)
		}
		lines, size = lines+part.lines-s.dialect.Skip, size+part.length
		if lines >= StretchLines || size >= stretchBytes {
			return true, nil
		}
	}
	return false, nil
}

func (s *Stream) stretchOver(p *streamPart, lines, size int, buffer []byte) (whole bool, err error) {
	for !whole && p.rest != nil {
		before := len(p.held)
		if err := s.readMore(p, buffer); err != nil {
			return false, err
		}
		if len(p.held)-p.length >= MaxLineBytes && p.array == nil {
			return false, longLineError(p.lines+1, MaxLineBytes)
		}
		s.mutex.Lock()
		for !whole && p.takeLine() {
			whole = p.lines >= lines || p.length >= size
		}
		if !whole && p.array == nil && bytes.IndexByte(p.held[before:], 0) >= 0 { // reading says what is wrong with it
			whole, p.length = true, len(p.held)
		}
		s.mutex.Unlock()
	}
	if !whole {
		s.change(func() { p.length = len(p.held) })
	}
	return whole, nil
}

// takeLine adds the next line or row to the stretch, if all of it has arrived.
func (p *streamPart) takeLine() bool {
	var end int
	if p.array != nil {
		if end = p.length + int(p.array.cols)*p.array.element.size; end > len(p.held) || int64(p.lines) == p.array.rows {
			return false
		}
	} else {
		for p.searched < len(p.held) && !isLineEnd(p.held[p.searched]) {
			p.searched++
		}
		if p.searched == len(p.held) || p.searched == len(p.held)-1 && p.held[p.searched] == '\r' { // its LF may follow
			return false
		}
		end = pastLineEnd(p.held, p.searched)
	}
	p.length, p.searched, p.lines = end, end, p.lines+1
	return true
}

// Stretch returns as much of the first stretch as has arrived, as a stream that ends there, and
// its number of lines. It may be called during [Stream.ReadStretch].
func (s *Stream) Stretch(ctx context.Context) (stretch *Stream, lines int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	stretch = &Stream{dialect: s.dialect, isStretch: true}
	for i, part := range s.parts {
		content := part.held[:part.length:part.length]
		switch goesOn := part.rest != nil || part.length < len(part.held); {
		case goesOn && part.lines == 0 && i > 0:
			continue
		case goesOn && part.array != nil:
			content = withRows(content, part.array, part.lines)
		case goesOn:
			content = s.wholeRecords(ctx, content)
		}
		stretch.paths, lines = s.paths[:i+1], lines+part.lines
		stretch.parts = append(stretch.parts, &streamPart{held: content, array: part.array, lines: part.lines})
	}
	return stretch, lines
}

// withRows returns a copy of the start of a .npy file, whose header claims fewer rows.
func withRows(content []byte, header *npyHeader, rows int) []byte {
	content = slices.Clone(content)
	at := regexp.MustCompile(`shape['"]\s*:\s*\(\s*(\d+)`).FindSubmatchIndex(content[:header.length])
	if at != nil {
		copy(content[at[2]:], fmt.Sprintf("%*d", at[3]-at[2], rows))
	}
	return content
}

// wholeRecords leaves out the end of a table's lines, if that is inside a quoted cell.
func (s *Stream) wholeRecords(ctx context.Context, text []byte) []byte {
	if bytes.IndexByte(text, '"') < 0 || !isLineEnd(text[len(text)-1]) {
		return text
	}
	if found, err := s.identify(text, formatLIBSVM); err != nil || found != formatTable {
		return text
	}
	opened, _ := openDelimited(ctx, heldInput(text), s.dialect, tableHint{}, newBudget(0)) // reading reports the fault
	if t, ok := opened.(*delimitedTable); ok {
		return text[:t.syntax.wholeRecords(text)]
	}
	return text
}

// Read is [Read] for what [Stream.Stretch] returned.
func (s *Stream) Read(ctx context.Context, opts Options) (*Data, error) {
	if len(s.parts) == 0 {
		return nil, &Error{File: "the input", Cause: "nothing has arrived"}
	}
	set := &files{paths: s.paths, dialect: s.decoded(s.parts[0].held)}
	for _, part := range s.parts {
		set.held = append(set.held, part.held)
	}
	var err error
	if set.format, err = s.identify(set.held[0], formatLIBSVM); err == nil {
		err = set.openCurrent(ctx)
	}
	if err != nil {
		return nil, inFile(s.paths[0], err)
	}
	defer set.close()
	data, err := read(ctx, set, opts, chunkBytes/8)
	return outcome(ctx, set.name(), data, err)
}
