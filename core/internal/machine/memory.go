// Package machine tells how much memory this process may use.
package machine

import (
	"math"
	"sync"

	"github.com/pbnjay/memory"
)

// assumed stands in where the operating system does not say.
const assumed = 4 << 30

// Memory returns the least of the machine's memory and the limits on this process.
var Memory = sync.OnceValue(func() int64 {
	total := memory.TotalMemory()
	if total == 0 {
		total = assumed
	}
	return int64(min(total, processLimit(), math.MaxInt))
})
