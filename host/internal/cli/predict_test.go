package cli_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/host/internal/scores"
	"github.com/raphson-solvers/raphson/host/model"
)

const (
	tableModel    = "../../model/testdata/v1-table.json"
	hingeModel    = "../../model/testdata/v1-libsvm.json"
	softmaxModel  = "../../model/testdata/v1-softmax.json"
	exposureModel = "../../model/testdata/v1-exposure.json"
)

type predicted struct {
	Predictions, Classes json.RawMessage
	Probabilities        [][]float64
	Scores               *scores.Scores
	Rows                 int
	Warnings             []string
}

func predict(t *testing.T, args ...string) predicted {
	out := run(append([]string{"predict", "--json"}, args...)...)
	require.Equal(t, 0, out.code, out.stderr)
	p := decode[predicted](t, []byte(out.stdout))
	require.NotNil(t, p.Warnings)
	return p
}

// The model gives these rows the scores 0, none, 1.25, −1.75 and 2.
const customers = "churned,Région,plan,AGE\nno,1,basic,30\nyes,1,basic,\nyes,2,pro,40\nyes,2,gold,4\n,2,basic,34\n"

func TestPredictGivesARowForEachRow(t *testing.T) {
	path := file(t, "customers.csv", customers)
	p := predict(t, tableModel, path)
	assert.JSONEq(t, `["no",null,"yes","no","yes"]`, string(p.Predictions))
	assert.JSONEq(t, `["no","yes"]`, string(p.Classes))
	assert.Equal(t, [][]float64{{0.5, 0.5}, nil}, p.Probabilities[:2])
	assert.Equal(t, [][]int{{1, 0}, {1, 1}}, p.Scores.Confusion)
	assert.InDelta(t, math.Log(2*(1+math.Exp(-1.25))*(1+math.Exp(1.75)))/3, *p.Scores.LogLoss, 1e-15)
	assert.Equal(t, 0.5, *p.Scores.AUC)
	require.Len(t, p.Warnings, 3)
	assert.Contains(t, p.Warnings[0], `"gold"`)
	assert.Contains(t, p.Warnings[1], "a value is missing: 1 row, at line 3")
	assert.Contains(t, p.Warnings[2], "want of a target: 1 row, at line 6")

	out := run("predict", tableModel, path)
	assert.Regexp(t, `^prediction,probability_no,probability_yes\nno,0.5,0.5\n,,\nyes,0.2227\d+,0.7772\d+\nno,.+\nyes,.+\n$`, out.stdout)
	assert.Regexp(t, `accuracy +66.67% \(2 of 3\)`, out.stderr)
	assert.Regexp(t, `\nyes +1 +1\n`, out.stderr)
}

func TestPredictHasThePackagesBits(t *testing.T) {
	path := saved(t, file(t, "train.csv", "x,plan,y\n0.1,a,p\n0.7,b,q\n0.3,a,r\n0.9,b,p\n0.2,b,r\n"))
	m, err := model.Load(path)
	require.NoError(t, err)
	want, err := m.Predict(model.Row{Numbers: map[string]float64{"x": 0.37}, Text: map[string]string{"plan": "b"}})
	require.NoError(t, err)
	p := predict(t, path, file(t, "new.csv", "plan,x\nb,0.37\n"))
	assert.Equal(t, [][]float64{want.Probabilities}, p.Probabilities)
	assert.Nil(t, p.Scores)
	assert.Empty(t, p.Warnings)
}

func TestUnknownLabelsCostOnlyTheScores(t *testing.T) {
	p := predict(t, tableModel, file(t, "customers.csv", customers+"yes.,1,pro,99\n"))
	assert.Len(t, p.Probabilities, 6)
	assert.Nil(t, p.Scores)
	assert.Contains(t, p.Warnings[len(p.Warnings)-1], `such as "yes." is not one of the model's classes ("no", "yes"): 1 row, at line 7`)
}

func TestANumericLabelHasManySpellings(t *testing.T) {
	table := saved(t, file(t, "train.csv", "x,y\n-1,-1\n1,1\n"))
	assert.Equal(t, 4, *predict(t, table, file(t, "test.csv", "x,y\n1,+1\n1,1\n1,1.0\n-1,-1.0\n")).Scores.Right)

	path := file(t, "test.svm", "+1 7:1\n1.0 18446744073709551615:1\n-1 9007199254740993:1\n")
	p := predict(t, hingeModel, path)
	assert.Equal(t, 3, *p.Scores.Right)
	assert.Nil(t, p.Probabilities)
	assert.Equal(t, "prediction\n1\n1\n-1\n", run("predict", hingeModel, path).stdout)
}

func TestAZeroBasedModelDoesNotShift(t *testing.T) {
	p := predict(t, softmaxModel, file(t, "test.svm", "2.5 4:2\n1 5:2 25:1\n"))
	assert.JSONEq(t, `[2.5,1]`, string(p.Predictions))
	assert.Len(t, p.Warnings, 1)
}

func TestPredictThroughTheLogLink(t *testing.T) {
	path := file(t, "policies.csv", "power,base,years,cost\n4,0,1,1\n4,0,0,0\n4,0,,1\n4e4,0,1,1\n4,0,1,4\n")
	assert.Equal(t, "prediction\n1\n0\n\"\"\n\"\"\n1\n", run("predict", exposureModel, path).stdout)
	p := predict(t, exposureModel, path)
	assert.Len(t, p.Warnings, 3)
	assert.Equal(t, 2, p.Scores.Rows)
	assert.InDelta(t, 2, *p.Scores.MeanDeviance, 1e-14) // at the power 1.5 it is 4(√y − √μ)²/√μ
}

func TestAModelNamesItsExposureAsTheFileDoes(t *testing.T) {
	for _, spelling := range []string{"YEARS", "2"} {
		path := saved(t, file(t, "claims.csv", claims), "--loss", "poisson", "--exposure", spelling)
		assert.Contains(t, contentOf(t, path), `"exposure":"years"`)
		p := predict(t, path, file(t, "new.csv", "years,zone\n10,a\n10,b\n"))
		assert.InDeltaSlice(t, []float64{20, 5}, decode[[]float64](t, p.Predictions), 1e-8)
	}
}

func TestLabelsAreHarmless(t *testing.T) {
	data := file(t, "train.csv", "x,y\n-9,=1+1\n0,-1\n9,a\u009b2J\n-8,=1+1\n1,-1\n8,a\u009b2J\n")
	path := saved(t, data, "--categorical", "y")
	out := run("predict", path, data)
	rows, err := csv.NewReader(strings.NewReader(out.stdout)).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{"'=1+1", "-1", `a\u009b2J`}, []string{rows[1][0], rows[2][0], rows[3][0]})
	assert.Contains(t, decode[[]string](t, predict(t, path, data).Predictions), "a\u009b2J")
	for _, out := range []printed{out, run("predict", path, data, "--json"), run("fit", data), run("fit", data, "--json")} {
		assert.NotContains(t, out.stdout+out.stderr, "\u009b")
	}
}

func TestLongOutput(t *testing.T) {
	const rows = 30_000
	var text strings.Builder
	for i := range rows {
		fmt.Fprintf(&text, "1 0:%d\n", i%7)
	}
	p := predict(t, softmaxModel, file(t, "long.svm", text.String()))
	require.Len(t, p.Probabilities, rows)
	for i, probabilities := range p.Probabilities {
		require.Equal(t, p.Probabilities[i%7], probabilities)
	}

	broken, kept := file(t, "broken.svm", text.String()+"1 0:\n"), file(t, "kept.csv", "old")
	out := run("predict", softmaxModel, broken, "--json")
	assert.Equal(t, 2, out.code)
	assert.Empty(t, out.stdout)
	assert.Equal(t, 2, run("predict", softmaxModel, broken, "-o", kept).code)
	assert.Equal(t, "old", contentOf(t, kept))
	assert.Equal(t, []string{"kept.csv"}, filesBeside(t, kept))
}

func TestPredictToAFile(t *testing.T) {
	data, path := file(t, "customers.csv", customers), filepath.Join(t.TempDir(), "out.csv")
	assert.Empty(t, run("predict", tableModel, data, "-o", path).stdout)
	assert.Equal(t, run("predict", tableModel, data).stdout, contentOf(t, path))
}

type closedPipe struct{}

func (closedPipe) Write([]byte) (int, error) { return 0, syscall.EPIPE }

func TestAClosedPipeEndsQuietly(t *testing.T) {
	var stderr strings.Builder
	assert.Zero(t, cli.Run([]string{"predict", softmaxModel, churn}, closedPipe{}, &stderr))
	assert.Empty(t, stderr.String())
}

func TestBadPredictions(t *testing.T) {
	newer := file(t, "newer.json", strings.Replace(contentOf(t, tableModel), `"version": 1`, `"version": 2`, 1))
	for want, args := range map[string][]string{
		"DATA is missing":            {tableModel},
		"the model comes first":      {churn, tableModel},
		"not a Raphson model":        {churn, churn},
		"cannot read the model":      {"absent.json", churn},
		"newer.json: version: ":      {newer, churn},
		"one file only":              {"-", "-"},
		`"age", "région"`:            {tableModel, file(t, "new.csv", "plan,churned\npro,no\n")},
		`"years"`:                    {exposureModel, file(t, "new.csv", "power,base\n1,2\n")},
		"line 2: the exposure is -3": {exposureModel, file(t, "new.csv", "power,base,years\n1,2,-3\n")},
	} {
		out := run(append([]string{"predict"}, args...)...)
		assert.Equal(t, 2, out.code, want)
		assert.Contains(t, out.stderr, want)
		assert.Empty(t, out.stdout)
	}
}

func TestBooleansMatchInEverySpelling(t *testing.T) {
	path := saved(t, file(t, "train.csv", "member,y\nTrue,True\nFalse,False\n"))
	p := predict(t, path, file(t, "new.csv", "member,y\nTRUE,true\nfalse,FALSE\n"))
	assert.Empty(t, p.Warnings)
	assert.Equal(t, 2, *p.Scores.Right)

	m, err := model.Load(path)
	require.NoError(t, err)
	got, err := m.Predict(model.Row{Text: map[string]string{"member": "true"}})
	require.NoError(t, err)
	assert.Equal(t, p.Probabilities[0], got.Probabilities)
}
