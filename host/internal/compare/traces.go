package compare

import (
	"bufio"
	"io"
	"strconv"

	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// WriteTraces writes every sample of every run as a row of CSV.
func (c *Comparison) WriteTraces(w io.Writer) error {
	out := bufio.NewWriter(w) // which keeps its first error for Flush
	_, _ = out.WriteString("method,seed,passes,seconds,objective,gap,optimality\n")
	for _, o := range c.Outcomes {
		for _, trial := range o.Runs {
			run := safetext.Cell(o.Label) + "," + strconv.FormatUint(trial.Seed, 10)
			for i, s := range trial.Trace {
				row := append(out.AvailableBuffer(), run...)
				for _, value := range []float64{s.Passes, s.Seconds, s.Objective, trial.Gaps[i], s.Optimality} {
					row = safetext.AppendNumber(append(row, ','), value)
				}
				_, _ = out.Write(append(row, '\n'))
			}
		}
	}
	return out.Flush()
}
