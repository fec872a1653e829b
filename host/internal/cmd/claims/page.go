package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/internal/chart"
)

// A table's first row is its header.
type table [][]string

func (t table) String() string {
	var text strings.Builder
	for _, row := range slices.Insert(slices.Clone(t), 1, slices.Repeat([]string{"---"}, len(t[0]))) {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
	}
	return text.String()
}

func (l *lab) page() string { return filepath.Join(l.docs, "claims.md") }

// publish puts the table between the page's marks of that name, and draws any panels as claims/NAME.svg.
func (l *lab) publish(name string, t table, panels ...chart.Panel) error {
	page, err := os.ReadFile(l.page())
	if err != nil {
		return err
	}
	opening, closing := "<!-- "+name+" -->\n", "<!-- end -->"
	before, rest, _ := strings.Cut(string(page), opening)
	_, after, found := strings.Cut(rest, closing)
	if !found {
		return fmt.Errorf("%s has no place for a table; add the lines %q and %q", l.page(), strings.TrimSpace(opening), closing)
	}
	log.Printf("%s\n%s", name, t)
	err = atomicfile.Write(l.page(), func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%s%s\n%s\n%s%s", before, opening, t, closing, after)
		return err
	})
	if err != nil || len(panels) == 0 {
		return err
	}
	folder := filepath.Join(l.docs, "claims")
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	return chart.Save(filepath.Join(folder, name+".svg"), panels...)
}
