package basis

import (
	"errors"
	"slices"

	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
)

// Parts describes the columns without their design.
func (c Columns) Parts() parts.Columns {
	return parts.Columns{
		Design:  parts.Design{Matrix: c.Matrix, Columns: c.Columns, Centre: c.Centre, Scale: c.Scale, Intercept: c.Intercept},
		Spreads: c.Spreads,
	}
}

// ColumnsFrom undoes [Columns.Parts].
func ColumnsFrom(p parts.Columns) (c Columns, err error) {
	c.Transform, c.Spreads = linalg.Transform{Columns: p.Columns, Centre: p.Centre, Scale: p.Scale, Intercept: p.Intercept}, p.Spreads
	if c.Matrix, err = linalg.From(p.Matrix); err != nil {
		return c, err
	}
	if c.Design, err = linalg.NewDesign(c.Matrix, c.Transform); err != nil {
		return c, err
	}
	if _, columns := c.Design.Dims(); len(c.Spreads) != columns || len(c.Scale) != len(c.Columns) {
		return c, errors.New("the columns lack a spread or a scale for each")
	}
	return c, nil
}

// Parts describes the basis.
func (b *Basis) Parts() *parts.Basis {
	if b == nil {
		return nil
	}
	return &parts.Basis{
		Posed: b.Posed.Parts(), Dependent: b.Dependent, Floor: b.Floor, Replaced: b.Replaced,
		Kept: b.kept, Order: b.order, Recipes: b.recipes,
	}
}

// From undoes [Basis.Parts], for a basis of the given columns.
func From(p *parts.Basis, given Columns) (*Basis, error) {
	posed, err := ColumnsFrom(p.Posed)
	if err != nil {
		return nil, err
	}
	count := len(given.Spreads)
	rows, _ := given.Design.Dims()
	posedRows, _ := posed.Design.Dims()
	if posedRows != rows || len(p.Kept) != len(posed.Spreads) || len(p.Recipes) != count ||
		slices.ContainsFunc(slices.Concat(p.Kept, p.Order, p.Dependent), func(j int) bool { return j < 0 || j >= count }) ||
		slices.ContainsFunc(p.Recipes, func(recipe []float64) bool { return len(recipe) > count }) {
		return nil, errors.New("the basis does not fit its columns")
	}
	return &Basis{
		Posed: posed, Dependent: p.Dependent, Floor: p.Floor, Replaced: p.Replaced,
		kept: p.Kept, order: p.Order, recipes: p.Recipes,
	}, nil
}
