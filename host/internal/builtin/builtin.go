// Package builtin lists the methods that the command links.
package builtin

import (
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/methods/nim"
	"github.com/raphson-solvers/raphson/methods/snm"
	"github.com/raphson-solvers/raphson/methods/snr"
)

// Methods returns them with their default options.
func Methods() []core.Method {
	return []core.Method{nim.Method{}, snm.Method{}, snr.Method{}}
}
