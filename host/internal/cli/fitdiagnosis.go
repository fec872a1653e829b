package cli

import (
	"fmt"
	"math"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// printedDigits is how many the summary gives of a coefficient.
const printedDigits = 6

// diagnose says, by the features' names, what the data leaves undetermined.
func (job *fitJob) diagnose(problem *glm.Problem, result *core.Result) (err error) {
	job.noteOutliers(result.Status)
	job.diagnosis.Digits = math.NaN()
	// All that a penalty leaves to find is constant columns, and here those are indices that no row uses.
	if job.model.Penalty != (glm.Penalty{}) && job.data.Schema.Indices != nil {
		return nil
	}
	if job.diagnosis, err = problem.Diagnose(result.X); err != nil {
		return err
	}
	job.explainDiagnosis(result)
	return nil
}

func (job *fitJob) explainDiagnosis(result *core.Result) {
	d := job.diagnosis
	if d.Separating != nil {
		result.Status, result.Reason, result.Covariance = core.Separated, job.separation(), nil
	}
	if d.Constant != nil {
		job.notes = append(job.notes, "constant features get a coefficient of 0 and no standard error: "+job.named(d.Constant))
	}
	if d.Dependent != nil {
		fate := "get a coefficient of 0 and no standard error"
		if job.options.Lower != nil || job.options.Upper != nil {
			fate = "have no coefficient that the data determines"
		}
		job.notes = append(job.notes, fmt.Sprintf(
			"dependent features, which are combinations of earlier ones, %s: %s", fate, job.named(d.Dependent)))
	}
	if atRest := result.Status == core.Converged || result.Status == core.Stalled; atRest && d.Digits < printedDigits {
		job.notes = append(job.notes, fmt.Sprintf(
			"the problem is ill-conditioned: of the %d digits that are printed, some coefficient may have only %d right; "+
				"drop features that nearly depend on others, or add a penalty", printedDigits, int(d.Digits)))
	}
}

func (job *fitJob) named(features []int) string { return listed(features, job.data.Feature) }

// separation is the reason for the status.
func (job *fitJob) separation() string {
	what := "the classes are separated"
	if job.model.Classes == nil {
		what = "rows with a target of zero are separated from the others"
	}
	return fmt.Sprintf("found no minimum: %s by %s, so coefficients grow without limit; add a penalty, such as --l2 %.1g",
		what, job.named(job.diagnosis.Separating), 1/float64(job.rows()))
}

type diagnosisJSON struct {
	Separating []string `json:"separating_features"`
	Constant   []string `json:"constant_features"`
	Dependent  []string `json:"dependent_features"`
	Digits     nullable `json:"digits"`
}

func (job *fitJob) diagnosisJSON() diagnosisJSON {
	names := func(features []int) []string { return append([]string{}, each(features, job.data.Feature)...) }
	d := job.diagnosis
	return diagnosisJSON{names(d.Separating), names(d.Constant), names(d.Dependent), nullable(d.Digits)}
}
