package wire

import (
	"fmt"
	"runtime"
	"strings"
)

// PanicSite returns the innermost calls that led to a panic, one to a line. It
// must be called by the deferred function that recovered.
func PanicSite() string {
	const skipped, most = 3, 5 // Callers, PanicSite and that function
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(skipped, callers)])
	var lines []string
	for more := true; more && len(lines) < most; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") {
			lines = append(lines, fmt.Sprintf("  in %s, %s:%d", frame.Function, frame.File, frame.Line))
		}
	}
	return strings.Join(lines, "\n")
}
