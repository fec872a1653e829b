package cli

import "fmt"

// A rowCount counts the rows that a warning is about, and keeps the place of the first.
type rowCount struct {
	rows  int
	first string
}

func (c *rowCount) add(place func(row int) string, row int) {
	if c.rows++; c.rows == 1 {
		c.first = place(row)
	}
}

func (c *rowCount) String() string {
	if c.rows == 1 {
		return "1 row, at " + c.first
	}
	return fmt.Sprintf("%d rows, the first at %s", c.rows, c.first)
}
