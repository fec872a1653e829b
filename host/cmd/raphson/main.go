// Raphson fits generalized linear models to files, and solves equations. See raphson --help.
package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	_ "github.com/raphson-solvers/raphson/host/internal/heap"
)

func main() {
	if os.Getenv("GOGC") == "" {
		paceCollecting(0)
	}
	os.Exit(cli.Run(os.Args[1:], os.Stdout, os.Stderr, builtin.WithBaselines()...))
}

// paceCollecting has the next garbage collection wait for a heap of 32 MB, which a small fit never
// reaches, or else for a quarter more than is live: a heap of numbers has little to trace, so a low peak costs little.
func paceCollecting(live uint64) {
	const leastHeap, leastPercent, runtimeLeast = 32 << 20, 25, 4 << 20
	percent := 100 * leastHeap / runtimeLeast
	if live > runtimeLeast {
		percent = max(int(100*leastHeap/live)-100, leastPercent)
	}
	debug.SetGCPercent(percent)
	runtime.AddCleanup(new([64]byte), func(name string) {
		samples := []metrics.Sample{{Name: name}}
		metrics.Read(samples)
		paceCollecting(samples[0].Value.Uint64())
	}, "/gc/heap/live:bytes")
}
