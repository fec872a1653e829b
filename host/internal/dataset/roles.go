package dataset

import (
	"fmt"
	"slices"
)

// roles are what the options ask of columns that are named by number.
type roles struct {
	// target is 0 for LIBSVM text, whose labels are no column.
	target uint64
	// dropped and categorical ascend, and hold none of aside and group, which has at most one.
	dropped, categorical []uint64
	aside, group         []uint64
}

func (r numberRange) parseAll(flag string, names []string) ([]uint64, error) {
	numbers := make([]uint64, len(names))
	for i, name := range names {
		var err error
		if numbers[i], err = r.parse(flag, name); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}

func sortedSet[T int32 | uint64](members ...[]T) []T {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(members...))))
}

// featureRoles reads all but the target.
func (r numberRange) featureRoles(opts Options) (roles, error) {
	var given roles
	for _, option := range []struct {
		flag    string
		names   []string
		numbers *[]uint64
	}{
		{"--drop", opts.Drop, &given.dropped},
		{"--categorical", opts.Categorical, &given.categorical},
		{asideFlag, opts.Aside, &given.aside},
		{"--cluster", []string{opts.Group}[:count(opts.Group != "")], &given.group},
	} {
		var err error
		if *option.numbers, err = r.parseAll(option.flag, option.names); err != nil {
			return roles{}, err
		}
	}
	given.dropped = except(sortedSet(given.dropped), given.setApart())
	given.categorical = except(sortedSet(given.categorical), sortedSet(given.dropped, given.setApart()))
	return given, nil
}

func (r roles) setApart() []uint64 { return sortedSet(r.aside, r.group) }

// except reuses the memory of numbers. The others must ascend.
func except(numbers, others []uint64) []uint64 {
	return slices.DeleteFunc(numbers, func(number uint64) bool {
		_, found := slices.BinarySearch(others, number)
		return found
	})
}

// arrayRoles is for a matrix whose columns count from 1, and hold the target too.
func arrayRoles(columns int, opts Options) (roles, error) {
	if columns < 2 {
		return roles{}, &Error{Cause: "the array has 1 column, and a feature and a target need 2 columns", Remedy: saveMatrix}
	}
	valid := numberRange{first: 1, last: uint64(columns)}
	r, err := valid.featureRoles(opts)
	if r.target = valid.last; err == nil && opts.Target != "" {
		r.target, err = valid.parse("--target", opts.Target)
	}
	switch {
	case err != nil:
		return roles{}, err
	case slices.Contains(r.dropped, r.target):
		return roles{}, &Error{Cause: fmt.Sprintf("--drop names column %d, which is the target", r.target), Remedy: "keep it, or choose another with --target"}
	case slices.Contains(r.setApart(), r.target):
		return roles{}, &Error{Cause: fmt.Sprintf("column %d is the target, and is named for another use too", r.target), Remedy: "choose another with --target"}
	case len(r.dropped)+len(r.setApart())+1 == columns:
		return roles{}, allDroppedError()
	}
	return r, nil
}

// unread are the columns of an array that do not go into its grid.
func (r roles) unread() []uint64 { return sortedSet(r.dropped, []uint64{r.target}) }
