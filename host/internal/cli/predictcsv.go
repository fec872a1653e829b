package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// A predictionWriter takes the predictions in order.
type predictionWriter interface {
	// add takes nil for a row that has no prediction. A failure shows in flush.
	add(*linear.Outcome)
	flush() error
	end(predictEnding) error
}

// bufferBytes is how much text gathers before it is written.
const bufferBytes = 1 << 16

// csvPredictions writes whole rows only, and nothing before the first batch.
type csvPredictions struct {
	w       io.Writer
	text    []byte
	err     error
	classes []string // as cells
	empty   string   // the row that has no prediction
}

func newCSVPredictions(w io.Writer, p *predictor) *csvPredictions {
	c, header := &csvPredictions{w: w, empty: safetext.Cell("")}, []string{"prediction"}
	for _, name := range p.classes.names() {
		c.classes = append(c.classes, safetext.Cell(name))
		if p.Link.HasProbabilities() {
			header = append(header, safetext.Cell("probability_"+name))
		}
	}
	if len(header) > 1 {
		c.empty = strings.Repeat(",", len(header)-1)
	}
	c.text = []byte(strings.Join(header, ",") + "\n")
	return c
}

func (c *csvPredictions) add(o *linear.Outcome) {
	if o == nil {
		c.text = append(c.text, c.empty...)
	} else {
		c.text = appendPrediction(c.text, o, c.classes)
		for _, probability := range o.Probabilities {
			c.text = safetext.AppendNumber(append(c.text, ','), probability)
		}
	}
	if c.text = append(c.text, '\n'); len(c.text) >= bufferBytes {
		c.err = c.flush()
	}
}

// appendPrediction appends the text of the predicted class or, with no classes, the mean.
func appendPrediction(text []byte, o *linear.Outcome, classes []string) []byte {
	if classes == nil {
		return safetext.AppendNumber(text, o.Mean)
	}
	return append(text, classes[o.Class]...)
}

func (c *csvPredictions) flush() error {
	if c.err == nil && len(c.text) > 0 {
		if _, err := c.w.Write(c.text); err != nil {
			c.err = fmt.Errorf("writing the predictions: %w", err)
		}
	}
	c.text = c.text[:0]
	return c.err
}

func (c *csvPredictions) end(predictEnding) error { return c.flush() }
