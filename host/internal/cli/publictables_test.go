package cli_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The expected values are those of pandas' get_dummies with scikit-learn's LogisticRegression.
func TestTablesNeedNoCleaning(t *testing.T) {
	for _, c := range []struct {
		name, target string
		features     int
		optimum      float64
		warnings     []string
	}{
		{"bank-additional.csv", "", 63, 0.19507991833119384, nil},
		{"TitanicSurvival.csv", "survived", 6, 0.47231235456171095, []string{"rownames", "263 of 1309 rows"}},
		{"german.data", "", 61, 0.45328606663744786, nil},
		{"adult.data", "", 108, 0.3166259822093474, nil},
	} {
		r := fit(t, 0, public(t, "tables/"+c.name), "--target", c.target)
		assert.Len(t, r.Features, c.features, c.name)
		assert.InDelta(t, c.optimum, r.Objective, 1e-11, c.name)
		for _, want := range c.warnings {
			assert.Contains(t, strings.Join(r.Warnings, "\n"), want)
		}
	}
}

func TestAdultPredictsItsTestFile(t *testing.T) {
	path, test := saved(t, public(t, "tables/adult.data")), public(t, "tables/adult.test")
	p := predict(t, path, test)
	assert.Len(t, decode[[]string](t, p.Predictions), 16281)
	assert.Nil(t, p.Scores)
	assert.Contains(t, strings.Join(p.Warnings, "\n"), `"<=50K."`)

	scored := predict(t, path, file(t, "adult.test", strings.ReplaceAll(contentOf(t, test), "50K.", "50K")))
	assert.Equal(t, p.Predictions, scored.Predictions)
	assert.Equal(t, [][]int{{11584, 851}, {1540, 2306}}, scored.Scores.Confusion)
	assert.InDelta(t, 0.31758402465851027, *scored.Scores.LogLoss, 1e-8)
	assert.InDelta(t, 0.9054313736682963, *scored.Scores.AUC, 1e-7)
}

// The expected scores are scikit-learn's, for its own fit.
func TestLIBSVMModelsPredictTheirTestFiles(t *testing.T) {
	for _, c := range []struct {
		train, test, loss string
		rows, right       int
		logLoss, auc      float64
	}{
		{"a9a", "a9a.t", "logistic", 16281, 13835, 0.32406471003356924, 0.9022165180937756},
		{"dna.scale", "dna.scale.t", "softmax", 1186, 1124, 0.16711865337413948, 0},
		{"sofia-demo.train", "sofia-demo.test", "logistic", 1000, 984, 0.04279254015692608, 0.9991272214072162},
	} {
		p := predict(t, saved(t, public(t, "libsvm/"+c.train), "--loss", c.loss), public(t, "libsvm/"+c.test))
		require.Len(t, p.Probabilities, c.rows)
		assert.Equal(t, c.right, *p.Scores.Right, c.test)
		assert.InDelta(t, c.logLoss, *p.Scores.LogLoss, 1e-8, c.test)
		if c.loss == "logistic" {
			assert.InDelta(t, c.auc, *p.Scores.AUC, 1e-7, c.test)
		}
	}
}

// The expected values are scikit-learn's with class_weight="balanced".
func TestBalancedTitanic(t *testing.T) {
	r := fit(t, 0, public(t, "tables/TitanicSurvival.csv"), "--target", "survived", "--balanced")
	assert.InDeltaSlice(t, []float64{1.208707503, -1.208707503, -0.034270106, 1.139812933, -0.135595136, -1.004217797, 1.42500833},
		coefficientsOf(t, r), 1e-8)
}

// The expected values are statsmodels'.
func TestInsuranceClaims(t *testing.T) {
	path := public(t, "tables/Insurance.csv")
	args := []string{path, "--loss", "poisson", "--exposure", "Holders", "--categorical", "District"}
	assert.InDeltaSlice(t, []float64{
		0.025868191, 0.038523927, 0.234205328, 0.231473511, -0.161336980, 0.402075361, -0.153940552, 0.191010106, -0.345660600, -1.851413044,
	}, coefficientsOf(t, fit(t, 0, args...)), 1e-8)
	assert.InDelta(t, 51.42003274905345/64, *predict(t, saved(t, args...), path).Scores.MeanDeviance, 1e-11)
}
