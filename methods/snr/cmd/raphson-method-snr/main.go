// Command raphson-method-snr is SNR as a plugin.
package main

import (
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/methods/snr"
)

func main() { plugin.Serve(snr.Method{}) }
