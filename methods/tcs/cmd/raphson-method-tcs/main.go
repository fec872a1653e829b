// Command raphson-method-tcs is TCS as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/tcs"
)

func main() { plugin.Serve(tcs.Method{}) }
