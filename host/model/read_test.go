package model_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

func refusal(t *testing.T, text string) string {
	t.Helper()
	_, err := model.Read(strings.NewReader(text))
	var fault *model.Error
	require.ErrorAs(t, err, &fault, text)
	return fault.Error()
}

func TestInconsistentFilesAreRefusedWithThePlace(t *testing.T) {
	for _, c := range []struct{ fixture, old, changed, want string }{
		{"table", `"version": 1`, `"version": 2`, "version 2, which is newer"},
		{"table", `"version": 1`, `"version": 2, "schema": 7, "coefficients": "gzip"`, "version 2, which is newer"},
		{"table", `"version": 1`, `"version": "1"`, "version: it must be the number 1"},
		{"table", `"version": 1,`, ``, "version: it must be the number 1"},
		{"table", `"version": 1,`, `"version": 1`, "line 4, column 3: the JSON is damaged"},
		{"table", `raphson-model`, `other`, "not a Raphson model"},
		{"table", `"logistic"`, `"probit"`, `loss.name: "probit"`},
		{"table", `"logistic"`, `"squared"`, "classes: the squared loss has none"},
		{"table", `"logistic"`, `"logistic","parameter":2`, "loss.parameter"},
		{"table", `"l1":0`, `"l1":-1`, "penalty: l1 is -1"},
		{"table", `"l1":0`, `"l1":"0"`, "line 5, column 22: penalty.l1 cannot be a JSON string"},
		{"table", `"seed":"0"`, `"seed":0`, "fit.seed"},
		{"table", `["no","yes"]`, `["no"]`, "classes: there are 1"},
		{"table", `["no","yes"]`, `["no",1]`, "all numbers or all text"},
		{"table", `["no","yes"]`, `["no",null]`, "classes[1]: null"},
		{"table", `["no","yes"]`, `["no","no"]`, `classes[1]: "no" is there twice`},
		{"table", `"schema"`, `"scheme"`, "schema: it is missing"},
		{"table", `"target"`, `"exposure"`, "schema.exposure: it needs the log link"},
		{"table", `"name":"plan"`, `"name":"age"`, `schema.columns[1]: "age" is there twice`},
		{"table", `"name":"age"`, ``, "schema.columns[0]: it has no name"},
		{"table", `"name":"age"`, `"name":"age","levels":[]`, "schema.columns[0].levels"},
		{"table", `"name":"age"`, `"name":"age","reference":true`, "schema.columns[0].levels"},
		{"table", `"plus"`, `"basic"`, "schema.columns[1].levels[1]"},
		{"table", `,"reference":true`, ``, "coefficients[0]: it has 5 values, and the schema has 6"},
		{"table", `0.125,`, `null,`, `coefficients[0].values[0]: "null" is not a finite number`},
		{"table", `0.125,`, `1e999,`, "coefficients[0].values[0]"},
		{"table", `0.125,`, `[1,2],`, "coefficients[0].values[0]"},
		{"table", `"intercepts"`, `"intercept"`, "intercepts: it is missing"},
		{"table", `"intercepts": [`, `"intercepts": [1,`, "intercepts: it has 2 entries"},
		{"table", "]\n}", "]\n}{}", "damaged"},
		{"libsvm", `[-1,1]`, `[1,-1]`, "classes[1]"},
		{"libsvm", `"base":1,`, ``, "needs a base"},
		{"libsvm", `"base":1`, `"base":2`, "schema.indices.base"},
		{"libsvm", `"width":3`, `"width":4`, "schema.indices.listed: it has 3"},
		{"libsvm", `"7"`, `"9007199254740993"`, "schema.indices.listed[1]"},
		{"libsvm", `"7"`, `"7,8"`, "schema.indices.listed[0]"},
		{"libsvm", `{"indices"`, `{"columns":[{"name":"x"}],"indices"`, "both columns and indices"},
		{"softmax", `"width":20`, `"width":-1`, "schema.indices.width"},
		{"softmax", `"width":20`, `"width":9000000000000000000`, "pass the limit"},
		{"softmax", `[0,19]`, `[0,20]`, "coefficients[0].features[1]: it is 20"},
		{"softmax", `[0,19]`, `[19,0]`, "coefficients[0].features[1]: it is 0"},
		{"softmax", `[0,19]`, `[0]`, "coefficients[0]: it has 1 features and 2 values"},
		{"softmax", `[1,2.5,10]`, `[1,2.5]`, "coefficients: it has 3 entries"},
		{"exposure", `"parameter":1.5`, `"parameter":3`, "no Tweedie power"},
	} {
		text := fixtureText(t, c.fixture)
		require.Contains(t, text, c.old)
		assert.Contains(t, refusal(t, strings.Replace(text, c.old, c.changed, 1)), c.want)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	text := strings.TrimSpace(fixtureText(t, "table"))
	for end := 1; end < len(text); end++ {
		assert.Contains(t, refusal(t, text[:end]), "ends too soon")
	}
}

func TestOtherFilesAreNamedAsSuch(t *testing.T) {
	for _, text := range []string{"", " \n", "age,plan\n1,2\n", "[1]", "{}", "{\"a\":1}\n{\"a\":2}\n", "\x93NUMPY"} {
		assert.Contains(t, refusal(t, text), "not a Raphson model")
	}
}

func TestUnknownFieldsAndAnEditorsHabitsAreIgnored(t *testing.T) {
	text := strings.NewReplacer(`"name":`, `"note":[{}],"name":`, "\n", "\r\n", ",", " ,\n").Replace(fixtureText(t, "table"))
	m, err := model.Read(strings.NewReader("\uFEFF" + text))
	require.NoError(t, err)
	assert.Equal(t, fixture(t, "table").Definition(), m.Definition())
}

func TestLoadErrors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.json")
	_, err := model.Load(path)
	require.ErrorIs(t, err, fs.ErrNotExist)

	require.NoError(t, os.WriteFile(path, []byte("{"), 0o600))
	require.NoError(t, os.Truncate(path, 513<<20))
	_, err = model.Load(path)
	require.ErrorContains(t, err, "model.json: a model file holds at most 512 MiB")

	broken := errors.New("broken")
	_, err = model.Read(io.MultiReader(strings.NewReader("{"), iotest.ErrReader(broken)))
	require.ErrorIs(t, err, broken)
}

// Whatever is accepted can be applied, and is the same model once written and read again.
func FuzzRead(f *testing.F) {
	for _, name := range fixtures {
		f.Add(fixtureText(f, name))
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := model.Read(strings.NewReader(text))
		var fault *model.Error
		if err != nil {
			require.ErrorAs(t, err, &fault)
			return
		}
		if _, err := m.PredictSparse([]uint64{0, 1, 7}, []float64{1, 1, 1}, 0); err != nil {
			require.ErrorAs(t, err, &fault)
		}
		if _, err := m.Predict(customer()); err != nil {
			require.ErrorAs(t, err, &fault)
		}
		saved := written(t, m)
		again, err := model.Read(strings.NewReader(saved))
		require.NoError(t, err)
		require.Equal(t, saved, written(t, again))
	})
}
