package plugin

import "strings"

// An Error is a failure of a plugin as a program: it was refused, did not start,
// crashed, hung or sent nonsense. An error that its method returns is not one.
type Error struct {
	Name   string   // the method's, or the file's if the plugin never said
	Path   string   // as [Method.Path]
	Cause  error    // what went wrong
	Exit   string   // such as "exit status 2" or "signal: killed", if its process ended by itself
	Stderr []string // the last lines, a score at most
}

func (e *Error) Error() string {
	var text strings.Builder
	text.WriteString("plugin " + e.Name + " (" + e.Path + ")")
	if e.Cause != nil {
		text.WriteString(": " + e.Cause.Error())
	}
	if e.Exit != "" {
		text.WriteString(" (" + e.Exit + ")")
	}
	if len(e.Stderr) > 0 {
		text.WriteString("\nits standard error ends:\n  " + strings.Join(e.Stderr, "\n  "))
	}
	return text.String()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Cause }
