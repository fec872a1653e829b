package plugin

import (
	"sync"

	"github.com/raphson-solvers/raphson/core/plugin/internal/shared"
)

// Allocate returns so many zeros, in memory that plugins read in place. A
// matrix whose values begin there is not copied for each solve, and no plugin
// can change it. The garbage collector does not free that memory: call release,
// and use the values no more.
//
// For a few values, or where memory cannot be shared, it is the same as make.
func Allocate(length int) (values []float64, release func()) {
	if values, release = shared.Allocate(length); values == nil {
		return make([]float64, length), func() {}
	}
	return values, sync.OnceFunc(release)
}
