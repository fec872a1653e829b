// Command raphson-method-snm is SNM as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/snm"
)

func main() { plugin.Serve(snm.Method{}) }
