//go:build !linux

package machine

// PreferHugePages has nothing to ask of this system.
func PreferHugePages[T int | int32 | float64](buffer []T) []T { return buffer }
