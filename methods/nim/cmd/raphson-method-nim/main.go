// Command raphson-method-nim is NIM as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/nim"
)

func main() { plugin.Serve(nim.Method{}) }
