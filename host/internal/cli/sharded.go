package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// A Cluster fits a model to shards that stay where they are. Its calls come in this order.
type Cluster interface {
	// Register adds the cluster's flags and help to the fit command.
	Register(fit *cobra.Command)

	// Open checks those flags. The method is nil unless a built-in one is named. Close follows if it succeeds.
	Open(ctx context.Context, method core.Method, warn func(string)) error

	Census(ctx context.Context, patterns []string, options dataset.ShardOptions) (*dataset.ShardDigest, error)
	Fit(ctx context.Context, problem ShardedProblem) (ShardedFit, error)
	Close()
}

// A ShardedProblem is the model that the flags and the census describe.
type ShardedProblem struct {
	// Options have a Penalty, and no Weights or Offsets.
	glm.Options
	Weighing Weighing

	// Classes and their shares of the weight are nil unless the loss classifies.
	Classes, Shares []float64

	// Errors is empty unless standard errors are wanted and may hold.
	Errors glm.StdErrorKind

	Tolerance, MaxPasses float64

	// Solve runs the chosen method on this machine.
	Solve func(p core.Problem, start []float64, changes ...func(*core.Settings)) (host.Result, error)
}

// A ShardedFit is a cluster's result. Its X is not used.
type ShardedFit struct {
	host.Result
	Model     glm.Model
	Diagnosis glm.Diagnosis

	Weight float64 // of all rows
	Notes  WeightNotes

	// Infer gives the statistics of a fit that converged, with only a Value and a StdError in each estimate.
	Infer func() (glm.Inference, error)

	Runner             string
	Shards, Rounds     int
	Bytes, CensusBytes int64 // of all rounds, and of the census
}

// shardedFlags are those of fit that need no rows at hand.
var shardedFlags = []string{
	"output", "target", "drop", "categorical", "missing", "loss", "power", "delta", "l1", "l2", "no-intercept",
	"weights", "offset", "exposure", "balanced", "lower", "upper", "se", "level", "robust",
	"format", "delimiter", "decimal", "encoding", "header", "skip", "index-base",
	"method", "set", "tol", "max-passes", "timeout", "seed", "threads", "json",
}

func refusal(flag string) string {
	switch flag {
	case "cv", "l1-ratio", "path-length", "penalties", "plot":
		return "cross-validation would take hundreds of rounds; choose the penalty with raphson fit --cv on a part of the data, and give it with --l1 or --l2"
	case "cluster":
		return "a cluster's rows may be in any shard; use --robust, or raphson fit"
	case "memory":
		return "a worker holds one batch of rows at a time, so there is no budget to set; leave it out"
	}
	return "it is for a fit on one machine; leave it out, or use raphson fit"
}

// RunSharded is [Run] for raphson-beam, whose one command is fit, and whose version is its own.
func RunSharded(version string, args []string, stdout, stderr io.Writer, cluster Cluster, methods ...core.Method) int {
	a := &app{builtIn: methods, stdout: stdout, stderr: stderr}
	return a.execute(func() *cobra.Command {
		root := a.rootCommand()
		root.Use, root.Short = "raphson-beam", "Fit a model to shards, on Apache Beam"
		root.Version = version
		root.RemoveCommand(root.Commands()...)
		root.AddCommand(a.shardedFitCommand(cluster))
		a.registerCompletions(root)
		return root
	}, args)
}

func (a *app) shardedFitCommand(cluster Cluster) *cobra.Command {
	var f fitFlags
	var refused []string
	command := &cobra.Command{Use: "fit PATTERN...", Args: needsData("PATTERN")}
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		if at := slices.IndexFunc(refused, f.given); at >= 0 {
			return badFlag(refused[at], "%s", refusal(refused[at]))
		}
		job := &shardedJob{fitJob: &fitJob{flags: &f, paths: args}, cluster: cluster}
		if job.options, err = f.modelOptions(); err != nil {
			return err
		}
		if f.given("output") {
			if job.saver, err = a.newSaver(f.output, args); err != nil {
				return err
			}
		}
		var method core.Method
		if at := slices.IndexFunc(a.builtIn, func(m core.Method) bool { return m.Info().Name == f.method }); at >= 0 {
			method = a.builtIn[at]
		}
		if err := cluster.Open(command.Context(), method, func(warning string) { a.warn([]string{warning}) }); err != nil {
			return err
		}
		defer cluster.Close()
		return a.run(command.Context(), job, &f.solverFlags)
	}
	f.register(command)
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden = !slices.Contains(shardedFlags, flag.Name); flag.Hidden {
			refused = append(refused, flag.Name)
		}
	})
	cluster.Register(command)
	return command
}

type shardsJSON struct {
	rows   int
	Runner string `json:"runner"`
	Shards int    `json:"shards"`
	Rounds int    `json:"rounds"`
	Bytes  int64  `json:"bytes"`

	CensusBytes int64 `json:"census_bytes"`
}

func (s *shardsJSON) line() []string {
	return []string{"rounds", fmt.Sprintf("%d over %s on the %s runner, with %.3g MB of requests and answers",
		s.Rounds, count(s.Shards, "shard"), s.Runner, float64(s.Bytes)/1e6)}
}
