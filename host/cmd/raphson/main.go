// Raphson fits generalized linear models to files, and solves equations. See raphson --help.
package main

import (
	"os"

	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
)

func main() {
	os.Exit(cli.Run(os.Args[1:], os.Stdout, os.Stderr, builtin.Methods()...))
}
