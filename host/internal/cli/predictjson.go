package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// jsonPredictions writes nothing until the end, so that an error leaves no half of an object.
type jsonPredictions struct {
	w             io.Writer
	classes       []string // as JSON values
	started       bool
	predictions   spool
	probabilities *spool // nil if the model has none
}

func newJSONPredictions(w io.Writer, p *predictor) (*jsonPredictions, error) {
	j := &jsonPredictions{w: w}
	if p.Link.HasProbabilities() {
		j.probabilities = &spool{}
	}
	for _, name := range p.classes.names() {
		if p.classes.labels != nil {
			quoted, err := safetext.JSON(name)
			if err != nil {
				return nil, err
			}
			name = string(quoted)
		}
		j.classes = append(j.classes, name)
	}
	return j, nil
}

func (j *jsonPredictions) add(o *linear.Outcome) {
	text := j.nextEntry(&j.predictions)
	if o == nil {
		text = append(text, "null"...)
	} else {
		text = appendPrediction(text, o, j.classes)
	}
	j.predictions.text = text
	if j.probabilities != nil {
		j.probabilities.text = appendProbabilities(j.nextEntry(j.probabilities), o)
	}
	j.started = true
}

// nextEntry returns a list's latest text, ready for another entry.
func (j *jsonPredictions) nextEntry(list *spool) []byte {
	if list.spillIfFull(); j.started {
		return append(list.text, ',')
	}
	return list.text
}

func appendProbabilities(text []byte, o *linear.Outcome) []byte {
	if o == nil {
		return append(text, "null"...)
	}
	before := byte('[')
	for _, probability := range o.Probabilities {
		text, before = safetext.AppendNumber(append(text, before), probability), ','
	}
	return append(text, ']')
}

func (j *jsonPredictions) flush() error {
	if j.probabilities != nil && j.probabilities.err != nil {
		return j.probabilities.err
	}
	return j.predictions.err
}

func (j *jsonPredictions) end(ending predictEnding) error {
	head, err := safetext.JSON(ending)
	if err := errors.Join(err, j.flush()); err != nil {
		return err
	}
	parts := []io.Reader{strings.NewReader(strings.TrimSuffix(string(head), "}") + `,"predictions":[`), j.predictions.reader()}
	if j.probabilities == nil {
		parts = append(parts, strings.NewReader("],\"probabilities\":null}\n"))
	} else {
		parts = append(parts, strings.NewReader(`],"probabilities":[`), j.probabilities.reader(), strings.NewReader("]}\n"))
	}
	if _, err := io.Copy(j.w, io.MultiReader(parts...)); err != nil {
		return fmt.Errorf("writing the predictions: %w", err)
	}
	return nil
}

func (j *jsonPredictions) close() {
	if j.predictions.close(); j.probabilities != nil {
		j.probabilities.close()
	}
}
