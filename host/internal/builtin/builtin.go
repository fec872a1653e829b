// Package builtin lists the methods that the command links.
package builtin

import (
	"github.com/raphson-solvers/raphson/conformance/baselines"
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/baseline"
	"github.com/raphson-solvers/raphson/methods/nim"
	"github.com/raphson-solvers/raphson/methods/rsn"
	"github.com/raphson-solvers/raphson/methods/snm"
	"github.com/raphson-solvers/raphson/methods/snr"
	"github.com/raphson-solvers/raphson/methods/tcs"
	"github.com/raphson-solvers/raphson/methods/wasna"
)

// Methods returns them with their default options.
func Methods() []core.Method {
	return []core.Method{nim.Method{}, rsn.Method{}, snm.Method{}, snr.Method{}, tcs.Method{}, wasna.Method{}}
}

// WithBaselines adds to Methods the baselines, which a host runs only by name.
func WithBaselines() []core.Method {
	methods := Methods()
	for _, method := range baselines.Methods() {
		methods = append(methods, baseline.Mark(method))
	}
	return methods
}
