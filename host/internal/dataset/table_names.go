package dataset

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/raphson-solvers/raphson/core"
)

const (
	noColumn       = -1
	severalColumns = -2
)

// columnNames gives each column a name of its own, and finds columns by name.
type columnNames struct {
	// names are clean. An empty one becomes the column's number, and a second "x" becomes "x.1".
	names []string
	// blank says which were empty.
	blank         []bool
	exact, folded map[string]int
	repeated      map[string]bool
}

func newColumnNames(spelled []string) *columnNames {
	c := &columnNames{
		names: make([]string, len(spelled)), blank: make([]bool, len(spelled)),
		exact: make(map[string]int, len(spelled)), repeated: map[string]bool{},
	}
	for i, name := range spelled {
		c.names[i] = cleanText(name)
		c.blank[i] = c.names[i] == ""
		if _, taken := c.exact[c.names[i]]; taken {
			c.repeated[c.names[i]] = true
		} else if !c.blank[i] {
			c.exact[c.names[i]] = i
		}
	}
	suffixes := map[string]int{}
	for i, stem := range c.names {
		if c.blank[i] {
			stem = strconv.Itoa(i + 1)
		}
		name := stem
		for owner, taken := c.exact[name]; taken && owner != i; owner, taken = c.exact[name] {
			suffixes[stem]++
			name = stem + "." + strconv.Itoa(suffixes[stem])
		}
		c.names[i], c.exact[name] = name, i
	}
	return c
}

func foldName(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(cleanText(name)), " "))
}

// find matches exactly, and then whatever the case and spacing. It may give noColumn or severalColumns.
func (c *columnNames) find(name string) int {
	if column, found := c.exact[cleanText(name)]; found {
		return column
	}
	if c.folded == nil {
		c.folded = make(map[string]int, len(c.names))
		for i, name := range c.names {
			name = foldName(name)
			if _, taken := c.folded[name]; taken {
				i = severalColumns
			}
			c.folded[name] = i
		}
	}
	if column, found := c.folded[foldName(name)]; found {
		return column
	}
	return noColumn
}

// match finds a column of its own, or noColumn, for each name. Exact matches come first.
func (c *columnNames) match(names []string) []int {
	columns, taken := make([]int, len(names)), make([]bool, len(c.names))
	for i, name := range names {
		columns[i] = noColumn
		if column, found := c.exact[name]; found && !taken[column] {
			columns[i], taken[column] = column, true
		}
	}
	for i, name := range names {
		if columns[i] != noColumn {
			continue
		}
		if column := c.find(name); column >= 0 && !taken[column] {
			columns[i], taken[column] = column, true
		}
	}
	return columns
}

// named finds the column that a flag gives by name, or by its number from 1.
func (c *columnNames) named(flag, name string) (int, error) {
	column := c.find(name)
	if column == severalColumns || column >= 0 && c.repeated[c.names[column]] {
		return 0, &Error{Cause: fmt.Sprintf("%s names %s, and so do several columns", flag, quote(name)), Remedy: "give the column's number, from 1"}
	}
	if column >= 0 {
		return column, nil
	}
	if number, err := strconv.Atoi(strings.TrimSpace(name)); err == nil && 1 <= number && number <= len(c.names) {
		return number - 1, nil
	}
	var known []string
	for i, name := range c.names {
		if !c.blank[i] {
			known = append(known, shownName(name))
		}
	}
	if known == nil {
		return 0, &Error{
			Cause:  fmt.Sprintf("%s names %s, but the table has no header", flag, quoteName(name)),
			Remedy: fmt.Sprintf("give a number from 1 to %d, or --header yes", len(c.names)),
		}
	}
	return 0, &Error{
		Cause:  core.UnknownName(flag+" column", name, known).Error(),
		Remedy: fmt.Sprintf("give a name, or a number from 1 to %d", len(c.names)),
	}
}

// shownName is short, and stays so when it is quoted.
func shownName(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, fmt.Sprintf("%.40s", name))
}

// quoteName leaves letters outside ASCII readable, since the user may have to type them.
func quoteName(name string) string { return fmt.Sprintf("%.60q", name) }

// listSome names the first few of count things.
func listSome(count, most int, name func(i int) string) string {
	names := make([]string, min(count, most))
	for i := range names {
		names[i] = name(i)
	}
	if count > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), count-most)
	}
	return strings.Join(names, ", ")
}

func listNames(names []string) string {
	const most = 40
	return listSome(len(names), most, func(i int) string { return quoteName(names[i]) })
}
