package model_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/model"
)

// The fixtures are files of version 1, which every later release must read as this one does.
var fixtures = []string{"table", "libsvm", "softmax", "exposure"}

func fixtureText(t testing.TB, name string) string {
	text, err := os.ReadFile(filepath.Join("testdata", "v1-"+name+".json"))
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func fixture(t testing.TB, name string) *model.Model {
	m, err := model.Read(strings.NewReader(fixtureText(t, name)))
	require.NoError(t, err)
	return m
}

func written(t testing.TB, m *model.Model) string {
	var text bytes.Buffer
	require.NoError(t, m.Write(&text))
	return text.String()
}

func wide(t testing.TB, coefficients []float64) *model.Model {
	m, err := model.New(model.Definition{
		Schema: model.Schema{Indices: &model.Indices{Base: 1, Width: len(coefficients)}}, Loss: model.Loss{Name: "squared"},
		Coefficients: [][]float64{coefficients}, Intercepts: []float64{0},
	})
	require.NoError(t, err)
	return m
}

func TestImportsTheStandardLibraryAlone(t *testing.T) {
	const host = "github.com/raphson-solvers/raphson/host/"
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", ".").Output()
	require.NoError(t, err)
	assert.ElementsMatch(t, []string{"model", "internal/atomicfile", "internal/linear", "internal/safetext", "internal/truth"},
		strings.Fields(strings.ReplaceAll(string(out), host, "")))
}

func TestFixturesAreWrittenAsTheyWereRead(t *testing.T) {
	for _, name := range fixtures {
		assert.Equal(t, fixtureText(t, name), written(t, fixture(t, name)))
	}
}

func TestCoefficientsKeepEveryBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, zeros := range []int{0, 10_000} {
		want := append(make([]float64, zeros), math.Copysign(0, -1), math.SmallestNonzeroFloat64, -math.MaxFloat64, 1e21, 1e-7)
		for range 1000 {
			want = append(want, math.Float64frombits(rng.Uint64()&^(1<<52))) // an even exponent is finite
		}
		path := filepath.Join(t.TempDir(), "model.json")
		require.NoError(t, wide(t, want).Save(path))
		m, err := model.Load(path)
		require.NoError(t, err)
		for j, got := range m.Definition().Coefficients[0] {
			require.Equal(t, math.Float64bits(want[j]), math.Float64bits(got), j)
		}
	}
}

func TestZerosTakeNoRoom(t *testing.T) {
	coefficients := make([]float64, 1<<21)
	coefficients[1<<20] = 0.5
	assert.Less(t, len(written(t, wide(t, coefficients))), 500)
}

func TestControlCharactersAreEscaped(t *testing.T) {
	d := fixture(t, "table").Definition()
	d.Labels = []string{"\x1b[2J", "\u009b\x7f\u202e"}
	m, err := model.New(d)
	require.NoError(t, err)
	text := written(t, m)
	assert.Contains(t, text, `["\u001b[2J","\u009b\u007f\u202e"]`)
	m, err = model.Read(strings.NewReader(text))
	require.NoError(t, err)
	assert.Equal(t, d, m.Definition())
}

func TestNewRefusesWhatAFileCouldNotHold(t *testing.T) {
	for want, change := range map[string]func(*model.Definition){
		"coefficients[0][1]: it is NaN":   func(d *model.Definition) { d.Coefficients[0][1] = math.NaN() },
		"intercepts[0]: it is +Inf":       func(d *model.Definition) { d.Intercepts[0] = math.Inf(1) },
		"fit: ":                           func(d *model.Definition) { d.Fit.Objective = math.NaN() },
		`classes[0]: "\xff" is not UTF-8`: func(d *model.Definition) { d.Labels[0] = "\xff" },
		"all numbers or all text":         func(d *model.Definition) { d.Classes = []float64{0, 1} },
		"coefficients: it has 0 entries":  func(d *model.Definition) { d.Coefficients = nil },
	} {
		d := fixture(t, "table").Definition()
		change(&d)
		_, err := model.New(d)
		assert.ErrorContains(t, err, want)
	}
}

func BenchmarkWrite(b *testing.B) {
	rng, coefficients := rand.New(rand.NewPCG(1, 1)), make([]float64, 1<<20)
	for range 10_000 {
		coefficients[rng.IntN(len(coefficients))] = rng.NormFloat64()
	}
	for b.Loop() {
		written(b, wide(b, coefficients))
	}
}
