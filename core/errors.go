package core

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// ErrDomain says that a problem is undefined, or overflows, at a point. A
// method answers it by shortening its step.
var ErrDomain = errors.New("outside the problem's domain")

// An InputError is a mistake in a problem, a setting or an option.
type InputError struct {
	Place string // what is wrong, such as `option "batch"`
	Cause string // why, and what to do
}

func (e *InputError) Error() string { return e.Place + ": " + e.Cause }

func inputErrorf(place, format string, args ...any) error {
	return &InputError{Place: place, Cause: fmt.Sprintf(format, args...)}
}

// UnknownName returns the error for a name, such as an option's or a method's,
// that is not among the known ones. It suggests the nearest.
func UnknownName(what, name string, known []string) *InputError {
	const mostListed, longestList = 12, 160
	cause := "unknown"
	if nearest, ok := nearestName(name, known); ok {
		cause += fmt.Sprintf("; the nearest is %q", nearest)
	}
	switch {
	case len(known) == 0:
		cause += "; there are none"
	case len(known) <= mostListed && len(strings.Join(known, ", ")) <= longestList:
		cause += "; choose from " + strings.Join(known, ", ")
	}
	return &InputError{Place: fmt.Sprintf("%s %.60q", what, name), Cause: cause}
}

func nearestName(name string, known []string) (nearest string, found bool) {
	const longest = 100 // the distance costs the product of the lengths
	fold := func(s string) string { return strings.ToLower(s[:min(len(s), longest)]) }
	least := 0
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(fold(name), fold(candidate))
		if !found || distance < least {
			nearest, least, found = candidate, distance, true
		}
	}
	return nearest, found
}

// An UnsupportedError is a method's refusal of a problem.
type UnsupportedError struct {
	Method string
	Needs  []Kind // the problem is none of these kinds, or
	Lacks  Trait  // it has this trait, which the method does not handle
}

func (e *UnsupportedError) Error() string {
	if e.Lacks != "" {
		return fmt.Sprintf("method %s does not handle %s", e.Method, e.Lacks.phrase())
	}
	kinds := make([]string, len(e.Needs))
	for i, kind := range e.Needs {
		kinds[i] = string(kind)
	}
	return fmt.Sprintf("method %s needs a problem of kind %s", e.Method, strings.Join(kinds, " or "))
}

// A MemoryError says that something was not allocated because it cannot fit.
type MemoryError struct {
	What         string
	Need, Budget int64 // bytes
}

func (e *MemoryError) Error() string {
	need, budget := formatBytes(e.Need), formatBytes(e.Budget)
	if need == budget { // what grows is refused as soon as it passes the budget
		need = "more than " + need
	}
	return fmt.Sprintf("%s needs %s of memory, and the budget is %s", e.What, need, budget)
}

func formatBytes(bytes int64) string {
	size, units := float64(bytes), []string{"bytes", "kB", "MB", "GB", "TB", "PB", "EB"}
	for size >= 999.5 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
