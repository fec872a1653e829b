package cli

import (
	"fmt"
	"math"
	"strconv"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
	"github.com/raphson-solvers/raphson/host/internal/scores"
	"github.com/raphson-solvers/raphson/host/internal/truth"
)

// A scorer matches the targets in a file with a model's predictions.
type scorer struct {
	tally *scores.Tally
	loss  glm.Loss
	classFinder

	untargeted, unexposed, unknown, outOfRange rowCount
	firstUnknown                               string
}

func newScorer(p *linear.Predictor, loss glm.Loss, c classes) *scorer {
	return &scorer{tally: scores.NewDetailed(p, loss), loss: loss, classFinder: newClassFinder(c)}
}

// A classFinder matches the targets in a file with a model's classes, if it has any.
type classFinder struct {
	classes  classes
	byLabel  map[string]int
	byNumber map[float64]int // of the labels that spell a number, such as the codes of --categorical
}

func newClassFinder(c classes) classFinder {
	s := classFinder{classes: c, byLabel: map[string]int{}, byNumber: map[float64]int{}}
	for k, label := range c.labels {
		s.byLabel[label] = k
		if number, err := strconv.ParseFloat(label, 64); err == nil {
			s.byNumber[number] = k
		}
	}
	return s
}

func (s *scorer) add(b *dataset.Batch, row int, outcome *linear.Outcome) {
	number, label := entryOr(b.Numbers, row, math.NaN()), ""
	if b.Labels != nil {
		label = b.Labels[row]
	}
	target, known := s.target(number, label)
	switch {
	case label == "" && math.IsNaN(number):
		s.untargeted.add(b.Place, row)
	case !known:
		if s.unknown.add(b.Place, row); s.unknown.rows == 1 {
			if label == "" {
				label = safetext.Number(number)
			}
			s.firstUnknown = some([]string{label})
		}
	case b.Exposure != nil && b.Exposure[row] == 0:
		s.unexposed.add(b.Place, row)
	case s.unknown.rows == 0: // else the scores are lost already
		if s.loss.Check(target) != nil {
			s.outOfRange.add(b.Place, row)
		}
		s.tally.Add(target, outcome, 1)
	}
}

// target returns a regression's target, or the number of a classifier's class.
func (s *classFinder) target(number float64, label string) (target float64, known bool) {
	switch {
	case s.classes.labels != nil:
		class, known := truth.Lookup(s.byLabel, label)
		if !known {
			class, known = s.byNumber[number]
		}
		return float64(class), known
	case s.classes.numbers != nil:
		class := classNumber(s.classes.numbers, number)
		return float64(class), class >= 0
	}
	return number, linear.Finite(number)
}

func (s *scorer) finish(e *predictEnding) {
	if s.unknown.rows > 0 {
		cause := "a number"
		if names := s.classes.names(); len(names) > 0 {
			cause = fmt.Sprintf("one of the model's classes (%s)", some(names))
		}
		e.warnOf(&s.unknown, fmt.Sprintf("no scores, since a target such as %s is not %s", s.firstUnknown, cause))
		return
	}
	e.warnOf(&s.unexposed, "not scored for zero exposure")
	if e.Scores = s.tally.Scores(); e.Scores == nil {
		return // with no target at all, none is missed
	}
	e.warnOf(&s.untargeted, "not scored for want of a target")
	e.warnOf(&s.outOfRange, fmt.Sprintf("no mean deviance, since a target is out of the range of the %s loss", s.loss.Name()))
}
