package dataset

import (
	"sort"
	"strconv"
)

// places finds where rows stand in a file, without a number kept for each.
type places struct {
	unit string
	// gaps are in ascending order.
	gaps []gap
}

// gap says that row, counted from 0, follows comments or blank lines: skipped of them in all.
type gap struct{ row, skipped int }

func (p places) number(row int) int {
	place := row + 1
	if after := sort.Search(len(p.gaps), func(i int) bool { return p.gaps[i].row > row }); after > 0 {
		place += p.gaps[after-1].skipped
	}
	return place
}

func (p places) name(row int) string { return p.unit + " " + strconv.Itoa(p.number(row)) }

// rowSources finds where the rows of several files stand.
type rowSources struct {
	files []rowSource
	// kept numbers the rows that are left among all that were read.
	kept features
}

type rowSource struct {
	path     string
	firstRow int
	places   places
}

func (s *rowSources) add(path string, firstRow int, within places) {
	s.files = append(s.files, rowSource{path, firstRow, within})
}

func (s rowSources) bytes() float64 {
	bytes := 8 * len(s.kept.skipped)
	for _, file := range s.files {
		bytes += gapBytes * len(file.places.gaps)
	}
	return float64(bytes)
}

func (s rowSources) find(row int) (file rowSource, rowInFile int) {
	row = int(s.kept.number(row))
	file = s.files[sort.Search(len(s.files), func(i int) bool { return s.files[i].firstRow > row })-1]
	return file, row - file.firstRow
}

func (s rowSources) name(row int) string {
	file, row := s.find(row)
	return placePrefix(file.path, len(s.files)) + file.places.name(row)
}

// place puts a fault in a row of an array.
func (s rowSources) place(row int, fault *Error) *Error {
	file, row := s.find(row)
	fault.File, fault.Row = fileName(file.path), row+1
	return fault
}

// placePrefix names the file if it is one of several.
func placePrefix(path string, files int) string {
	if files == 1 {
		return ""
	}
	return displayName(path) + ": "
}
