// Package model loads, applies and saves the models that raphson fit makes. It
// needs nothing but the standard library.
//
// [Load] reads a model, and [Model.Predict] applies it to a row given by column
// names. The arithmetic is that of raphson predict, to the last bit.
package model

import (
	"fmt"

	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// A Definition is everything that a model file holds.
type Definition struct {
	Schema Schema
	Loss   Loss
	L1, L2 float64 // the weights of the penalties

	// A classifier has Classes, which ascend, if its target held numbers, and
	// Labels if it held text. With two, a positive score favours the second.
	Classes []float64
	Labels  []string

	// Coefficients has a row for each class with softmax, and otherwise one row.
	// A row has an entry for each feature.
	Coefficients [][]float64
	Intercepts   []float64 // one for each row of Coefficients

	Fit Fit
}

// A Loss is what a model was fitted by, and decides what it predicts.
type Loss struct {
	// Name is squared, huber, poisson, gamma, tweedie, logistic, softmax or squared-hinge.
	Name string

	// Parameter is the power of tweedie and the delta of huber, and otherwise zero.
	Parameter float64
}

// A Fit records how a model came about. It has no bearing on predictions.
type Fit struct {
	Method  string
	Version string // the method's

	// Status is "converged", "estimated" after a single pass, or else says how the run stopped short.
	Status string

	Optimality, Tolerance float64
	Objective, Passes     float64
	Rows                  int64
	Seed                  uint64
}

// A Model is a checked [Definition], ready to predict. It is safe for concurrent use.
type Model struct {
	definition Definition
	predictor  linear.Predictor
	features   int
	columns    []columnIndex
}

// A columnIndex finds a column's features.
type columnIndex struct {
	first  int32
	levels map[string]int32 // a level's feature, or noFeature; nil for numbers
}

const noFeature = -1

// New checks a definition, and returns its model or an [*Error]. The model
// shares the definition's slices, which must not change afterwards.
func New(d Definition) (*Model, error) {
	m := &Model{definition: d}
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	return m.complete()
}

func (m *Model) complete() (*Model, error) {
	if err := m.checkNumbers(); err != nil {
		return nil, err
	}
	d := &m.definition
	m.predictor = linear.Predictor{Link: linear.LinkOf(d.Loss.Name), Coefficients: d.Coefficients, Intercepts: d.Intercepts}
	return m, nil
}

// Definition returns what the model is made of. Its slices are the model's own,
// and must not be changed.
func (m *Model) Definition() Definition { return m.definition }

// An Error is a fault in a model file, a definition or a row.
type Error struct {
	File  string // if there is one
	Place string // such as "line 3", "schema.columns[2].name" or `column "age"`; empty for the whole
	Cause string
}

func (e *Error) Error() string {
	message := e.Cause
	for _, part := range []string{e.Place, e.File} {
		if part != "" {
			message = part + ": " + message
		}
	}
	return message
}

func errorf(place, format string, args ...any) error {
	return &Error{Place: place, Cause: fmt.Sprintf(format, args...)}
}
