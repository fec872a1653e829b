package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// A Prediction is a model's answer for one row.
type Prediction struct {
	// Value is a regression's mean, or the predicted class if classes are numbers.
	Value float64

	// Class is the place of the predicted class among the definition's Classes or
	// Labels, and Label is that class as text. A regression has −1 and "".
	Class int
	Label string

	// Probabilities has an entry for each class with logistic and softmax, and is otherwise nil.
	Probabilities []float64

	// Scores are aᵀw + b + offset, one for each row of coefficients.
	Scores []float64

	// Unseen lists the levels ("job=pilot") and indices ("124") that the model
	// does not know. They counted as zero.
	Unseen []string
}

// PredictDense predicts from a value for each feature, in the schema's order.
//
// The offset is added to the score. It is 0 unless the schema names an offset or
// an exposure; then it is the row's offset plus the logarithm of its exposure.
func (m *Model) PredictDense(values []float64, offset float64) (Prediction, error) {
	if len(values) != m.features {
		return Prediction{}, errorf("row", "it has %d values, and the model has %d features", len(values), m.features)
	}
	if err := m.checkValues(values, offset); err != nil {
		return Prediction{}, err
	}
	o := m.predictor.NewOutcome()
	if !m.predictor.Dense(o, values, offset) {
		return Prediction{}, overflow()
	}
	return m.prediction(o, nil), nil
}

// PredictSparse predicts from the values at some indices, which must ascend;
// the others are zero. For a model of LIBSVM text these are the indices as that
// text wrote them, and otherwise they count the schema's features from 0. The
// offset is as for [Model.PredictDense].
func (m *Model) PredictSparse(indices []uint64, values []float64, offset float64) (Prediction, error) {
	if len(indices) != len(values) {
		return Prediction{}, errorf("row", "it has %d indices and %d values", len(indices), len(values))
	}
	if err := m.checkValues(values, offset); err != nil {
		return Prediction{}, err
	}
	row := newSparseRow(len(values))
	for at, index := range indices {
		if at > 0 && index <= indices[at-1] {
			return Prediction{}, errorf(fmt.Sprintf("indices[%d]", at), "%d comes after %d; they must ascend", index, indices[at-1])
		}
		if feature, known := m.featureAt(index); known {
			row.add(feature, values[at])
		} else if values[at] != 0 {
			row.unseen = append(row.unseen, strconv.FormatUint(index, 10))
		}
	}
	return m.predictSparse(row, offset)
}

func (m *Model) checkValues(values []float64, offset float64) error {
	switch link := m.predictor.Link; {
	case offset != 0 && link == linear.Multinomial:
		return errorf("offset", "softmax takes none")
	case notFinite(offset) && (link != linear.Log || !math.IsInf(offset, -1)):
		return errorf("offset", "it is %g, and must be finite", offset)
	}
	return checkFinite("values", values)
}

func (m *Model) featureAt(index uint64) (feature int32, known bool) {
	var base uint64
	if x := m.definition.Schema.Indices; x != nil && x.Listed != nil {
		at, known := slices.BinarySearch(x.Listed, index)
		return int32(at), known
	} else if x != nil {
		base = uint64(x.Base)
	}
	return int32(index - base), index >= base && index-base < uint64(m.features)
}

type sparseRow struct {
	features []int32
	values   []float64
	unseen   []string
}

func newSparseRow(room int) sparseRow {
	return sparseRow{features: make([]int32, 0, room), values: make([]float64, 0, room)}
}

func (r *sparseRow) add(feature int32, value float64) {
	r.features, r.values = append(r.features, feature), append(r.values, value)
}

func (m *Model) predictSparse(row sparseRow, offset float64) (Prediction, error) {
	o := m.predictor.NewOutcome()
	if !m.predictor.Sparse(o, row.features, row.values, offset) {
		return Prediction{}, overflow()
	}
	return m.prediction(o, row.unseen), nil
}

func overflow() error {
	return errorf("row", "its prediction is too large for a float64; check its values")
}

func (m *Model) prediction(o *linear.Outcome, unseen []string) Prediction {
	p := Prediction{Class: o.Class, Probabilities: o.Probabilities, Scores: o.Scores, Unseen: unseen}
	switch d := &m.definition; {
	case len(d.Labels) > 0:
		p.Label = d.Labels[o.Class]
	case len(d.Classes) > 0:
		p.Value, p.Label = d.Classes[o.Class], safetext.Number(d.Classes[o.Class])
	default:
		p.Value, p.Class = o.Mean, -1
	}
	return p
}
