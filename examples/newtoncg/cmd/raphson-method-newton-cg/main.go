// Raphson-method-newton-cg is the example method as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/examples/newtoncg"
)

func main() { plugin.Serve(newtoncg.Method{}) }
