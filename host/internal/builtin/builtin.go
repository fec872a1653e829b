// Package builtin lists the methods that the command links.
package builtin

import (
	"github.com/raphson-solvers/raphson/core"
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
