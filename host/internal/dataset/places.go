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

func (p places) name(row int) string {
	place := row + 1
	if after := sort.Search(len(p.gaps), func(i int) bool { return p.gaps[i].row > row }); after > 0 {
		place += p.gaps[after-1].skipped
	}
	return p.unit + " " + strconv.Itoa(place)
}
