// Package truth matches booleans in text, which pandas writes as True, R and
// spreadsheets as TRUE, and most other programs as true.
package truth

import "slices"

var spellings = [][]string{{"true", "True", "TRUE"}, {"false", "False", "FALSE"}}

// Lookup finds text among the keys or, failing that, another spelling of the same boolean.
func Lookup[V int | int32](known map[string]V, text string) (value V, found bool) {
	if value, found = known[text]; found {
		return value, true
	}
	for _, same := range spellings {
		if !slices.Contains(same, text) {
			continue
		}
		for _, spelling := range same {
			if value, found = known[spelling]; found {
				return value, true
			}
		}
	}
	return value, false
}
