package wire

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

var statuses = []core.Status{
	core.Converged, core.LeastSquares, core.Estimated, core.Limit, core.Stalled, core.Separated, core.Cancelled,
}

// PackAssessment converts an assessment.
func PackAssessment(a core.Assessment) *pb.Assessment {
	return &pb.Assessment{Objective: a.Objective, Optimality: a.Optimality, Inconsistent: a.Inconsistent}
}

// UnpackAssessment converts it back.
func UnpackAssessment(a *pb.Assessment) core.Assessment {
	return core.Assessment{Objective: a.GetObjective(), Optimality: a.GetOptimality(), Inconsistent: a.GetInconsistent()}
}

// Result packs a run's result.
func (p *Packer) Result(r core.Result) *pb.Result {
	return &pb.Result{
		X: p.Floats(r.X), Assessment: PackAssessment(r.Assessment), Covariance: p.Triangle(r.Covariance),
		Status: string(r.Status), Reason: r.Reason, Passes: r.Passes, Steps: int64(r.Steps), Warnings: r.Warnings,
		Progressive: &pb.ProgressiveLoss{Overall: r.Progressive.Overall, Recent: r.Progressive.Recent, Weight: r.Progressive.Weight},
		State:       pack(p, r.State),
		Trace: each(r.Trace, func(s core.TracePoint) *pb.TracePoint {
			return &pb.TracePoint{Passes: s.Passes, Seconds: s.Seconds, Assessment: PackAssessment(s.Assessment)}
		}),
	}
}

// Result reads the result of a run on the problem.
func (u *Unpacker) Result(r *pb.Result, p core.Problem) core.Result {
	if r == nil {
		u.Failf("result", "it is missing")
		return core.Result{}
	}
	result := core.Result{
		X: u.Vector("X", r.X, p.Dim()), Assessment: UnpackAssessment(r.Assessment), Covariance: u.covariance(r.Covariance, p.Dim()),
		Status: core.Status(r.Status), Reason: r.Reason, Passes: u.amount("passes", r.Passes), Steps: u.Count("steps", r.Steps),
		Warnings: r.Warnings, State: unpack[byte](u, "state", r.State),
		Progressive: core.ProgressiveLoss{
			Overall: r.Progressive.GetOverall(), Recent: r.Progressive.GetRecent(),
			Weight: u.amount("the progressive loss's weight", r.Progressive.GetWeight()),
		},
		Trace: each(r.Trace, func(s *pb.TracePoint) core.TracePoint {
			return core.TracePoint{
				Passes: u.amount("the trace's passes", s.Passes), Seconds: u.amount("the trace's seconds", s.Seconds),
				Assessment: UnpackAssessment(s.Assessment),
			}
		}),
	}
	if j := slices.IndexFunc(result.X, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); j >= 0 {
		u.Failf("X", "entry %d is %g", j, result.X[j])
	}
	u.amount("optimality", result.Optimality)
	// A run on paged rows may be stopped before any pass is complete.
	unassessed := result.Optimality == 1 && (result.Status == core.Limit || result.Status == core.Cancelled)
	if _, streamed := p.(core.Stream); math.IsNaN(result.Objective) && !streamed && !unassessed {
		u.Failf("objective", "it is NaN")
	}
	if result.Status == "" {
		u.Failf("status", "it is missing")
	} else if !slices.Contains(statuses, result.Status) { // a newer plugin's point is still worth having
		result.Status = core.Stalled
		result.Reason = fmt.Sprintf("ended with the status %.40q, which this host does not know; %s", r.Status, r.Reason)
	}
	return result
}

func (u *Unpacker) covariance(array *pb.Array, unknowns int) *mat.SymDense {
	if array == nil || unknowns < 1 {
		return nil
	}
	if slices.ContainsFunc(u.Vector("covariance", array, unknowns*(unknowns+1)/2), math.IsNaN) {
		u.Failf("covariance", "it holds NaN")
	}
	if u.err != nil {
		return nil
	}
	covariance := mat.NewSymDense(unknowns, nil)
	u.Triangle("covariance", array, covariance)
	return covariance
}
