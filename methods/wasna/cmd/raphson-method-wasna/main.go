// Command raphson-method-wasna is WASNA as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/wasna"
)

func main() { plugin.Serve(wasna.Method{}) }
