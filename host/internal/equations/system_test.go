package equations

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

// tridiagonal is Broyden's problem.
func tridiagonal(n int) string {
	var text strings.Builder
	fmt.Fprintf(&text, "const x0 = 0\nconst x%d = 0\n", n+1)
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, "var x%d = -1\n", i)
	}
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, "(3 - 2*x%[1]d)*x%[1]d - x%d - 2*x%d + 1 = 0\n", i, i-1, i+1)
	}
	return text.String()
}

func randomValues(n int, seed uint64) []float64 {
	random, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range values {
		values[i] = 0.5 + random.Float64()
	}
	return values
}

const decay = "var a = 2\nvar b = 0.5\nvar c = 0.1\ny = a*exp(-b*t) + c\n"

func decayTable(rows int) *Table {
	return tableOf(map[string][]float64{"t": randomValues(rows, 1), "y": randomValues(rows, 2)})
}

func TestSparseJacobian(t *testing.T) {
	const n = 10_000
	s, x := mustBuild(t, tridiagonal(n), nil), randomValues(n, 1)
	starts, columns := s.Pattern()
	entries := jacobianAt(t, s, x)
	require.Len(t, columns, 3*n-2)
	for i := 1; i < n-1; i++ {
		require.Equal(t, []int32{int32(i - 1), int32(i), int32(i + 1)}, columns[starts[i]:starts[i+1]])
		require.InDeltaSlice(t, []float64{-1, 3 - 4*x[i], -2}, entries[starts[i]:starts[i+1]], 1e-14)
	}
}

func TestCurveFit(t *testing.T) {
	table := decayTable(20_001)
	s := mustBuild(t, decay, table)
	starts, columns := s.Pattern()
	assert.Nil(t, starts)
	assert.Nil(t, columns)
	residuals, entries := residualsAt(t, s, s.Start()), jacobianAt(t, s, s.Start())
	require.Len(t, residuals, table.Rows)
	for i, time := range table.Columns["t"] {
		e := math.Exp(-time / 2)
		require.InDelta(t, table.Columns["y"][i]-2*e-0.1, residuals[i], 1e-14)
		require.InDeltaSlice(t, []float64{-e, 2 * time * e, -1}, entries[3*i:3*i+3], 1e-14)
	}
}

func TestEquationsWithAndWithoutColumns(t *testing.T) {
	const text = "var a = 1\nvar b = 2\nvar idle\nconst k = 3\na = k\nb*pi = t\nb = a\na*t = 0"
	file, err := Parse(t.Context(), "test.eq", []byte(text))
	require.NoError(t, err)
	assert.Equal(t, []string{"pi", "t"}, file.FreeNames())
	s, err := file.Bind(tableOf(map[string][]float64{"t": {5, 6}, "pi": {10, 20}, "k": {0, 0}}))
	require.NoError(t, err)
	assert.Equal(t, []float64{-2, 15, 34, 1, 5, 6}, residualsAt(t, s, s.Start()))
	starts, columns := s.Pattern()
	assert.Equal(t, []int{0, 1, 2, 3, 5, 6, 7}, starts)
	assert.Equal(t, []int32{0, 1, 1, 0, 1, 0, 0}, columns)
	assert.Equal(t, []float64{1, 10, 20, -1, 1, 5, 6}, jacobianAt(t, s, s.Start()))
	assert.Equal(t, []string{"line 6 with line 3 of data.csv", "line 7"}, []string{s.Place(2), s.Place(3)})
	require.Len(t, s.Warnings(), 2)
	assert.Contains(t, s.Warnings()[0], `no equation uses "idle"`)
	assert.Contains(t, s.Warnings()[1], `declares "k", which data.csv also has`)
}

func TestMistakesWithATable(t *testing.T) {
	table := tableOf(map[string][]float64{"time": {1}})
	for text, says := range map[string]string{
		"var a\na = Tme":         `line 2, column 5: name "Tme" is unknown; the nearest is "time"`,
		"var a\na = 1":           `no equation uses a column of data.csv, which has "time"`,
		"var a\na = 1\ntime = 1": "line 3, column 1: this equation has no unknown",
		"var a = time\na = time": "line 1, column 9",
	} {
		_, err := build(t, text, table)
		requireRefusal(t, err)
		require.ErrorContains(t, err, says)
	}
	_, err := build(t, "var a\na = time", tableOf(map[string][]float64{"time": {}}))
	assert.ErrorContains(t, err, "at least one row")
}

func TestListedRowsHaveTheBitsOfTheWholeOnAnyThreads(t *testing.T) {
	s := mustBuild(t, decay+"a*b = 1\nsin(t*c)^b = a/y\n"+tridiagonal(3000), decayTable(5000))
	x := randomValues(s.Dim(), 3)
	starts, _ := s.Pattern()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	residuals, entries := residualsAt(t, s, x), jacobianAt(t, s, x)
	runtime.GOMAXPROCS(5)
	var callers sync.WaitGroup
	for _, count := range []int{0, 1, 300, 2 * s.Equations()} {
		callers.Go(func() {
			random := rand.New(rand.NewPCG(uint64(count), 0))
			var rows []int
			wantResiduals, wantEntries := []float64{}, []float64{}
			for range count {
				row := random.IntN(s.Equations())
				rows, wantResiduals = append(rows, row), append(wantResiduals, residuals[row])
				wantEntries = append(wantEntries, entries[starts[row]:starts[row+1]]...)
			}
			gotResiduals, gotEntries := make([]float64, count), make([]float64, len(wantEntries))
			assert.NoError(t, s.ResidualRows(rows, x, gotResiduals))
			assert.NoError(t, s.JacobianRows(rows, x, gotEntries))
			assert.Equal(t, wantResiduals, gotResiduals)
			assert.Equal(t, wantEntries, gotEntries)
		})
	}
	assert.Equal(t, entries, jacobianAt(t, s, x))
	callers.Wait()
}

func TestTheFirstEquationOutsideTheDomainIsNamed(t *testing.T) {
	table := decayTable(100_000)
	for row := 30_000; row < table.Rows; row += 77 {
		table.Columns["t"][row] = -2
	}
	s := mustBuild(t, "var a = 1\ny = log(a*t)", table)
	err := s.Residuals(s.Start(), make([]float64, table.Rows))
	require.ErrorIs(t, err, core.ErrDomain)
	require.EqualError(t, err, "test.eq: line 2 with line 30002 of data.csv: log of -2")
	assert.NoError(t, s.ResidualRows([]int{29_999, 30_001}, s.Start(), make([]float64, 2)))
}
