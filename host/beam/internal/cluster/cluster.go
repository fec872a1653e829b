// Package cluster joins the fit command to Beam: it has the census taken, and gives the driver its rounds.
package cluster

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/beam/internal/driver"
	"github.com/raphson-solvers/raphson/host/beam/internal/round"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/budget"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const help = `Fit a generalized linear model to the files that match PATTERN, on an Apache Beam
runner. They are LIBSVM text or tables of text, compressed or not, at paths or at
gs:// or s3:// addresses. The flags, the report and the model are those of
raphson fit.

Each round is one pipeline that reads all the data. The first finds the columns
and takes a sample, and a few more take Newton steps from a fit of that sample.

All the options of Beam's Go SDK are taken too, such as --worker_binary,
--environment_config, --project, --region and --staging_location.

Exit codes: 0 converged, 3 stopped short, 2 bad input or usage, 1 other failure.`

const example = `  raphson-beam fit 'part*.svm' --json
  raphson-beam fit '/shared/visits/*.csv.gz' --target bought -o model.json \
      --runner flink --endpoint localhost:8099 --temp_location /shared/tmp`

const (
	leastShard, usualShard budget.Size = 1e4, 64e6

	mostTasks = 1 << 16

	// By default there is a task for each shard, up to usualTasks, unless their answers would pass answerBytes.
	fewTasks, usualTasks = 8, 1024
	answerBytes          = 1 << 30

	// mostCensuses allows for wrong guesses of a cut, of the types, and of the rows to drop.
	mostCensuses = 8
)

// A Cluster is a [cli.Cluster].
type Cluster struct {
	shardSize         budget.Size
	sampleSize, tasks int
	verbose           bool

	runner *round.Runner
	plan   *dataset.ShardPlan
	shards []dataset.Shard
	digest *dataset.ShardDigest
}

// Register implements [cli.Cluster].
func (c *Cluster) Register(fit *cobra.Command) {
	fit.Short, fit.Long, fit.Example = "Fit a generalized linear model to shards", help, example
	flags := fit.Flags()
	flags.Lookup("max-passes").Usage = fmt.Sprintf("stop after this many rounds beyond the first (default %d, or %d for a wide model)", driver.DefaultPasses, driver.WidePasses)
	flags.Lookup("method").Usage = "the `name` of the method that fits the sample and finds each step"
	flags.Lookup("format").Usage = "the data's format: table or libsvm (default: from its content)"
	c.shardSize = usualShard
	flags.Var(&c.shardSize, "shard-size", "cut a larger file of plain text into shards of this size")
	flags.IntVar(&c.tasks, "tasks", 0, fmt.Sprintf("deal the shards into this many tasks at most (default: up to %d, and fewer for a wide model)", usualTasks))
	flags.IntVar(&c.sampleSize, "sample", 1<<21, "the most `numbers` in the sample that gives the starting point")
	flags.BoolVar(&c.verbose, "beam-log", false, "print Beam's log, and not just its errors")
	round.RegisterOptions(flags)
}

func badFlag(flag, format string, args ...any) error {
	return &core.InputError{Place: "--" + flag, Cause: fmt.Sprintf(format, args...)}
}

// Open implements [cli.Cluster].
func (c *Cluster) Open(ctx context.Context, method core.Method, warn func(string)) (err error) {
	switch {
	case c.shardSize < leastShard:
		return badFlag("shard-size", "%v is too small; give %v or more", c.shardSize, leastShard)
	case c.tasks < 0 || c.tasks > mostTasks:
		return badFlag("tasks", "%d is not from 1 to %d", c.tasks, mostTasks)
	case c.sampleSize < 1:
		return badFlag("sample", "%d is not a positive number", c.sampleSize)
	case method != nil && driver.Accepts(method) != nil:
		return badFlag("method", "%s needs the rows themselves, and here a method gets each round's quadratic model; leave it out, or use raphson fit", method.Info().Name)
	}
	c.runner, err = round.NewRunner(ctx, c.verbose, warn)
	return err
}

// Close implements [cli.Cluster].
func (c *Cluster) Close() { c.runner.Close() }

func (c *Cluster) tasksFor(queries []sums.Query) int {
	if c.tasks > 0 {
		return c.tasks
	}
	bytes := 1
	for _, q := range queries {
		if bytes += 8 * q.Frame.Dim() * (len(q.Points) + 1); !q.NoHessian {
			bytes += 4 * q.Frame.Dim() * q.Frame.Dim()
		}
	}
	return min(max(answerBytes/bytes, fewTasks), usualTasks)
}

// Census implements [cli.Cluster].
func (c *Cluster) Census(ctx context.Context, patterns []string, options dataset.ShardOptions) (*dataset.ShardDigest, error) {
	files, err := c.runner.List(ctx, patterns)
	if err != nil {
		return nil, err
	}
	options.ShardBytes, options.SampleSize = int64(c.shardSize), c.sampleSize
	if c.plan, c.shards, err = dataset.PlanShards(ctx, c.runner.Open, files, options); err != nil {
		return nil, err
	}
	for range mostCensuses {
		answer, err := c.runner.Run(ctx, &round.Request{Plan: c.plan}, c.shards, c.tasksFor(nil))
		if err != nil {
			return nil, err
		}
		if c.digest, c.shards, err = c.plan.Settle(ctx, answer.Census, c.shards, options.Options); err != nil || c.digest != nil {
			return c.digest, err
		}
	}
	return nil, &dataset.Error{File: files[0].Path, Cause: "the columns' types differ from one reading to the next", Remedy: "fit again when nothing writes to the files"}
}

// Fit implements [cli.Cluster].
func (c *Cluster) Fit(ctx context.Context, problem cli.ShardedProblem) (cli.ShardedFit, error) {
	var notes cli.WeightNotes
	censusBytes := c.runner.Bytes
	fit, err := driver.Fit(ctx, problem, c.digest, func(ctx context.Context, queries []sums.Query) ([]*sums.Sums, error) {
		request := &round.Request{Plan: c.plan, Weighing: problem.Weighing, Queries: queries}
		answer, err := c.runner.Run(ctx, request, c.shards, c.tasksFor(queries))
		switch {
		case err != nil:
			return nil, err
		case answer.Fault != nil:
			return nil, answer.Fault
		case answer.Sums[0].Rows != c.digest.Rows:
			return nil, fmt.Errorf("round %d added up %d rows, and the data has %d; the runner lost or repeated some work", c.runner.Rounds, answer.Sums[0].Rows, c.digest.Rows)
		}
		notes = answer.Notes
		return answer.Sums, nil
	})
	fit.Notes, fit.Warnings, fit.CensusBytes = notes, c.runner.Warnings, censusBytes
	fit.Runner, fit.Shards, fit.Rounds, fit.Bytes = c.runner.Name(), len(c.shards), c.runner.Rounds, c.runner.Bytes
	return fit, err
}
