//go:build !linux

package dataset

func allocate[T plain](length int) []T { return make([]T, length) }

// discard leaves the buffer to the garbage collector.
func discard([]uint64) {}
