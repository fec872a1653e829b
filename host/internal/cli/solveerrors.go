package cli

import (
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// curveErrors are the statistics of a least-squares point.
type curveErrors struct {
	wald
	estimates []glm.Estimate
	deviation float64 // of the residuals
}

func (job *solveJob) infer(status core.Status) error {
	if !status.Solved() {
		return noStdErrors("the run stopped short, and they hold only at a least-squares point")
	}
	u, err := core.UncertaintyOf(job.system.System, job.x)
	if err != nil {
		return err
	}
	job.errors = &curveErrors{wald: wald{float64(u.ResidualDF), job.errorFlags.level}, deviation: u.Deviation}
	estimate := job.errors.estimator()
	var unidentified []int
	for j, value := range job.x {
		if job.errors.estimates = append(job.errors.estimates, estimate(value, u.StdErrors[j])); math.IsNaN(u.StdErrors[j]) {
			unidentified = append(unidentified, j)
		}
	}
	if unidentified != nil {
		job.notes = append(job.notes, "unknowns that the data does not determine have no standard error: "+
			listed(unidentified, func(j int) string { return job.system.names[j] })+"; make one a const, or use more data")
	}
	return nil
}

type curveErrorsJSON struct {
	waldJSON
	Statistics []nullable `json:"statistics"`
	PValues    []nullable `json:"p_values"`
	Intervals  []interval `json:"intervals"`
	Deviation  nullable   `json:"residual_std_deviation"`
	ResidualDF float64    `json:"df_residual"`
}

func (c *curveErrors) json() *curveErrorsJSON {
	return &curveErrorsJSON{
		waldJSON:   c.wald.json(),
		Statistics: each(c.estimates, statisticOf),
		PValues:    each(c.estimates, pValueOf), Intervals: each(c.estimates, intervalOf),
		Deviation: nullable(c.deviation), ResidualDF: c.df,
	}
}
