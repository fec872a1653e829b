package glm

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A RowError is a mistake in one row's target, weight or offset.
type RowError struct {
	Row   int // from 0
	Cause string
}

func (e *RowError) Error() string { return fmt.Sprintf("row %d: %s", e.Row, e.Cause) }

// rowData is what each row has besides its features.
type rowData struct {
	targets     []float64 // class numbers, for a classifier
	weights     []float64 // or nil
	offsets     []float64 // or nil
	offsetSize  float64   // their mean size
	totalWeight float64
	classes     []float64 // the labels in rising order, for a classifier
	width       int
}

func newRowData(n int, y []float64, options Options, classes []float64) (rowData, error) {
	r := rowData{targets: y, weights: options.Weights, offsets: options.Offsets, width: 1}
	switch {
	case options.Loss == nil:
		return r, inputErrorf("loss", "none is given; use Logistic{}, Squared{}, Softmax{} or your own")
	case n == 0:
		return r, inputErrorf("data", "it has no rows")
	case len(y) != n:
		return r, inputErrorf("targets", "there are %d for %d rows; give one for each row", len(y), n)
	case r.weights != nil && len(r.weights) != n:
		return r, inputErrorf("weights", "there are %d for %d rows; give one for each row", len(r.weights), n)
	}
	if loss, ok := options.Loss.(parametric); ok {
		if err := loss.checkParameter(); err != nil {
			return r, err
		}
	}
	if err := r.checkRows(options.Loss); err != nil {
		return r, err
	}
	if err := r.findClasses(options.Loss, classes); err != nil {
		return r, err
	}
	if r.offsets != nil && len(r.offsets) != n*r.width {
		return r, inputErrorf("offsets", "there are %d for %d rows; give %d for each row", len(r.offsets), n, r.width)
	}
	for at, offset := range r.offsets {
		if notFinite(offset) {
			return r, &RowError{at / r.width, fmt.Sprintf("the offset is %g; it must be finite", offset)}
		}
	}
	r.measureOffsets()
	return r, nil
}

func (r *rowData) measureOffsets() {
	r.offsetSize = 0
	for at, offset := range r.offsets {
		r.offsetSize += math.Abs(offset) * (r.weight(at/r.width) / r.totalWeight)
	}
}

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func (r *rowData) weight(row int) float64 {
	if r.weights == nil {
		return 1
	}
	return r.weights[row]
}

func (r *rowData) checkRows(loss Loss) error {
	total := 0.0
	for i, target := range r.targets {
		weight := r.weight(i)
		if notFinite(weight) || weight < 0 {
			return &RowError{i, fmt.Sprintf("the weight is %g; it must be finite and not negative", weight)}
		}
		if notFinite(target) {
			return &RowError{i, fmt.Sprintf("the target is %g; it must be finite", target)}
		}
		if err := loss.Check(target); err != nil && weight > 0 {
			return &RowError{i, err.Error()}
		}
		total += weight
	}
	if notFinite(total) || notFinite(1/total) {
		return inputErrorf("weights", "they add up to %g; the sum must be positive and finite", total)
	}
	r.totalWeight = total
	return nil
}

// findClasses replaces a classifier's labels by their ranks. A row of weight
// zero is as good as deleted, so it brings no class.
func (r *rowData) findClasses(loss Loss, known []float64) error {
	classifier, ok := loss.(classifier)
	if !ok {
		return nil
	}
	if known != nil {
		return r.rankAmong(known, classifier)
	}
	if classifier.scorePerClass() {
		r.findManyClasses()
	} else if err := r.findTwoClasses(loss); err != nil {
		return err
	}
	if len(r.classes) < 2 {
		return inputErrorf("targets", "every row has the label %g; the %s loss needs rows of two classes or more",
			r.classes[0], loss.Name())
	}
	return nil
}

func (r *rowData) rankAmong(classes []float64, loss classifier) error {
	ranks := linalg.NewVector(len(r.targets))
	for i, label := range r.targets {
		if rank, known := slices.BinarySearch(classes, label); known {
			ranks[i] = float64(rank)
		} else if r.weight(i) > 0 {
			return &RowError{i, fmt.Sprintf("the label %g is not one of the %d classes that the stream began with; "+
				"name every class beforehand, or put a row of each in the first batch", label, len(classes))}
		}
	}
	r.classes, r.targets = classes, ranks
	if loss.scorePerClass() {
		r.width = len(classes)
	}
	return nil
}

func (r *rowData) findTwoClasses(loss Loss) error {
	var labels []float64
	for i, label := range r.targets {
		if r.weight(i) == 0 || slices.Contains(labels, label) {
			continue
		}
		if len(labels) == 2 {
			return &RowError{i, fmt.Sprintf("the label %g is a third, after %g and %g; the %s loss takes two, "+
				"softmax takes more, and squared takes numbers", label, labels[0], labels[1], loss.Name())}
		}
		labels = append(labels, label)
	}
	slices.Sort(labels)
	positive := labels[len(labels)-1]
	ranks := linalg.NewVector(len(r.targets))
	for i, label := range r.targets {
		rank := 0
		if label == positive {
			rank = 1
		}
		ranks[i] = float64(rank)
	}
	r.classes, r.targets = labels, ranks
	return nil
}

func (r *rowData) findManyClasses() {
	rank := map[float64]float64{}
	for i, label := range r.targets {
		if r.weight(i) > 0 {
			rank[label] = 0
		}
	}
	r.classes = slices.Sorted(maps.Keys(rank))
	r.width = len(r.classes)
	for k, label := range r.classes {
		rank[label] = float64(k)
	}
	ranks := linalg.NewVector(len(r.targets))
	for i, label := range r.targets {
		ranks[i] = rank[label]
	}
	r.targets = ranks
}
