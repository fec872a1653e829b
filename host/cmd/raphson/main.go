// Raphson fits generalized linear models to files, and solves equations. See raphson --help.
package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	_ "github.com/raphson-solvers/raphson/host/internal/heap"
)

func main() {
	if os.Getenv("GOGC") == "" {
		putOffCollecting()
	}
	os.Exit(cli.Run(os.Args[1:], os.Stdout, os.Stderr, builtin.Methods()...))
}

// putOffCollecting has the first garbage collection wait for a heap of 48 MB
// rather than 4. A small fit ends before that, and would spend as long on it as on solving.
func putOffCollecting() {
	usual := debug.SetGCPercent(1200)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
