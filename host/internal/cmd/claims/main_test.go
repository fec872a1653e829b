package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
)

// tinyData returns a folder with a few made-up rows under the name of each public data set.
func tinyData(t *testing.T) string {
	var sparse, dense bytes.Buffer
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 40 {
		a, b := rng.NormFloat64(), rng.NormFloat64()+float64(i%2)
		fmt.Fprintf(&sparse, "%d 1:%g %d:%g\n", i%2, a, 2+i%3, b)
		fmt.Fprintf(&dense, "%d %g %g\n", i%2, a, b)
	}
	folder := t.TempDir()
	files := map[string][]byte{"tables/colon-cancer.txt": dense.Bytes()}
	for _, name := range []string{"a9a", "w8a", "mushrooms", "phishing", "fourclass", "news20.t"} {
		files["libsvm/"+name] = sparse.Bytes()
	}
	for name, content := range files {
		path := filepath.Join(folder, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, content, 0o644))
	}
	return folder
}

func TestEveryTableAndPlotOfThePageIsWritten(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/claims.md")
	if os.IsNotExist(err) {
		t.Skip("the manual is not part of this module")
	}
	require.NoError(t, err)
	tables := regexp.MustCompile(`(?s)(<!-- \S+ -->\n).*?(<!-- end -->)`)
	empty := tables.ReplaceAll(page, []byte("$1$2"))
	l := &lab{ctx: t.Context(), data: tinyData(t), docs: t.TempDir(), shrink: 100}
	require.NoError(t, os.WriteFile(l.page(), empty, 0o644))

	require.NoError(t, l.test(nil))

	written, err := os.ReadFile(l.page())
	require.NoError(t, err)
	assert.Equal(t, string(empty), tables.ReplaceAllString(string(written), "$1$2"), "the prose stays")
	for _, table := range tables.FindAllString(string(written), -1) {
		assert.Contains(t, table, "| method |")
	}
	var shown []string
	for _, link := range regexp.MustCompile(`\((claims/\S+\.svg)\)`).FindAllStringSubmatch(string(page), -1) {
		shown = append(shown, filepath.Join(l.docs, link[1]))
	}
	drawn, err := filepath.Glob(filepath.Join(l.docs, "claims", "*"))
	require.NoError(t, err)
	assert.ElementsMatch(t, shown, drawn)
}

func TestMistakesAreNamed(t *testing.T) {
	l := &lab{ctx: t.Context(), data: t.TempDir(), docs: t.TempDir(), shrink: 100}
	require.ErrorContains(t, l.test([]string{"nin"}), `"nim"`)
	require.ErrorContains(t, l.test(nil), "docs folder")
	require.NoError(t, os.WriteFile(l.page(), nil, 0o644))
	require.ErrorContains(t, l.test(nil), "a9a")
	require.ErrorContains(t, l.publish("lost", table{{"method"}}), "<!-- lost -->")
}

// At zero the logistic loss has the slope −y/2 and the curvature ¼.
func TestUnscaledUnknownsAreTheCoefficients(t *testing.T) {
	x := mat.NewDense(2, 3, []float64{100, 0, 0.5, -20, 0, 3})
	posed, err := task{}.pose(x, []float64{1, -1})
	require.NoError(t, err)
	p, zero := posed.(core.GLM), make([]float64, 2)
	gradient, product, row, hessian := make([]float64, 2), make([]float64, 2), make([]float64, 2), mat.NewSymDense(2, nil)

	_, err = p.Evaluate(zero, gradient)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{-30, 0.625}, gradient, 1e-12)
	require.NoError(t, p.HessianProducts(zero, []float64{1, 0}, product))
	assert.InDeltaSlice(t, []float64{1300, -1.25}, product, 1e-10)
	_, err = p.EvaluateTerms([]int{0, 1}, zero, nil, hessian)
	require.NoError(t, err)
	assert.InDeltaSlice(t, product, mat.Col(nil, 0, hessian), 1e-10)
	p.Design().CopyRows(row, []int{1})
	assert.Equal(t, []float64{-20, 3}, row)
	assert.Equal(t, []float64{0.5, 0.5}, core.PenaltyOf(p).L2)
}

func TestRisesAreCounted(t *testing.T) {
	assert.Equal(t, 2, rises([]float64{1, 0.5, 0.6, 0.6, 2e-16, 4e-16, 0.1}))
}

func TestTheSearchForAStepHasNoEnds(t *testing.T) {
	for _, want := range []float64{0x1p-12, 1, 0x1p9} {
		step, err := bestStep(func(step float64) (float64, error) { return step/want + want/step, nil })
		require.NoError(t, err)
		assert.Equal(t, want, step)
	}
}
