//go:build !linux

package dataset

// discard leaves the buffer to the garbage collector.
func discard[T plain]([]T) {}
