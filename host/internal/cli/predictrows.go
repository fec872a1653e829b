package cli

import (
	"fmt"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/scores"
	"github.com/raphson-solvers/raphson/host/model"
)

// A predictor applies a model to batches of rows, and counts what the warnings will report.
type predictor struct {
	linear.Predictor
	definition model.Definition
	classes    classes
	outcome    *linear.Outcome
	scorer     *scorer

	rows                 int
	missing, overflowing rowCount
}

func newPredictor(d model.Definition) (*predictor, error) {
	loss, err := lossOf(d.Loss)
	if err != nil {
		return nil, err
	}
	p := &predictor{
		Predictor:  linear.Predictor{Link: linkOf(loss), Coefficients: d.Coefficients, Intercepts: d.Intercepts},
		definition: d, classes: classes{d.Classes, d.Labels},
	}
	p.outcome, p.scorer = p.NewOutcome(), newScorer(&p.Predictor, loss, p.classes)
	return p, nil
}

func (p *predictor) predict(b *dataset.Batch, out predictionWriter) error {
	p.rows += b.Rows
	for i := range b.Rows {
		if b.Exposure != nil && b.Exposure[i] < 0 {
			return &core.InputError{Place: b.Place(i), Cause: negativeExposure(b.Exposure[i])}
		}
		offset := entryOr(b.Offset, i, 0)
		if b.Exposure != nil {
			offset = linear.Offset(offset, b.Exposure[i])
		}
		outcome, first, end := p.outcome, b.Starts[i], b.Starts[i+1]
		switch {
		case b.Missing != nil && b.Missing[i]:
			p.missing.add(b.Place, i)
			outcome = nil
		case !p.Sparse(outcome, b.Features[first:end], b.Values[first:end], offset):
			p.overflowing.add(b.Place, i)
			outcome = nil
		default:
			p.scorer.add(b, i, outcome)
		}
		out.add(outcome)
	}
	return nil
}

// A predictEnding is what is known once every row has been seen.
type predictEnding struct {
	Rows     int            `json:"rows"`
	Classes  classes        `json:"classes"`
	Scores   *scores.Scores `json:"scores"`
	Warnings []string       `json:"warnings"`
}

func (p *predictor) ending() predictEnding {
	e := predictEnding{Rows: p.rows, Classes: p.classes}
	if status := core.Status(p.definition.Fit.Status); status != "" && !status.Solved() {
		e.Warnings = append(e.Warnings, fmt.Sprintf("the model is not converged: its fit ended with the status %.40q", status))
	}
	e.warnOf(&p.missing, "no prediction where a value is missing")
	e.warnOf(&p.overflowing, "no prediction where it would be too large for a float64")
	p.scorer.finish(&e)
	return e
}

func (e *predictEnding) warnOf(c *rowCount, what string) {
	if c.rows > 0 {
		e.Warnings = append(e.Warnings, what+": "+c.String())
	}
}
