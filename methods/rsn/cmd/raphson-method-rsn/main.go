// Command raphson-method-rsn is RSN as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/rsn"
)

func main() { plugin.Serve(rsn.Method{}) }
