package dataset

import (
	"cmp"
	"context"
	"slices"
)

// readTables reads a sequence of tables as one data set.
func readTables(ctx context.Context, set *files, opts Options, open tableOpener) (*Data, error) {
	s := newTableStore(ctx, set, opts)
	hint := tableHint{names: hintedNames(opts), cache: opts.Cache}
	var roles *tableRoles
	err := eachTable(ctx, set, open, &hint, s.memory, func(t *openTable) (err error) {
		s.warnings = append(s.warnings, t.notes()...)
		if roles == nil {
			if roles, err = assignRoles(t, opts, s); err != nil {
				return err
			}
			hint.names = t.names
		}
		columns, err := roles.find(t)
		if err != nil {
			return err
		}
		return s.load(ctx, t, columns)
	})
	if err != nil {
		return nil, err
	}
	data, err := s.data(ctx, roles, opts)
	return data, cmp.Or(s.failure, err)
}

func (s *tableStore) data(ctx context.Context, roles *tableRoles, opts Options) (*Data, error) {
	features, err := s.clean(roles, opts)
	if err != nil {
		return nil, err
	}
	s.markUsedTexts()
	if err := cmp.Or(s.admit(opts, roles.target, features), s.failure); err != nil {
		return nil, err
	}
	data := &Data{place: s.place}
	data.Schema.Target, data.Unused = roles.target.name, roles.unused(features)
	if roles.first.unnamed {
		data.Schema.Unnamed = len(roles.stored)
	}
	if roles.target.isText {
		data.Y, data.Labels = levelNumbers[float64](s, roles.target)
		s.warnings = append(s.warnings, lookalikes(roles.target.name, data.Labels)...)
	} else {
		data.Y = s.numbers(roles.target)
	}
	for _, c := range roles.aside {
		data.Aside, data.AsideNames = append(data.Aside, s.numbers(c)), append(data.AsideNames, c.name)
	}
	if roles.group != nil {
		data.Groups, _ = levelNumbers[int](s, roles.group)
	}
	coding, err := opts.askCoding(data, data.Schema)
	if err != nil {
		return nil, err
	}
	design, err := s.design(features, coding)
	if err != nil {
		return nil, err
	}
	matrix, err := design.grid(ctx, s, opts)
	if err != nil {
		return nil, err
	}
	s.forget()
	data.Schema.Columns, data.feature, data.Warnings = design.schema, design.feature, s.warnings
	return data, data.setMatrix(matrix, opts, s.keptBytes(features))
}

// clean types the columns and removes incomplete rows. It returns the features that are left.
func (s *tableStore) clean(roles *tableRoles, opts Options) ([]*storedColumn, error) {
	if s.rows == 0 {
		return nil, noRows()
	}
	features, err := s.usable(roles.features(), opts.Missing == missingError)
	if err != nil {
		return nil, err
	}
	if len(features) == 0 {
		return nil, noFeature(len(roles.stored))
	}
	if err := s.judgeTarget(roles.target); err != nil {
		return nil, err
	}
	for _, c := range roles.aside {
		if err := s.requireNumbers(c); err != nil {
			return nil, err
		}
	}
	needed := slices.DeleteFunc(slices.Concat(features, roles.aside), func(c *storedColumn) bool { return c.isText })
	needed = append(needed, roles.target)
	if err := s.settleMarks(needed); err != nil {
		return nil, err
	}
	if err := s.checkLastRows(needed); err != nil {
		return nil, err
	}
	if roles.group != nil {
		needed = append(needed, roles.group)
	}
	return features, s.dropIncomplete(needed, opts.Missing == missingError)
}

// usable leaves out the features that are empty or that only tell rows apart.
func (s *tableStore) usable(features []*storedColumn, keepEmpty bool) (kept []*storedColumn, err error) {
	var empty, distinct []string
	for _, c := range features {
		if err := s.judge(c); err != nil {
			return nil, err
		}
		switch {
		case c.missing == s.rows && !c.spared && !keepEmpty:
			empty = append(empty, c.name)
		case c.overflowed || c.isText && !c.spared && nearlyAllDistinct(c.distinctWords, c.words):
			distinct = append(distinct, c.name)
		default:
			kept = append(kept, c)
		}
	}
	if empty != nil {
		s.warn("dropped %s with no values: %s", plural(len(empty), "column"), listNames(empty))
	}
	if distinct != nil {
		s.warn("dropped %s of text that is nearly all distinct, like names or ids: %s; --categorical keeps such a column", plural(len(distinct), "column"), listNames(distinct))
	}
	return kept, nil
}

func (s *tableStore) judgeTarget(target *storedColumn) error {
	if err := s.judge(target); err != nil {
		return err
	}
	const remedy = "name the target with --target"
	switch {
	case target.missing == s.rows:
		return &Error{Cause: "the target, column " + quoteName(target.name) + ", has no values", Remedy: remedy}
	case target.overflowed || target.isText && !target.spared && nearlyAllDistinct(target.distinctWords, target.words):
		return &Error{Cause: "the last column, " + quoteName(target.name) + ", is text that is nearly all distinct, like names or ids", Remedy: remedy}
	}
	return nil
}

func noFeature(columns int) *Error {
	if columns == 1 {
		return &Error{Cause: "the table has one column, so there is no feature beside the target", Remedy: "if it has more, give the character between them with --delimiter"}
	}
	return &Error{
		Cause:  "no feature is left beside the target: each other column is dropped, empty, nearly all distinct or has another role",
		Remedy: "keep at least one; --categorical keeps a text column",
	}
}

// levelNumbers gives each row's level in a text column.
func levelNumbers[T int | float64](s *tableStore, c *storedColumn) (numbers []T, levels []string) {
	levels, levelOf := s.levels(c)
	numbers = allocate[T](s.rows)
	for row, at := range s.cellsOf(c) {
		numbers[row] = T(levelOf[at.digits()])
	}
	return numbers, levels
}
