package wire

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// design leaves its matrix out if that is the one already sent.
func (p *Packer) design(d parts.Design, sent mat.Matrix) *pb.Design {
	packed := &pb.Design{Columns: p.Ints(d.Columns), Centre: p.Floats(d.Centre), Scale: p.Floats(d.Scale), Intercept: d.Intercept}
	if d.Matrix != sent {
		packed.Matrix = p.Matrix(d.Matrix)
	}
	return packed
}

func (u *Unpacker) design(d *pb.Design, sent mat.Matrix) parts.Design {
	design := parts.Design{
		Matrix: sent, Columns: u.Indices("columns", d.GetColumns(), math.MaxInt),
		Centre: u.Floats("centre", d.GetCentre()), Scale: u.Floats("scale", d.GetScale()), Intercept: d.GetIntercept(),
	}
	if sent == nil || d.GetMatrix() != nil {
		design.Matrix = u.Matrix("design", d.GetMatrix())
	}
	return design
}

func (p *Packer) basis(b *parts.Basis, sent mat.Matrix) *pb.Basis {
	if b == nil {
		return nil
	}
	return &pb.Basis{
		Posed: p.design(b.Posed.Design, sent), Spreads: p.Floats(b.Posed.Spreads), Floor: b.Floor, Replaced: b.Replaced,
		Dependent: p.Ints(b.Dependent), Kept: p.Ints(b.Kept), Order: p.Ints(b.Order),
		Recipes: each(b.Recipes, func(shares []float64) *pb.Basis_Recipe { return &pb.Basis_Recipe{Shares: p.Floats(shares)} }),
	}
}

func (u *Unpacker) basis(b *pb.Basis, sent mat.Matrix) *parts.Basis {
	if b == nil {
		return nil
	}
	columns := func(array *pb.Array) []int { return u.Indices("basis", array, len(b.Recipes)) }
	return &parts.Basis{
		Posed:     parts.Columns{Design: u.design(b.Posed, sent), Spreads: u.Floats("spreads", b.Spreads)},
		Dependent: columns(b.Dependent), Kept: columns(b.Kept), Order: columns(b.Order), Floor: b.Floor, Replaced: b.Replaced,
		Recipes: each(b.Recipes, func(recipe *pb.Basis_Recipe) []float64 { return u.Floats("recipe", recipe.Shares) }),
	}
}

func (p *Packer) model(m parts.Model) *pb.Model {
	return &pb.Model{
		Design: p.design(m.Columns.Design, nil), Basis: p.basis(m.Basis, m.Columns.Matrix),
		Loss: &pb.Loss{Name: m.Loss, Parameters: m.LossParameters}, Width: int64(m.Width),
		Targets: p.Floats(m.Targets), Weights: p.Floats(m.Weights), Offsets: p.Floats(m.Offsets),
		Classes: p.Floats(m.Classes), Spreads: p.Floats(m.Columns.Spreads),
		TotalWeight: m.TotalWeight, OffsetSize: m.OffsetSize, TargetCentre: m.TargetCentre,
		L1: m.L1, L2: m.L2, ScaledPenalty: p.Penalty(core.Penalty(m.Scaled)),
	}
}

func (u *Unpacker) model(m *pb.Model) core.Problem {
	columns := parts.Columns{Design: u.design(m.Design, nil), Spreads: u.Floats("spreads", m.Spreads)}
	state := parts.Model{
		Columns: columns, Basis: u.basis(m.Basis, columns.Matrix),
		Loss: m.Loss.GetName(), LossParameters: m.Loss.GetParameters(), Width: u.Count("width", m.Width),
		Targets: u.Floats("targets", m.Targets), Weights: u.Floats("weights", m.Weights), Offsets: u.Floats("offsets", m.Offsets),
		Classes:     u.Floats("classes", m.Classes),
		TotalWeight: m.TotalWeight, OffsetSize: m.OffsetSize, TargetCentre: m.TargetCentre,
		L1: m.L1, L2: m.L2, Scaled: parts.Penalty(u.Penalty(m.ScaledPenalty)),
	}
	if u.err != nil {
		return nil
	}
	problem, err := parts.NewModel(state)
	u.check("model", err)
	return problem
}
