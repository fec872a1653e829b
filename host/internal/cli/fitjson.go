package cli

import (
	"encoding/json"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

// runJSON holds the fields of every command that runs a method.
type runJSON struct {
	Status     core.Status `json:"status"`
	Reason     string      `json:"reason"`
	Method     string      `json:"method"`
	Plugin     string      `json:"plugin"`
	Optimality float64     `json:"optimality"`
	Passes     float64     `json:"passes"`
	Seconds    seconds     `json:"seconds"`
	Warnings   []string    `json:"warnings"`
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

func newRunJSON(result host.Result, times seconds, warnings []string) runJSON {
	return runJSON{
		Status: result.Status, Reason: result.Reason, Method: result.Method,
		Optimality: result.Optimality, Passes: result.Passes, Seconds: times, Warnings: warnings,
	}
}

type fitJSON struct {
	runJSON
	Objective    float64             `json:"objective"`
	Loss         string              `json:"loss"`
	L1           float64             `json:"l1"`
	L2           float64             `json:"l2"`
	Rows         int                 `json:"rows"`
	Classes      []float64           `json:"classes"`
	Features     []string            `json:"features"`
	Coefficients perClass[[]float64] `json:"coefficients"`
	Intercept    perClass[float64]   `json:"intercept"`
}

// perClass is written as a list for softmax, and otherwise as its one entry.
type perClass[T float64 | []float64] []T

func (p perClass[T]) MarshalJSON() ([]byte, error) {
	if len(p) == 1 {
		return json.Marshal(p[0])
	}
	return json.Marshal([]T(p))
}

func (out *fitted) json() fitJSON {
	rows, columns := out.data.X.Dims()
	features := make([]string, columns)
	for j := range features {
		features[j] = out.data.Feature(j)
	}
	return fitJSON{
		runJSON:   newRunJSON(out.result, out.seconds, out.warnings()),
		Objective: out.result.Objective, Loss: out.model.Loss.Name(), L1: out.model.Penalty.L1, L2: out.model.Penalty.L2,
		Rows: rows, Classes: append([]float64{}, out.model.Classes...), Features: features,
		Coefficients: out.model.Coefficients, Intercept: out.model.Intercepts,
	}
}
