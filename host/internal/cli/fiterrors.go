package cli

import (
	"cmp"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

// inferenceFlags choose a fit's standard errors.
type inferenceFlags struct {
	errorFlags
	robust bool
}

func (f *inferenceFlags) register(command *cobra.Command, cluster *string) {
	f.errorFlags.register(command, "give standard errors, tests, intervals, deviance and AIC; the default is then no penalty")
	command.Flags().BoolVar(&f.robust, "robust", false, "as --se, with errors that hold whatever the variance is (HC0)")
	command.Flags().StringVar(cluster, "cluster", "", "as --se, with errors that allow for dependence among rows that share a value of this `column`")
}

func (f *inferenceFlags) resolve(cluster string, given func(flag string) bool) error {
	if given("cluster") && cluster == "" {
		return badFlag("cluster", "it is empty; name the column that says which cluster a row is in")
	}
	f.wanted = f.wanted || f.robust || cluster != ""
	return f.check(given)
}

// A coefficientTable is what --se adds to a fit.
type coefficientTable struct {
	wald
	kind         glm.StdErrorKind
	coefficients [][]glm.Estimate
	intercepts   []glm.Estimate // nil if the model has none
	inference    *glm.Inference // nil for a one-pass estimate
}

// onePass is the kind of the errors that a method gives with its estimate.
const onePass glm.StdErrorKind = "one-pass"

// findErrors takes the method's own standard errors or, with --se, those that hold.
func (job *fitJob) findErrors(problem *glm.Problem, result *core.Result) error {
	if !job.flags.inference.wanted {
		return job.takeMethodErrors(problem, result)
	}
	warnings, err := asWarning(job.infer(problem, result))
	if job.table != nil {
		warnings = job.cautions()
	}
	job.notes = append(job.notes, warnings...)
	return err
}

func (job *fitJob) takeMethodErrors(problem *glm.Problem, result *core.Result) error {
	if result.Covariance == nil {
		return nil
	}
	stdErrors, err := problem.StdErrors(result.Covariance)
	job.stdErrors = &stdErrors
	return err
}

func (job *fitJob) infer(problem *glm.Problem, result *core.Result) error {
	if err := job.checkErrorsHold(result.Status); err != nil {
		return err
	}
	f := &job.flags.inference
	if result.Status == core.Estimated {
		return job.inferFromOnePass(problem, result)
	}
	options := glm.InferOptions{Level: f.level, Clusters: job.data.Groups}
	if f.robust && options.Clusters == nil {
		options.Errors = glm.HC0
	}
	in, err := problem.Infer(result.X, options)
	if err == nil {
		job.table = &coefficientTable{wald{in.TestDF, in.Level}, in.Errors, in.Coefficients, in.Intercepts, &in}
	}
	return err
}

// checkErrorsHold gives, in the command's terms, the reasons that the flags and the status show.
func (job *fitJob) checkErrorsHold(status core.Status) error {
	switch {
	case job.cv != nil:
		return noStdErrors("--cv chose a penalty from the same data, so the usual errors do not hold; fit without it")
	case job.model.Penalty != glm.Penalty{}:
		return noStdErrors("the penalty biases the coefficients, so the usual errors do not hold; fit without --l1 and --l2")
	case job.flags.rows.balanced:
		return noStdErrors("the weights of --balanced are no counts of rows, so the usual errors do not hold; fit without it")
	case status == core.Separated:
		return noStdErrors("the data is separated, so there is no estimate for them to be about")
	case !status.Solved():
		return noStdErrors("the run stopped short, and they hold only at the minimum")
	}
	if held := job.heldAtBounds(); held != nil {
		return noStdErrors("a bound holds back the coefficient of %s, so the usual errors do not hold; drop the feature or the bound", job.named(held))
	}
	return nil
}

func (job *fitJob) heldAtBounds() (features []int) {
	bounds := core.Penalty{Lower: job.options.Lower, Upper: job.options.Upper}
	for j := range job.model.Coefficients[0] {
		lower, upper := bounds.Bounds(j)
		_, constant := slices.BinarySearch(job.diagnosis.Constant, j)
		if !constant && slices.ContainsFunc(job.model.Coefficients, func(class []float64) bool { return class[j] <= lower || class[j] >= upper }) {
			features = append(features, j)
		}
	}
	return features
}

// inferFromOnePass goes by the method's own errors, since its estimate is no minimum.
func (job *fitJob) inferFromOnePass(problem *glm.Problem, result *core.Result) error {
	switch {
	case job.data.Groups != nil:
		return noStdErrors("those of a one-pass estimate know nothing of clusters; use another --method")
	case result.Covariance == nil:
		return noStdErrors("a one-pass estimate is no minimum, and the method gave none of its own (it %s); use another --method", result.Reason)
	}
	if err := job.takeMethodErrors(problem, result); err != nil {
		return err
	}
	job.table = job.methodTable()
	return nil
}

// methodTable sets the method's own errors beside its estimates.
func (job *fitJob) methodTable() *coefficientTable {
	t := &coefficientTable{wald: wald{math.Inf(1), job.flags.inference.level}, kind: onePass}
	estimate := t.estimator()
	estimates := func(values, stdErrors []float64) (list []glm.Estimate) {
		for j, value := range values {
			list = append(list, estimate(value, cmp.Or(stdErrors[j], math.NaN()))) // zero stands for a feature that was left out
		}
		return list
	}
	for k, values := range job.model.Coefficients {
		t.coefficients = append(t.coefficients, estimates(values, job.stdErrors.Coefficients[k]))
	}
	if !job.options.NoIntercept {
		t.intercepts = estimates(job.model.Intercepts, job.stdErrors.Intercepts)
	}
	return t
}
