// Raphson-beam fits a generalized linear model to shards, on an Apache Beam runner. See raphson-beam fit --help.
package main

import (
	"os"

	"github.com/raphson-solvers/raphson/host/beam/internal/cluster"
	"github.com/raphson-solvers/raphson/host/beam/internal/round"
	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
)

const version = "v0.1.0"

func main() {
	round.ServeIfWorker(os.Args[1:])
	os.Exit(cli.RunSharded(version, os.Args[1:], os.Stdout, os.Stderr, new(cluster.Cluster), builtin.Methods()...))
}
