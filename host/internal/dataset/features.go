package dataset

import (
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"
)

// features names columns by number: those listed or, without a list, the numbers from first
// on but for those skipped. Both lists ascend.
type features struct {
	listed  []uint64
	first   uint64
	skipped []uint64
}

func (f features) number(j int) uint64 {
	if f.listed != nil {
		return f.listed[j]
	}
	unskipped := f.first + uint64(j)
	before := sort.Search(len(f.skipped), func(i int) bool { return f.skipped[i]-uint64(i) > unskipped })
	return unskipped + uint64(before)
}

func (f features) name(j int) string { return strconv.FormatUint(f.number(j), 10) }

// column is the inverse of number for features without a list. It gives leftOut for a skipped number.
func (f features) column(number uint64) int32 {
	before, skipped := slices.BinarySearch(f.skipped, number)
	if skipped {
		return leftOut
	}
	return int32(number - f.first - uint64(before))
}

// leftOut stands for the column of a feature that has none.
const leftOut = -1

// numberRange is the names that a file's columns may have.
type numberRange struct{ first, last uint64 }

func (r numberRange) parse(flag, name string) (uint64, error) {
	number, err := strconv.ParseUint(strings.TrimSpace(name), 10, 64)
	if err != nil || number < r.first || number > r.last {
		return 0, &Error{
			Cause:  fmt.Sprintf("%s names %s, which the file does not have", flag, quote(name)),
			Remedy: fmt.Sprintf("give a number from %d to %d", r.first, r.last),
		}
	}
	return number, nil
}

// parseDropped returns the numbers in ascending order, each once.
func (r numberRange) parseDropped(names []string) ([]uint64, error) {
	numbers := make([]uint64, len(names))
	for i, name := range names {
		var err error
		if numbers[i], err = r.parse("--drop", name); err != nil {
			return nil, err
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), nil
}

func allDroppedError() *Error {
	return &Error{Cause: "--drop leaves no feature", Remedy: "keep at least one"}
}
