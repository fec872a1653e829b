// Raphson fits generalized linear models to files, and solves equations. See raphson --help.
package main

import (
	"os"

	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/methods/nim"
	"github.com/raphson-solvers/raphson/methods/snr"
)

func main() {
	os.Exit(cli.Run(os.Args[1:], os.Stdout, os.Stderr, nim.Method{}, snr.Method{}))
}
