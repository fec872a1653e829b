package cli

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

func write(w io.Writer, text string) error {
	if _, err := io.WriteString(w, text); err != nil {
		return fmt.Errorf("writing the result: %w", err)
	}
	return nil
}

func writeJSON[T runJSON | compareJSON | fitJSON | solveJSON | methodsJSON | checkJSON](w io.Writer, report T) error {
	text, err := safetext.JSON(report)
	if err == nil {
		_, err = w.Write(append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("writing the result: %w", err)
	}
	return nil
}

// table aligns cells, and makes them printable.
func table(lines [][]string) string {
	var text strings.Builder
	aligner := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		cells := make([]string, len(line))
		for i, cell := range line {
			cells[i] = printable(cell)
		}
		_, _ = fmt.Fprintln(aligner, strings.Join(cells, "\t")) // a Builder cannot fail
	}
	_ = aligner.Flush()
	return text.String()
}

func printable(text string) string { return safetext.Printable(text) }

func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(strings.ReplaceAll(line, "\t", "  "))
	}
	return strings.Join(lines, "\n")
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// largest returns the places of the values of largest size that are not zero, largest first.
func largest(values []float64, most int) (places []int) {
	for at, value := range values {
		rank := len(places)
		for rank > 0 && math.Abs(value) > math.Abs(values[places[rank-1]]) {
			rank--
		}
		if value != 0 && rank < most {
			places = slices.Insert(places, rank, at)[:min(len(places)+1, most)]
		}
	}
	return places
}
