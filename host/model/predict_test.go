package model_test

import (
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

// The expected scores are sums of the fixtures' coefficients, and the rest is from SciPy's expit and softmax.

func customer() model.Row {
	return model.Row{Numbers: map[string]float64{"age": 40}, Text: map[string]string{"plan": " pro ", "région": "2.0", "id": "x"}}
}

func TestTable(t *testing.T) {
	m := fixture(t, "table")
	p, err := m.Predict(customer())
	require.NoError(t, err)
	assert.Equal(t, []float64{40*0.125 - 1.5 + 0.75 - 3}, p.Scores)
	assert.InEpsilonSlice(t, []float64{0.22270013882530884, 0.7772998611746911}, p.Probabilities, 1e-15)
	assert.Equal(t, model.Prediction{Class: 1, Label: "yes", Probabilities: p.Probabilities, Scores: p.Scores}, p)

	for _, other := range []func() (model.Prediction, error){
		func() (model.Prediction, error) { return m.PredictDense([]float64{40, 0, 1, 0, 1}, 0) },
		func() (model.Prediction, error) { return m.PredictSparse([]uint64{0, 2, 4}, []float64{40, 1, 1}, 0) },
		func() (model.Prediction, error) {
			return m.Predict(model.Row{Numbers: map[string]float64{"région": 2}, Text: map[string]string{"plan": "pro", "age": "4e1"}})
		},
	} {
		same, err := other()
		require.NoError(t, err)
		assert.Equal(t, p, same)
	}
}

func TestReferenceAndUnseenLevelsCountAsZero(t *testing.T) {
	row := customer()
	row.Text["plan"], row.Text["région"] = "basic", "9"
	p, err := fixture(t, "table").Predict(row)
	require.NoError(t, err)
	assert.Equal(t, []float64{40*0.125 - 3}, p.Scores)
	assert.Equal(t, []string{"région=9"}, p.Unseen)
}

func TestHugeIndicesAreExact(t *testing.T) {
	m := fixture(t, "libsvm")
	p, err := m.PredictSparse([]uint64{3, 7, 1 << 53, 1<<53 + 1, math.MaxUint64}, []float64{0, 2, 1, 1, 1}, 0)
	require.NoError(t, err)
	assert.Equal(t, model.Prediction{Value: -1, Label: "-1", Scores: []float64{2*0.5 - 2 + 0.25 + 0.125}, Unseen: []string{"9007199254740992"}}, p)

	named, err := m.Predict(model.Row{Numbers: map[string]float64{
		"7": 2, "9007199254740992": 1, "9007199254740993": 1, "18446744073709551615": 1,
	}})
	require.NoError(t, err)
	assert.Equal(t, p, named)
}

func TestSoftmax(t *testing.T) {
	m := fixture(t, "softmax")
	p, err := m.PredictSparse([]uint64{0, 4, 19, 20}, []float64{1, 2, 1, 5}, 0)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 3, -0.5}, p.Scores)
	assert.InEpsilonSlice(t, []float64{0.046099801053003014, 0.9259392562016979, 0.027960942745299075}, p.Probabilities, 1e-15)
	assert.Equal(t, model.Prediction{Value: 2.5, Class: 1, Label: "2.5", Probabilities: p.Probabilities, Scores: p.Scores, Unseen: []string{"20"}}, p)

	p, err = m.PredictSparse([]uint64{0}, []float64{1e300}, 0)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 0}, p.Probabilities)
}

func TestOffsetAndExposure(t *testing.T) {
	m := fixture(t, "exposure")
	for exposure, want := range map[float64]float64{0: 0, 3: 3 * math.E} {
		p, err := m.Predict(model.Row{Numbers: map[string]float64{"power": 4, "base": 1, "years": exposure}})
		require.NoError(t, err)
		assert.InDelta(t, want, p.Value, 1e-14)
		assert.Equal(t, -1, p.Class)
		dense, err := m.PredictDense([]float64{4}, 1+math.Log(exposure))
		require.NoError(t, err)
		assert.Equal(t, p, dense)
	}
}

func TestBadRows(t *testing.T) {
	table, libsvm, exposure := fixture(t, "table"), fixture(t, "libsvm"), fixture(t, "exposure")
	refused := func(_ model.Prediction, err error) error { return err }
	type numbers = map[string]float64
	type text = map[string]string
	for want, err := range map[string]error{
		`column "age": the row lacks it`:     refused(table.Predict(model.Row{})),
		`column "plan": the row lacks it`:    refused(table.Predict(model.Row{Numbers: numbers{"age": 1}})),
		`column "age": it is NaN`:            refused(table.Predict(model.Row{Numbers: numbers{"age": math.NaN()}})),
		`column "age": "NA" is not a number`: refused(table.Predict(model.Row{Text: text{"age": "NA"}})),
		"give it once":                       refused(table.Predict(model.Row{Numbers: numbers{"age": 1}, Text: text{"age": "2"}})),
		"named by index":                     refused(libsvm.Predict(customer())),
		`column "years": the row lacks it`:   refused(exposure.Predict(model.Row{Numbers: numbers{"power": 1, "base": 0}})),
		"cannot be negative":                 refused(exposure.Predict(model.Row{Numbers: numbers{"power": 1, "base": 0, "years": -1}})),
		"too large":                          refused(exposure.PredictDense([]float64{1e4}, 0)),
		"the model has 5 features":           refused(table.PredictDense([]float64{1}, 0)),
		"offset: it is -Inf":                 refused(libsvm.PredictSparse(nil, nil, math.Inf(-1))),
		"softmax takes none":                 refused(fixture(t, "softmax").PredictSparse(nil, nil, 1)),
		"values[0]: it is NaN":               refused(libsvm.PredictSparse([]uint64{1}, []float64{math.NaN()}, 0)),
		"1 indices and 0 values":             refused(libsvm.PredictSparse([]uint64{1}, nil, 0)),
		"must ascend":                        refused(libsvm.PredictSparse([]uint64{7, 7}, []float64{1, 1}, 0)),
	} {
		var fault *model.Error
		require.ErrorAs(t, err, &fault, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestConcurrentUse(t *testing.T) {
	m := fixture(t, "table")
	var group sync.WaitGroup
	for age := range 8 {
		group.Go(func() {
			row := customer()
			row.Numbers["age"] = float64(age)
			p, err := m.Predict(row)
			if assert.NoError(t, err) {
				assert.Equal(t, []float64{float64(age)/8 - 3.75}, p.Scores)
			}
		})
	}
	group.Wait()
}
