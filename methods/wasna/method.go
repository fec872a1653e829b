package wasna

import (
	"context"

	"github.com/raphson-solvers/raphson/core"
)

const version = "v0.1.0"

// Method is SNA or WASNA with its options. The zero value needs no tuning.
type Method struct {
	// Batch is the number of rows in a step. Zero lets it grow with the rows seen.
	// Unless Unguarded, the first step may take more: four for each column.
	Batch int `option:"batch" range:"[0, inf)" help:"rows in a step; 0 lets it grow with the rows seen"`

	// Order is [Shuffled] by default. A stream's rows are shuffled within each of its batches.
	Order Order `option:"order" default:"shuffled" choices:"shuffled,sequential" help:"order in which rows are visited"`

	// Passes is 1 by default, and must be for a stream.
	Passes int `option:"passes" default:"1" range:"[1, inf)" help:"passes over the rows"`

	// Step is c, 1 by default.
	Step float64 `option:"step" default:"1" range:"(0, inf)" help:"c in the step length c/(k + delay)^exponent"`

	// Exponent is γ, 1 by default.
	Exponent float64 `option:"exponent" default:"1" range:"(0.5, 1]" help:"power of the row count by which steps shrink"`

	// Delay is c′.
	Delay float64 `option:"delay" range:"[0, inf)" help:"rows added to the count, which shortens the first steps"`

	// Averaging is [None] by default. On a few thousand rows, long steps bias the
	// average by up to its standard error.
	Averaging Averaging `option:"averaging" default:"none" choices:"none,plain,log" help:"how iterates are averaged into the estimate"`

	// Curvature is by default [Blocks] for softmax of over 1024 unknowns, and otherwise [Full].
	Curvature Curvature `option:"curvature" default:"auto" choices:"auto,full,blocks,riccati" help:"how the sum of curvatures is kept"`

	// Truncation is c_β: row k's curvature counts as at least c_β/k^β.
	Truncation float64 `option:"truncation" default:"1e-10" range:"(0, inf)" help:"least curvature of the first row"`

	// Decay is β, 0.2 by default. The paper's proofs need it under γ − ½.
	Decay float64 `option:"decay" default:"0.2" range:"(0, 0.5)" help:"power of the row count by which the least curvature shrinks"`

	// Unguarded turns off the safeguards that the package comment lists.
	Unguarded bool `option:"unguarded" help:"turn off the safeguards, so that outliers or a far start may make it diverge"`
}

// An Order is a way of visiting rows.
type Order string

// The orders.
const (
	Shuffled   Order = "shuffled"   // every row once a pass, so that sorted rows do no harm
	Sequential Order = "sequential" // as they come
)

// Averaging says how the iterates make the estimate.
type Averaging string

// The kinds of averaging.
const (
	None        Averaging = "none"  // the last iterate: SNA
	Plain       Averaging = "plain" // their mean
	Logarithmic Averaging = "log"   // their mean with weights ln(k + 1)²: WASNA
)

// Curvature says how S, the sum of the rows' curvatures, is kept.
type Curvature string

// The forms of S.
const (
	Full    Curvature = "full"    // whole, and factored once a batch
	Blocks  Curvature = "blocks"  // one block for each class of softmax, which gives no standard errors
	Riccati Curvature = "riccati" // as its inverse, from the identity on, updated row by row
)

// Info implements [core.Method].
func (Method) Info() core.Info {
	return core.Info{
		Name:    "wasna",
		Version: version,
		Summary: "online stochastic Newton: an estimate with standard errors from one pass",
		Takes:   []core.Kind{core.KindGLM, core.KindStream},
		Handles: []core.Trait{core.TraitSoftmax},
		Options: core.DescribeOptions[Method](),
		OnePass: true, Resumable: true,
	}
}

// Solve implements [core.Method]. The result has a Covariance where the options
// and the data allow one, and otherwise its Reason says why not.
func (m Method) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	monitor, err := core.NewMonitor(ctx, m.Info(), p, s)
	if err != nil {
		return core.Result{}, err
	}
	if m, err = core.ResolveOptions(m, s.Options); err != nil {
		return core.Result{}, err
	}
	r, err := m.newRun(monitor, p)
	if err != nil {
		return core.Result{}, err
	}
	r.noCovariance = s.NoCovariance
	stream, ok := p.(core.Stream)
	if !ok {
		return r.finish(r.repeat(p.(core.GLM)))
	}
	if s.Resume != nil {
		if err := r.resume(s.Resume, core.PenaltyOf(p)); err != nil {
			return r.finish(err)
		}
	}
	return r.finish(r.drain(ctx, stream))
}

// Cost implements [core.Costed]. For a stream it is that of a million rows.
func (m Method) Cost(shape core.Shape) core.Cost {
	const flops, streamRows = 2e10, 1_000_000
	m.Passes = max(m.Passes, 1)
	plan := m.plan(shape)
	rows, rowGram := float64(shape.Rows*m.Passes), shape.RowGram
	if shape.Rows == 0 {
		rows, rowGram = streamRows, float64(plan.columns*plan.columns)/flops
	}
	grams := float64(plan.width * (plan.width + 1)) // of curvatures and of gradients
	if plan.blocks > 1 {
		grams = float64(plan.blocks)
	}
	steps := 0.0
	for seen := 0; float64(seen) < rows; seen += plan.batchAfter(int64(seen)) {
		steps++
	}
	order := float64(plan.order())
	return core.Cost{
		Seconds:  rows*grams*rowGram + (steps/3+6)*float64(plan.blocks)*order*order*order/flops + 3*float64(m.Passes)*shape.ReadSeconds(),
		Bytes:    plan.bytes(),
		Approach: "one pass of Newton steps, each on new rows alone",
	}
}
