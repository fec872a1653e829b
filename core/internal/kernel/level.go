package kernel

import "os"

// A Level is a set of CPU features.
type Level int

// The levels, each of which needs more of the CPU than the one before.
const (
	Generic Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"generic", "avx2", "avx512"}[l] }

// Active is the level in use. Only tests change it, and only downward.
var Active = capped(supported(), os.Getenv("RAPHSON_CPU"))

func capped(best Level, limit string) Level {
	for level := range best {
		if level.String() == limit {
			return level
		}
	}
	return best
}
