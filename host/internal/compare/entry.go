package compare

import (
	"fmt"
	"strings"

	"github.com/raphson-solvers/raphson/core"
)

// An Entry is a method with its options.
type Entry struct {
	Label   string // in tables and legends
	Method  string // NAME or NAME@VERSION
	Options map[string]string
}

// ParseEntry reads a method and any options, as in "nim:batch=100:order=random". The text is its label.
func ParseEntry(text string) (Entry, error) {
	parts := strings.Split(text, ":")
	entry := Entry{Label: strings.TrimSpace(text), Method: strings.TrimSpace(parts[0]), Options: map[string]string{}}
	for _, part := range parts[1:] {
		key, value, ok := strings.Cut(part, "=")
		if !ok {
			return Entry{}, &core.InputError{
				Place: fmt.Sprintf("method %.60q", text), Cause: fmt.Sprintf("%.60q has no value; write NAME:key=value:key=value", part),
			}
		}
		entry.Options[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	return entry, nil
}
