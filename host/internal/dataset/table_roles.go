package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// tableRoles says what the options make of the first table's columns, and so of every table's.
type tableRoles struct {
	first *openTable
	// stored has one for each column, which is nil if the column is not read.
	stored        []*storedColumn
	target, group *storedColumn
	aside         []*storedColumn
	// flags holds the flag that gives a column a role other than that of a feature.
	flags map[int]string
}

const (
	asideFlag   = "--weights, --offset or --exposure"
	sameColumns = "give files that have the same columns"
	addHeader   = "add a first line that names the columns, or give --header yes if there is one"
)

// assignRoles adds the columns that are to be read to the store.
func assignRoles(t *openTable, opts Options, s *tableStore) (*tableRoles, error) {
	r := &tableRoles{first: t, stored: make([]*storedColumn, len(t.names)), flags: map[int]string{}}
	for i, name := range t.columns.names {
		r.stored[i] = &storedColumn{name: name}
	}
	var errs [5]error
	_, errs[0] = r.claim("--drop", opts.Drop...)
	r.target, errs[1] = r.claimOne("--target", opts.Target)
	r.aside, errs[2] = r.claim(asideFlag, opts.Aside...)
	r.group, errs[3] = r.claimOne("--cluster", opts.Group)
	errs[4] = r.markCategorical(opts.Categorical)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	if r.group != nil {
		r.group.asText = true
	}
	rowLabels := t.rowLabels()
	for i, c := range r.stored {
		switch {
		case r.flags[i] == "--drop":
			r.stored[i] = nil
		case !c.spared && i < rowLabels:
			r.stored[i] = nil
			s.warn("dropped column %s, which holds row numbers or names, as pandas and R write them; --categorical %d keeps it", r.describe(i), i+1)
		default:
			c.slot, s.columns = len(s.columns), append(s.columns, c)
		}
	}
	return r, r.chooseTarget()
}

func (r *tableRoles) claimOne(flag, name string) (*storedColumn, error) {
	if name == "" {
		return nil, nil
	}
	columns, err := r.claim(flag, name)
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

func (r *tableRoles) claim(flag string, names ...string) (columns []*storedColumn, err error) {
	for _, name := range names {
		i, err := r.first.columns.named(flag, name)
		if err != nil {
			return nil, err
		}
		if other := r.flags[i]; other != "" && other != flag {
			return nil, &Error{Cause: fmt.Sprintf("column %s is named both by %s and by %s", r.describe(i), other, flag), Remedy: "give it one role"}
		}
		r.flags[i], r.stored[i].spared = flag, true
		columns = append(columns, r.stored[i])
	}
	return columns, nil
}

func (r *tableRoles) markCategorical(names []string) error {
	for _, name := range names {
		i, err := r.first.columns.named("--categorical", name)
		if err != nil {
			return err
		}
		if r.flags[i] == asideFlag {
			return &Error{Cause: fmt.Sprintf("--categorical names column %s, but %s needs numbers", r.describe(i), asideFlag), Remedy: "give it one role"}
		}
		r.stored[i].asText, r.stored[i].spared = true, true
	}
	return nil
}

func (r *tableRoles) describe(column int) string {
	if r.first.columns.blank[column] {
		return r.first.columns.names[column]
	}
	return quoteName(r.first.columns.names[column])
}

// find gives the numbers that the stored columns have in a table, which must have the first one's columns.
func (r *tableRoles) find(t *openTable) ([]int, error) {
	first := displayName(r.first.path)
	if t.unnamed != r.first.unnamed {
		cause := "this table has a header, and " + first + " has none"
		if t.unnamed {
			cause = "this table has no header, and " + first + " has one"
		}
		return nil, &Error{Cause: cause, Remedy: sameColumns + ", or say which is right with --header"}
	}
	if t.unnamed && len(t.names) != len(r.stored) {
		return nil, &Error{Cause: fmt.Sprintf("this table has %s, and %s has %d", plural(len(t.names), "column"), first, len(r.stored)), Remedy: sameColumns}
	}
	var columns []int
	var lacking, extra []string
	matched := make([]bool, len(t.names))
	for i, column := range t.columns.match(r.first.columns.names) {
		switch {
		case column >= 0 && r.stored[i] != nil:
			columns, matched[column] = append(columns, column), true
		case column >= 0:
			matched[column] = true
		case r.stored[i] != nil:
			lacking = append(lacking, r.stored[i].name)
		}
	}
	for column, name := range t.columns.names {
		if !matched[column] {
			extra = append(extra, name)
		}
	}
	switch {
	case lacking != nil:
		return nil, &Error{Cause: "this table lacks " + listNames(lacking) + ", which " + first + " has", Remedy: sameColumns}
	case extra != nil:
		return nil, &Error{Cause: "this table has " + listNames(extra) + ", which " + first + " lacks", Remedy: sameColumns}
	}
	return columns, nil
}

// chooseTarget takes the last column, unless the target is named.
func (r *tableRoles) chooseTarget() error {
	if r.target != nil {
		return nil
	}
	last := len(r.stored) - 1
	if r.target = r.stored[last]; r.target == nil || r.flags[last] != "" {
		return &Error{
			Cause:  fmt.Sprintf("the last column, %s, is the target unless another is named, but it is left out or has another role", r.describe(last)),
			Remedy: "name the target with --target",
		}
	}
	return nil
}

func (r *tableRoles) features() []*storedColumn {
	var features []*storedColumn
	for i, c := range r.stored {
		if c != nil && c != r.target && r.flags[i] == "" {
			features = append(features, c)
		}
	}
	return features
}

// unused takes the features that are left after cleaning.
func (r *tableRoles) unused(features []*storedColumn) (names []string) {
	used := map[*storedColumn]bool{r.target: true}
	for _, c := range slices.Concat(features, r.aside) {
		used[c] = true
	}
	for i, c := range r.stored {
		if !used[c] {
			names = append(names, r.first.columns.names[i])
		}
	}
	return names
}

// hintedNames are those that the options give, but for column numbers.
func hintedNames(opts Options) []string {
	names := slices.Concat([]string{opts.Target, opts.Group}, opts.Drop, opts.Categorical, opts.Aside)
	return slices.DeleteFunc(names, func(name string) bool { return areDigits([]byte(strings.TrimSpace(name))) })
}
