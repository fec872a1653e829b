package glm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm/internal/basis"
	"github.com/raphson-solvers/raphson/core/internal/parts"
)

func init() {
	parts.OfModel, parts.NewModel = takeApart, putTogether
	parts.WithContext = func(ctx context.Context, problem parts.Problem) parts.Problem {
		if p, ok := problem.(*Problem); ok {
			return p.WithContext(ctx)
		}
		return problem
	}
	parts.Losses = func() []string { return slices.Sorted(maps.Keys(builtInLosses(0))) }
}

// builtInLosses returns them by name, with that parameter if they have one.
func builtInLosses(parameter float64) map[string]Loss {
	losses := map[string]Loss{}
	for _, loss := range []Loss{
		Squared{}, Logistic{}, Softmax{}, Poisson{}, Gamma{}, Tweedie{parameter}, Huber{parameter}, SquaredHinge{},
	} {
		losses[loss.Name()] = loss
	}
	return losses
}

func parametersOf(loss Loss) []float64 {
	switch loss := loss.(type) {
	case Tweedie:
		return []float64{loss.Power}
	case Huber:
		return []float64{loss.Delta}
	}
	return nil
}

// builtInLoss returns nil if there is none of that name and so many parameters.
func builtInLoss(name string, parameters []float64) Loss {
	parameter := 0.0
	if len(parameters) > 0 {
		parameter = parameters[0]
	}
	if loss := builtInLosses(parameter)[name]; len(parametersOf(loss)) == len(parameters) {
		return loss
	}
	return nil
}

func takeApart(problem parts.Problem) (parts.Model, bool) {
	p, ok := problem.(*Problem)
	// The comparison is of types too, so a loss that embeds or points to a built-in one differs.
	if !ok || builtInLoss(p.loss.Name(), parametersOf(p.loss)) != p.loss {
		return parts.Model{}, false
	}
	r, given := &p.rows, basis.Columns{Transform: p.columns.Transform, Matrix: p.matrix, Spreads: p.columns.spreads}
	return parts.Model{
		Columns: given.Parts(), Basis: p.basis.Parts(), Loss: p.loss.Name(), LossParameters: parametersOf(p.loss), Width: r.width,
		Targets: r.targets, Weights: r.weights, Offsets: r.offsets, Classes: r.classes,
		TotalWeight: r.totalWeight, OffsetSize: r.offsetSize, TargetCentre: p.columns.targetCentre,
		L1: p.penalty.L1, L2: p.penalty.L2, Scaled: parts.Penalty(p.scaled),
	}, true
}

// putTogether makes no pass over the matrix: what [New] learned from it is in the parts.
func putTogether(m parts.Model) (parts.Problem, error) {
	given, err := basis.ColumnsFrom(m.Columns)
	if err != nil {
		return nil, err
	}
	p := &Problem{
		matrix: given.Matrix, design: given.Design, loss: builtInLoss(m.Loss, m.LossParameters),
		penalty: Penalty{m.L1, m.L2}, scaled: core.Penalty(m.Scaled), findings: new(findings),
		rows: rowData{
			targets: m.Targets, weights: m.Weights, offsets: m.Offsets, classes: m.Classes,
			offsetSize: m.OffsetSize, totalWeight: m.TotalWeight, width: m.Width,
		},
		columns: columnScaling{Transform: given.Transform, spreads: given.Spreads, targetCentre: m.TargetCentre},
	}
	if p.loss == nil {
		return nil, fmt.Errorf("there is no loss %q with %d parameters", m.Loss, len(m.LossParameters))
	}
	if _, p.columns.total = p.matrix.Dims(); m.Basis != nil {
		if p.basis, err = basis.From(m.Basis, given); err != nil {
			return nil, err
		}
		p.design = p.basis.Posed.Design
	}
	return p, errors.Join(p.checkParts(), checkPenalty(p.penalty, Options{}, 0))
}

func (p *Problem) checkParts() error {
	if loss, ok := p.loss.(parametric); ok {
		if err := loss.checkParameter(); err != nil {
			return err
		}
	}
	r := &p.rows
	n, _ := p.design.Dims()
	width := 1
	loss, classifies := p.loss.(classifier)
	if classifies && loss.scorePerClass() {
		width = len(r.classes)
	}
	switch {
	case r.width != width || classifies != (len(r.classes) >= 2):
		return fmt.Errorf("the %s loss has %d scores for %d classes", p.loss.Name(), r.width, len(r.classes))
	case len(r.targets) != n || r.weights != nil && len(r.weights) != n || r.offsets != nil && len(r.offsets) != n*width:
		return fmt.Errorf("%d rows have %d targets, %d weights and %d offsets", n, len(r.targets), len(r.weights), len(r.offsets))
	case !(r.totalWeight > 0) || notFinite(r.totalWeight) || slices.ContainsFunc(r.weights, func(w float64) bool { return !(w >= 0) }):
		return errors.New("a weight is negative or NaN, or their sum is not a positive number")
	}
	for i, target := range r.targets {
		if notFinite(target) || classifies && (target < 0 || target >= float64(len(r.classes)) || target != math.Trunc(target)) {
			return &RowError{i, fmt.Sprintf("the %s loss cannot have the target %g", p.loss.Name(), target)}
		}
	}
	return nil
}
