package cli

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// A shardedJob is a fit whose data is the digest of a census, with a row for each distinct target.
type shardedJob struct {
	*fitJob
	cluster Cluster
	digest  *dataset.ShardDigest
}

func (job *shardedJob) read(ctx context.Context, _ func(done, total int64)) (err error) {
	f := job.flags
	options := dataset.ShardOptions{Options: f.reading, Weighted: f.rows.weights != "", Seed: f.seed}
	options.Aside, options.Coding = f.rows.columns(), job.coding
	if job.digest, err = job.cluster.Census(ctx, job.paths, options); err != nil {
		return err
	}
	job.data, job.elsewhere = &job.digest.Data, &shardsJSON{rows: job.digest.Rows}
	job.data.Aside = [][]float64{job.digest.Weights}
	return nil
}

func (job *shardedJob) solve(ctx context.Context, run runner) (host.Result, error) {
	problem, err := job.pose(run)
	if err != nil {
		return host.Result{}, job.inData(err)
	}
	fit, err := job.cluster.Fit(ctx, problem)
	if is[*dataset.Error](err) {
		return host.Result{}, err
	} else if err != nil {
		return host.Result{}, job.inData(err)
	}
	*job.elsewhere = shardsJSON{job.digest.Rows, fit.Runner, fit.Shards, fit.Rounds, fit.Bytes, fit.CensusBytes}
	if notes := fit.Notes; notes.Unexposed > 0 {
		job.notes = append(job.notes, leftOutUnexposed+(&rowCount{notes.Unexposed, notes.FirstUnexposed}).String())
	}
	job.model, job.diagnosis = fit.Model, fit.Diagnosis
	if job.model.Penalty != (glm.Penalty{}) && job.data.Schema.Indices != nil {
		job.diagnosis.Constant = nil // they are indices that no row uses
	}
	job.explainDiagnosis(&fit.Result.Result)
	if job.flags.inference.wanted {
		warnings, err := asWarning(job.tabulate(fit))
		if job.notes = append(job.notes, warnings...); err != nil {
			return host.Result{}, err
		}
	}
	return fit.Result, job.save(fit.Result)
}

// pose is [fitJob.completeOptions] and the checks of [glm.New], as far as the digest allows.
func (job *shardedJob) pose(run runner) (p ShardedProblem, err error) {
	f, o := job.flags, &job.options
	labels, targets := job.labelsInUse(), job.data.Y
	if labels != nil {
		targets = make([]float64, min(job.digest.Rows, 2*len(labels))) // enough to tell labels from names
	}
	if o.Loss, err = job.lossFor(targets, labels); err != nil {
		return p, err
	}
	if err := checkLabels(o.Loss, labels); err != nil {
		return p, err
	}
	if err := f.rows.check(o.Loss); err != nil {
		return p, err
	}
	if o.Lower, o.Upper, err = f.bounds.resolve(job.data); err != nil {
		return p, err
	}
	p = ShardedProblem{
		Options: *o, Weighing: Weighing{Weights: f.rows.weights, Offset: f.rows.offset, Exposure: f.rows.exposure},
		Tolerance: f.tolerance, MaxPasses: f.maxPasses, Solve: run,
	}
	if p.Penalty == nil {
		if p.Penalty = new(glm.Penalty); job.penalized(o.Loss) {
			p.Penalty.L2 = 1 / job.digest.Weight
		}
	}
	if f.inference.wanted && !job.penalized(o.Loss) && !f.rows.balanced {
		if p.Errors = glm.Classical; f.inference.robust || o.Loss.Name() == linear.Huber || o.Loss.Name() == linear.SquaredHinge {
			p.Errors = glm.HC0
		}
	}
	if linkOf(o.Loss).Classifies() || !job.digest.MoreTargets {
		err = job.findClasses(&p)
	}
	return p, err
}

// findClasses has package glm check the distinct targets, and find the classes among them.
func (job *shardedJob) findClasses(p *ShardedProblem) error {
	targets, weights := job.data.Y, job.digest.Weights
	ones, err := linalg.NewDense(len(targets), 1, 1, filled(nil, len(targets), 1))
	if err != nil {
		return err
	}
	problem, err := glm.New(ones, targets, glm.Options{Loss: p.Loss, Penalty: &glm.Penalty{L2: 1}, NoIntercept: p.NoIntercept, Weights: weights})
	if err != nil {
		return err
	}
	model, err := problem.Model(make([]float64, problem.Dim()))
	if p.Classes = model.Classes; p.Classes == nil {
		return err
	}
	p.Shares = make([]float64, len(p.Classes))
	for i, target := range targets {
		if class := classNumber(p.Classes, target); class >= 0 {
			p.Shares[class] += weights[i] / job.digest.Weight
		}
	}
	if job.flags.rows.balanced {
		equal := filled(nil, len(p.Classes), 1/float64(len(p.Classes)))
		p.Weighing.Classes, p.Weighing.Factors, p.Shares = p.Classes, floats.DivTo(slices.Clone(equal), equal, p.Shares), equal
	}
	return nil
}

// tabulate gives the errors of [fitJob.infer].
func (job *shardedJob) tabulate(fit ShardedFit) error {
	if err := job.checkErrorsHold(fit.Status); err != nil {
		return err
	}
	in, err := fit.Infer()
	if err != nil {
		return err
	}
	in.Level = job.flags.inference.level
	job.table = &coefficientTable{wald{in.TestDF, in.Level}, in.Errors, in.Coefficients, in.Intercepts, &in}
	complete := job.table.estimator()
	for _, estimates := range append(slices.Clone(in.Coefficients), in.Intercepts) {
		for j, e := range estimates {
			estimates[j] = complete(e.Value, e.StdError)
		}
	}
	if fit.Notes.Fractional {
		job.notes = append(job.notes, fractionalWeights(fit.Weight))
	}
	job.notes = append(job.notes, job.cautions()...)
	return nil
}
