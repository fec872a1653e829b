package cli

import "github.com/raphson-solvers/raphson/host/internal/safetext"

// classes are a classifier's, as numbers or as text. A regression has neither.
type classes struct {
	numbers []float64
	labels  []string
}

func (c classes) names() []string {
	names := append([]string{}, c.labels...)
	for _, number := range c.numbers {
		names = append(names, safetext.Number(number))
	}
	return names
}

func (c classes) MarshalJSON() ([]byte, error) {
	if c.labels != nil {
		return safetext.JSON(c.labels)
	}
	return safetext.JSON(append([]float64{}, c.numbers...))
}
