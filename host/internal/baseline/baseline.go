// Package baseline marks the built-in methods that are there to be compared
// with. A host runs one when it is named, and never picks it.
package baseline

import "github.com/raphson-solvers/raphson/core"

type marked struct{ core.Method }

// Mark returns the method as a baseline.
func Mark(method core.Method) core.Method { return marked{method} }

// Is reports whether the method came from [Mark].
func Is(method core.Method) bool {
	_, ok := method.(marked)
	return ok
}
