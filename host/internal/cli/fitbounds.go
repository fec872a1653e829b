package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

type boundFlags struct{ lower, upper bounds }

func (f *boundFlags) register(command *cobra.Command) {
	const form = " coefficient: VALUE for all but the intercept, or NAME=VALUE for a feature or a column; may be repeated"
	command.Flags().Var(&f.lower, "lower", "the least"+form)
	command.Flags().Var(&f.upper, "upper", "the greatest"+form)
}

// A bound with no name is for every feature.
type bound struct {
	name  string
	value float64
}

// bounds are a flag that may be repeated.
type bounds []bound

func (b *bounds) Type() string   { return "bound" }
func (b *bounds) String() string { return "" }

func (b *bounds) Set(text string) error {
	at := strings.LastIndexByte(text, '=') // a name may hold one too
	name := strings.TrimSpace(text[:max(at, 0)])
	value, err := strconv.ParseFloat(strings.TrimSpace(text[at+1:]), 64)
	if err != nil || math.IsNaN(value) || at >= 0 && name == "" {
		return errors.New("write a number, or NAME=NUMBER")
	}
	*b = append(*b, bound{name, value})
	return nil
}

// resolve gives each feature its bounds; a side that has no flag is nil.
func (f *boundFlags) resolve(data *dataset.Data) (lower, upper []float64, err error) {
	if f.lower == nil && f.upper == nil {
		return nil, nil, nil
	}
	if lower, err = f.lower.resolve(data, math.Inf(-1)); err != nil {
		return nil, nil, fmt.Errorf("--lower: %w", err)
	}
	if upper, err = f.upper.resolve(data, math.Inf(1)); err != nil {
		return nil, nil, fmt.Errorf("--upper: %w", err)
	}
	for j := range max(len(lower), len(upper)) {
		if low, high := (core.Penalty{Lower: lower, Upper: upper}).Bounds(j); low > high || math.IsInf(low, 1) || math.IsInf(high, -1) {
			return nil, nil, &core.InputError{Place: fmt.Sprintf("feature %.60q", data.Feature(j)), Cause: fmt.Sprintf(
				"no number lies between its --lower %g and its --upper %g", low, high)}
		}
	}
	return lower, upper, nil
}

// resolve lets a feature's bound override its column's, and that the one for all, in whatever order they come.
func (b bounds) resolve(data *dataset.Data, none float64) ([]float64, error) {
	if b == nil {
		return nil, nil
	}
	_, width := data.X.Dims()
	var spans, named []span
	if slices.ContainsFunc(b, func(one bound) bool { return one.name != "" }) {
		named = namedSpans(data)
	}
	for _, one := range b {
		s := span{end: width}
		if one.name != "" {
			var err error
			if s, err = findSpan(named, one.name); err != nil {
				return nil, err
			}
		}
		s.bound = one.value
		spans = append(spans, s)
	}
	slices.SortStableFunc(spans, func(s, t span) int { return int(s.scope - t.scope) })
	values := filled(nil, width, none)
	for _, s := range spans {
		for j := s.first; j < s.end; j++ {
			values[j] = s.bound
		}
	}
	return values, nil
}

// A span is the features that a name stands for.
type span struct {
	name       string
	first, end int
	scope      scope
	bound      float64
}

type scope int

const (
	everyFeature scope = iota
	oneColumn
	oneFeature
)

func namedSpans(data *dataset.Data) []span {
	_, width := data.X.Dims()
	spans := make([]span, width)
	for j := range spans {
		spans[j] = span{name: data.Feature(j), first: j, end: j + 1, scope: oneFeature}
	}
	first := 0
	for _, column := range data.Schema.Columns {
		end := first + max(len(column.Levels), 1)
		if column.Reference {
			end--
			spans = append(spans, span{name: column.Name + "=" + column.Levels[0], scope: oneFeature})
		}
		if column.Levels != nil {
			spans = append(spans, span{name: column.Name, first: first, end: end, scope: oneColumn})
		}
		first = end
	}
	return spans
}

func findSpan(spans []span, name string) (span, error) {
	at := slices.IndexFunc(spans, func(s span) bool { return s.name == name })
	if at < 0 {
		at = slices.IndexFunc(spans, func(s span) bool { return strings.EqualFold(s.name, name) })
	}
	if at < 0 {
		names := make([]string, len(spans))
		for i, s := range spans {
			names[i] = s.name
		}
		return span{}, core.UnknownName("feature", name, names)
	}
	if s := spans[at]; s.scope == oneFeature && s.first == s.end {
		return s, &core.InputError{Place: fmt.Sprintf("feature %.60q", name),
			Cause: "it is its column's reference level, which has no coefficient; bound the other levels, or add a penalty"}
	}
	return spans[at], nil
}
