package glm

import (
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/basis"
	"github.com/raphson-solvers/raphson/core/glm/internal/stored"
)

// largestExamined is the most columns among which dependent ones are looked for.
const largestExamined = 2048

// copyBudget is the memory that a copy of the data may take.
func (p *Problem) copyBudget() float64 {
	if stored.Paged(p.matrix) {
		return pagedCopyBytes
	}
	return float64(core.MachineMemory()) / 3
}

func (p *Problem) penalized() bool { return p.penalty != Penalty{} }

// posed returns the columns that the unknowns are the coefficients of.
func (p *Problem) posed() basis.Columns {
	if p.basis != nil {
		return p.basis.Posed
	}
	return basis.Columns{Transform: p.columns.Transform, Matrix: p.matrix, Design: p.design, Spreads: p.columns.spreads}
}

// chooseBasis takes dependent columns out of a model that has no penalty to
// settle their coefficients, and replaces those that are nearly dependent.
func (p *Problem) chooseBasis(options Options) (err error) {
	c := &p.columns
	if p.penalized() || len(c.spreads) > largestExamined {
		return nil
	}
	bounded := make([]bool, len(c.Columns))
	for j, column := range c.Columns {
		lower, upper := options.bounds(column)
		bounded[j] = !math.IsInf(lower, 0) || !math.IsInf(upper, 0)
	}
	if !slices.Contains(bounded, true) {
		bounded = nil
	}
	p.basis, err = basis.Choose(p.posed(), basis.Options{
		Weights: p.rows.weights, TotalWeight: p.rows.totalWeight, Sample: sampleRows(p.matrix, p.rows.weights),
		Bounded: bounded, Memory: p.copyBudget(),
	})
	if err != nil {
		return fmt.Errorf("examining the columns: %w", err)
	}
	posed := columnScaling{Transform: p.basis.Posed.Transform, spreads: p.basis.Posed.Spreads}
	p.design, p.scaled = p.basis.Posed.Design, posed.scalePenalty(p.penalty, options, p.Width())
	return nil
}
