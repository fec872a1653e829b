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

// column is the inverse of number. It gives leftOut for a number that is skipped or not listed.
func (f features) column(number uint64) int32 {
	if f.listed != nil {
		if j, found := slices.BinarySearch(f.listed, number); found {
			return int32(j)
		}
		return leftOut
	}
	before, skipped := slices.BinarySearch(f.skipped, number)
	if skipped {
		return leftOut
	}
	return int32(number - f.first - uint64(before))
}

// without takes ascending numbers.
func (f features) without(numbers []uint64) features {
	if f.listed != nil {
		return features{listed: except(f.listed, numbers)}
	}
	return features{first: f.first, skipped: sortedSet(f.skipped, numbers)}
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

func allDroppedError() *Error {
	return &Error{Cause: "leaving out the columns that are named leaves no feature", Remedy: "keep at least one"}
}
