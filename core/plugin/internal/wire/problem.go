package wire

import (
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// What a plugin may take by value.
const (
	SharedMemory = "shared-memory"
	PagedRows    = "paged"
	model        = "model"
	linearSystem = "linear-system"
	lossPrefix   = "loss:"
)

// Abilities lists the problems that this program takes by value.
func Abilities() []string {
	return append(each(parts.Losses(), func(name string) string { return lossPrefix + name }), model, linearSystem, PagedRows)
}

// Problem packs a problem by value if a plugin of those abilities can take it so.
func (p *Packer) Problem(problem core.Problem, abilities []string) *pb.Problem {
	if m, ok := parts.OfModel(problem); ok && slices.Contains(abilities, model) && slices.Contains(abilities, lossPrefix+m.Loss) {
		return &pb.Problem{Form: &pb.Problem_Model{Model: p.model(m)}}
	}
	if a, b, ok := parts.OfLinearSystem(problem); ok && slices.Contains(abilities, linearSystem) {
		return &pb.Problem{Form: &pb.Problem_LinearSystem{LinearSystem: &pb.LinearSystem{Matrix: p.Matrix(a), RightSide: p.Floats(b)}}}
	}
	return &pb.Problem{Form: &pb.Problem_Remote{Remote: p.remote(problem)}}
}

// ByValue reads a problem that is not remote.
func (u *Unpacker) ByValue(problem *pb.Problem) core.Problem {
	switch form := problem.GetForm().(type) {
	case *pb.Problem_Model:
		return u.model(form.Model)
	case *pb.Problem_LinearSystem:
		a, b := u.Matrix("matrix", form.LinearSystem.Matrix), u.Floats("right-hand side", form.LinearSystem.RightSide)
		system, err := core.NewLinearSystem(a, b)
		u.check("linear system", err)
		return system
	}
	u.Failf("problem", "it is missing, or of an unknown form")
	return nil
}

// Remote is all that a plugin knows of a problem without calling the host.
type Remote struct {
	Interfaces                        Interfaces
	Unknowns, Terms, Equations, Width int
	Penalty                           core.Penalty
	Design                            *linalg.Design
	Weights                           []float64
	TotalWeight                       float64
	PatternStarts                     []int
	PatternColumns                    []int32
}

func (p *Packer) remote(problem core.Problem) *pb.Remote {
	r := &pb.Remote{Interfaces: InterfacesOf(problem), Unknowns: int64(problem.Dim()), Penalty: p.Penalty(core.PenaltyOf(problem))}
	if sum, ok := problem.(core.FiniteSum); ok {
		r.Terms = int64(sum.Terms())
	}
	if glm, ok := problem.(core.GLM); ok {
		r.Width, r.Design = int64(glm.Width()), p.design(parts.OfDesign(glm.Design()), nil)
	}
	if stream, ok := problem.(core.Stream); ok {
		r.Width = int64(stream.Width())
	}
	if weighted, ok := problem.(core.Weighted); ok {
		weights, total := weighted.Weights()
		r.Weights, r.TotalWeight = p.Floats(weights), total
	}
	if system, ok := problem.(core.System); ok {
		r.Equations = int64(system.Equations())
	}
	if system, ok := problem.(core.JacobianSystem); ok {
		starts, columns := system.Pattern()
		r.PatternStarts, r.PatternColumns = p.Ints(starts), pack(p, columns)
	}
	return r
}

// Remote reads a problem that stays in the host.
func (u *Unpacker) Remote(r *pb.Remote) Remote {
	remote := Remote{
		Interfaces: interfacesNamed(r.Interfaces), Unknowns: int(r.Unknowns), Terms: int(r.Terms), Equations: int(r.Equations),
		Width: u.Count("width", r.Width), Penalty: u.Penalty(r.Penalty), Weights: u.Floats("weights", r.Weights), TotalWeight: r.TotalWeight,
		PatternColumns: unpack[int32](u, "pattern", r.PatternColumns),
	}
	remote.PatternStarts = u.Indices("pattern", r.PatternStarts, len(remote.PatternColumns)+1)
	if starts := remote.PatternStarts; starts != nil && (len(starts) != remote.Equations+1 || !slices.IsSorted(starts)) {
		u.Failf("pattern", "its %d starts do not rise through %d equations", len(starts), remote.Equations)
	}
	if slices.ContainsFunc(remote.PatternColumns, func(j int32) bool { return j < 0 || int(j) >= remote.Unknowns }) {
		u.Failf("pattern", "it has a column outside the %d unknowns", remote.Unknowns)
	}
	if remote.Interfaces&GLM == 0 {
		return remote
	}
	u.Optional("weights", r.Weights, remote.Terms)
	d := u.design(r.Design, nil)
	matrix, _ := d.Matrix.(linalg.Matrix)
	design, err := linalg.NewDesign(matrix, linalg.Transform{Columns: d.Columns, Centre: d.Centre, Scale: d.Scale, Intercept: d.Intercept})
	if u.check("design", err); err != nil {
		return remote
	}
	if rows, columns := design.Dims(); rows != remote.Terms || columns*remote.Width != remote.Unknowns {
		u.Failf("design", "it is %d×%d, for %d terms, %d unknowns and the width %d", rows, columns, remote.Terms, remote.Unknowns, remote.Width)
	}
	remote.Design = design
	return remote
}
