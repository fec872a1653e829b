package cluster

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/builtin"
	"github.com/raphson-solvers/raphson/host/internal/cli"
)

// An outcome is all that a command leaves.
type outcome struct {
	code           int
	stdout, stderr string
}

type command func(args []string, stdout, stderr io.Writer) int

func (c command) fit(args ...string) outcome {
	var stdout, stderr bytes.Buffer
	code := c(append([]string{"fit"}, args...), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

var onOneMachine command = func(args []string, stdout, stderr io.Writer) int {
	return cli.Run(args, stdout, stderr, builtin.Methods()...)
}

var onBeam command = func(args []string, stdout, stderr io.Writer) int {
	defer flag.Visit(func(given *flag.Flag) { // Beam's options outlive a command
		if !strings.HasPrefix(given.Name, "test.") {
			_ = given.Value.Set(given.DefValue) // a default is valid
		}
	})
	return cli.RunSharded("test", args, stdout, stderr, new(Cluster), builtin.Methods()...)
}

// numbers are all those of a JSON value, with NaN for null.
type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	for field := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return strings.ContainsRune("[], ", r) }) {
		value := math.NaN()
		if err := json.Unmarshal([]byte(field), &value); err != nil {
			return err
		}
		*n = append(*n, value)
	}
	return nil
}

type report struct {
	Status                  string
	Optimality              float64
	Rounds, Shards          int
	Bytes                   int64
	CensusBytes             int64 `json:"census_bytes"`
	Seconds                 struct{ Read, Solve float64 }
	Coefficients, Intercept numbers
	Separating              []string `json:"separating_features"`

	fields map[string]json.RawMessage
}

func (o outcome) report(tb testing.TB) (r report) {
	tb.Helper()
	require.NoError(tb, json.Unmarshal([]byte(o.stdout), &r), o.stderr)
	require.NoError(tb, json.Unmarshal([]byte(o.stdout), &r.fields))
	return r
}

// assertSameFit holds every number to 1e-6 of the largest in its field, and all else to be equal, but for how the fit went.
func assertSameFit(t *testing.T, want, got report) {
	t.Helper()
	for name, field := range want.fields {
		var wanted, given numbers
		switch {
		case slices.Contains([]string{"seconds", "passes", "method", "choice", "reason", "optimality", "digits", "model"}, name):
		case json.Unmarshal(field, &wanted) != nil || json.Unmarshal(got.fields[name], &given) != nil:
			assert.JSONEq(t, string(field), string(got.fields[name]), name)
		default:
			size := 1e-9
			for _, value := range wanted {
				if !math.IsNaN(value) {
					size = max(size, math.Abs(value))
				}
			}
			assert.InDeltaSlice(t, wanted, given, 1e-6*size, name)
		}
	}
}

// writeShards cuts lines into files, and returns their pattern.
func writeShards(tb testing.TB, header string, lines []string, files int) string {
	folder := tb.TempDir()
	for i := range files {
		text := header + strings.Join(lines[i*len(lines)/files:(i+1)*len(lines)/files], "\n") + "\n"
		require.NoError(tb, os.WriteFile(filepath.Join(folder, fmt.Sprintf("part%04d", i)), []byte(text), 0o600))
	}
	return filepath.Join(folder, "part*")
}

// publicShards sorts a public data set by its labels, which end a table's lines and start the others.
func publicShards(t *testing.T, name string) string {
	text, err := os.ReadFile("../../../../../shared/data/" + name)
	if err != nil {
		t.Skipf("the public data sets are not beside the clone: %v", err)
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	label := func(line string) string {
		if comma := strings.LastIndexByte(line, ','); comma >= 0 {
			return line[comma:]
		}
		return strings.Fields(line)[0]
	}
	slices.SortStableFunc(lines, func(a, b string) int { return strings.Compare(label(a), label(b)) })
	return writeShards(t, "", lines, 4)
}

// targets are the columns of visits that a model may predict.
var targets = []string{"bought", "plan", "calls", "spent", "rating"}

// visits returns a table in three shards, sorted by its first target. More columns come from extra.
func visits(tb testing.TB, names string, extra func(age, income float64, bought bool) string) string {
	random := rand.New(rand.NewPCG(7, 7))
	var lines []string
	for range 3000 {
		age, income, region, years := random.NormFloat64(), random.NormFloat64(), random.IntN(4), 0.5+random.Float64()
		score := 0.6*age - 0.4*income + 0.2*float64(region)
		bought, calls := random.Float64() < 1/(1+math.Exp(-score)), -1
		for wait := 0.0; wait < years*math.Exp(score); wait += random.ExpFloat64() {
			calls++
		}
		plan := []string{"basic", "plus", "top"}[min(max(int(score+1.5*random.NormFloat64()+1.5), 0), 2)]
		line := fmt.Sprintf("%t,%s,%d,%g,%g,%g,%g,r%d,%g,%d", bought, plan, calls, random.ExpFloat64()*math.Exp(score), score+random.NormFloat64(),
			40+12*age, 5e4+1e4*income, region, years, random.IntN(4))
		if extra != nil {
			line += "," + extra(age, income, bought)
		}
		lines = append(lines, line)
	}
	slices.SortStableFunc(lines, func(a, b string) int { return int(a[0]) - int(b[0]) })
	return writeShards(tb, strings.TrimSuffix(strings.Join(targets, ",")+",age,income,region,years,repeats,"+names, ",")+"\n", lines, 3)
}

// predicting gives the arguments for one target of visits.
func predicting(pattern, target, flags string) []string {
	others := slices.DeleteFunc(slices.Clone(targets), func(name string) bool { return name == target })
	return append([]string{pattern, "--json", "--target", target, "--drop", strings.Join(others, ",")}, strings.Fields(flags)...)
}

// smallSample leaves the rounds some work.
const smallSample = "--sample=2000"

// pairs returns LIBSVM lines of two classes, with so many entries each.
func pairs(rows, columns, entries int) []string {
	random, lines := rand.New(rand.NewPCG(3, 3)), make([]string, rows)
	for i := range lines {
		var text []byte
		score, stride := 0.0, columns/entries
		for k := range entries {
			index, value := k*stride+random.IntN(stride), math.Round(1e4*random.NormFloat64())/1e4
			text, score = fmt.Appendf(text, " %d:%g", index+1, value), score+value*math.Sin(float64(index))*2/math.Sqrt(float64(entries))
		}
		if lines[i] = "0" + string(text); random.Float64() < 1/(1+math.Exp(-score)) {
			lines[i] = "1" + string(text)
		}
	}
	return lines
}
