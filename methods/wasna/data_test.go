package wasna

import (
	"compress/gzip"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
)

func normals(rng *rand.Rand, rows, columns int) *mat.Dense {
	values := make([]float64, rows*columns)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return mat.NewDense(rows, columns, values)
}

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// rotated draws logistic data whose randomly rotated principal scales run from
// 0.03 to 30, with as much signal along each. The truth has the intercept last.
func rotated(seed uint64, n, d int) (x *mat.Dense, y, truth []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	var qr mat.QR
	var rotation, mixing mat.Dense
	qr.Factorize(normals(rng, d, d))
	qr.QTo(&rotation)
	truth = make([]float64, d+1)
	truth[d] = 0.5
	scales := floats.LogSpan(make([]float64, d), 0.03, 30)
	for j, scale := range scales {
		floats.AddScaled(truth[:d], 0.6*rng.NormFloat64()/scale, rotation.RawRowView(j))
	}
	mixing.Mul(mat.NewDiagDense(d, scales), &rotation)
	x, y = new(mat.Dense), make([]float64, n)
	x.Mul(normals(rng, n, d), &mixing)
	for i := range y {
		if rng.Float64() < sigmoid(floats.Dot(x.RawRowView(i), truth[:d])+truth[d]) {
			y[i] = 1
		}
	}
	return x, y, truth
}

func pose(t *testing.T, x mat.Matrix, y []float64, options glm.Options) *glm.Problem {
	t.Helper()
	p, err := glm.New(x, y, options)
	require.NoError(t, err)
	return p
}

func solve(t *testing.T, m Method, p core.Problem, seed uint64) core.Result {
	t.Helper()
	result, err := m.Solve(t.Context(), p, core.Settings{Seed: seed})
	require.NoError(t, err)
	require.Equal(t, core.Estimated, result.Status, result.Reason)
	return result
}

// flat returns a model's coefficients and then its intercept.
func flat(t *testing.T) func(glm.Model, error) []float64 {
	return func(model glm.Model, err error) []float64 {
		t.Helper()
		require.NoError(t, err)
		return append(model.Coefficients[0], model.Intercepts[0])
	}
}

// batchFit returns the minimum by Newton's method, with its objective and Hessian.
func batchFit(t *testing.T, p *glm.Problem) (x []float64, objective float64, hessian *mat.SymDense) {
	t.Helper()
	d, all := p.Dim(), make([]int, p.Terms())
	for i := range all {
		all[i] = i
	}
	x, gradient, hessian := make([]float64, d), make([]float64, d), mat.NewSymDense(d, nil)
	for range 50 {
		value, err := p.EvaluateTerms(all, x, gradient, hessian)
		require.NoError(t, err)
		for j, l2 := range p.Penalty().L2 {
			gradient[j] += l2 * x[j]
			hessian.SetSym(j, j, hessian.At(j, j)+l2)
		}
		var factor mat.Cholesky
		var step mat.VecDense
		require.True(t, factor.Factorize(hessian))
		require.NoError(t, factor.SolveVecTo(&step, mat.NewVecDense(d, gradient)))
		if floats.Dot(gradient, step.RawVector().Data) < 1e-12 {
			return x, value + p.Penalty().Value(x), hessian
		}
		floats.Sub(x, step.RawVector().Data)
	}
	require.FailNow(t, "Newton's method did not converge")
	return nil, 0, nil
}

func readLIBSVM(t *testing.T, name string, columns int) (*mat.Dense, []float64) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "..", "shared", "data", "libsvm", name))
	if err != nil {
		t.Skipf("the shared data is absent: %v", err)
	}
	number := func(field string) float64 {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	x, y := mat.NewDense(len(lines), columns, nil), make([]float64, len(lines))
	for i, line := range lines {
		fields := strings.Fields(line)
		y[i] = number(fields[0])
		for _, field := range fields[1:] {
			index, value, _ := strings.Cut(field, ":")
			x.Set(i, int(number(index))-1, number(value))
		}
	}
	return x, y
}

func readFashion(t *testing.T, part string, unit float64) (*mat.Dense, []float64) {
	t.Helper()
	read := func(name string, header int, unit float64) []float64 {
		file, err := os.Open("/usr/share/datasets/fashion-mnist/" + part + name)
		if err != nil {
			t.Skipf("Debian's dataset-fashion-mnist is absent: %v", err)
		}
		defer func() { require.NoError(t, file.Close()) }()
		unzipped, err := gzip.NewReader(file)
		require.NoError(t, err)
		bytes, err := io.ReadAll(unzipped)
		require.NoError(t, err)
		values := make([]float64, len(bytes)-header)
		for i, b := range bytes[header:] {
			values[i] = float64(b) / unit
		}
		return values
	}
	y := read("-labels-idx1-ubyte.gz", 8, 1)
	return mat.NewDense(len(y), 28*28, read("-images-idx3-ubyte.gz", 16, unit)), y
}
