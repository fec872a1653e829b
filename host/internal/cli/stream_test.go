package cli_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/methods/wasna"
)

type streamReport struct {
	report
	Rows            int
	StdErrors       json.RawMessage `json:"std_errors"` // a list of lists for softmax
	ProgressiveLoss float64         `json:"progressive_loss"`
	RecentLoss      float64         `json:"recent_loss"`
	ResumedRows     int             `json:"resumed_rows"`
}

// A drawn row has two normal features, a level, a weight, and a target for each kind of loss.
type drawn struct {
	a, b, amount         float64
	level, weight, class int
}

func drawRows(n int) []drawn {
	rng, rows := rand.New(rand.NewPCG(3, 4)), make([]drawn, n)
	for i := range rows {
		r := drawn{a: math.Round(rng.NormFloat64()*1e4) / 1e4, b: math.Round(rng.NormFloat64()*1e4) / 1e4, level: rng.IntN(3), weight: rng.IntN(4)}
		score := r.a - 2*r.b + 0.5
		if r.amount = score + float64(r.level) + rng.NormFloat64(); rng.Float64() < 1/(1+math.Exp(-score)) {
			r.class = 1
		}
		rows[i] = r
	}
	return rows
}

func spelled(rows []drawn, line func(drawn) string) string {
	var text strings.Builder
	for _, r := range rows {
		text.WriteString(line(r) + "\n")
	}
	return text.String()
}

// shortest is %g, which takes much of these tests' time under the race detector.
func shortest(number float64) string { return strconv.FormatFloat(number, 'g', -1, 64) }

func asLIBSVM(rows []drawn) string {
	return spelled(rows, func(r drawn) string { return strconv.Itoa(r.class) + " 1:" + shortest(r.a) + " 2:" + shortest(r.b) })
}

func asTable(rows []drawn) string {
	return "a,b,level,w,y\n" + spelled(rows, func(r drawn) string {
		return shortest(r.a) + "," + shortest(r.b) + `,"` + string(rune('p'+r.level)) + `",` + strconv.Itoa(r.weight) + "," + shortest(r.amount)
	})
}

// piping makes text the standard input, through a pipe.
func piping(t testing.TB, text string) {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	go func() {
		_, _ = writer.WriteString(text) // a run that fails reads no further
		_ = writer.Close()
	}()
	original := os.Stdin
	os.Stdin = reader
	t.Cleanup(func() {
		os.Stdin = original
		_ = reader.Close()
	})
}

func pipe(t testing.TB, text string, args ...string) printed {
	piping(t, text)
	return run(append([]string{"fit", "-", "--method", "wasna", "--json"}, args...)...)
}

func stream(t *testing.T, wantCode int, text string, args ...string) streamReport {
	t.Helper()
	out := pipe(t, text, args...)
	require.Equal(t, wantCode, out.code, out.stderr)
	return decode[streamReport](t, []byte(out.stdout))
}

func refusal(t *testing.T, text string, args ...string) string {
	t.Helper()
	out := pipe(t, text, args...)
	require.Equal(t, 2, out.code, out.stderr)
	return out.stderr
}

func TestAStreamFindsTheTruthAndItsLoss(t *testing.T) {
	rows := drawRows(40_000)
	r, entropy := stream(t, 0, asLIBSVM(rows), "--se"), 0.0
	assert.Equal(t, []any{"estimated", 40_000, 1.0, []string{}}, []any{r.Status, r.Rows, r.Passes, r.Warnings})
	stdErrors := decode[[]float64](t, r.StdErrors)
	for j, value := range decode[[]float64](t, r.Coefficients) {
		assert.InDelta(t, []float64{1, -2}[j], value, 4*stdErrors[j])
	}
	assert.InEpsilonSlice(t, fit(t, 0, file(t, "all", asLIBSVM(rows)), "--se").StdErrors, stdErrors, 0.05)
	for _, row := range rows {
		entropy += math.Log1p(math.Exp(float64(1-2*row.class)*(row.a-2*row.b+0.5))) / float64(len(rows))
	}
	assert.InDelta(t, entropy, r.ProgressiveLoss, 0.003)
	assert.InDelta(t, entropy, r.RecentLoss, 0.03)
}

func TestAStreamHasTheColumnsOfAWholeFile(t *testing.T) {
	rows := drawRows(12_000)
	counts := spelled(rows, func(r drawn) string {
		return fmt.Sprintf("%d 1:%g 2:%g 3:7 4:%d 5:%d", (r.class+r.weight)*r.level, r.a, r.b/10, r.weight, r.level)
	})
	for name, c := range map[string]struct {
		text, flags string
		within      float64
	}{
		"weights":    {asTable(rows), "--weights w", 1e-8}, // least squares is exact in one pass
		"roles":      {asTable(rows), "--target a --drop level --offset b --weights w --l2 0.1", 1e-8},
		"missing":    {asTable(rows) + ",1,p,1,1\n", "--no-intercept --categorical w", 1e-8},
		"no header":  {strings.SplitN(asTable(rows), "\n", 2)[1], "--weights 4", 1e-8},
		"semicolons": {strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(asTable(rows)), "", 1e-8},
		"cell lines": {strings.ReplaceAll(asTable(rows), `"p"`, "\"p\n\n\n\n\np\""), "", 1e-8},
		"exposure":   {counts, "--loss poisson --drop 3 --offset 2 --weights 4 --exposure 5", 0.005},
		"labels":     {asTable(rows), "--target level", 0.02},
	} {
		t.Run(name, func(t *testing.T) {
			flags := strings.Fields(c.flags)
			want, got := fit(t, 0, append(flags, file(t, "all", c.text))...), stream(t, 0, c.text, flags...)
			assert.Equal(t, want.Features, got.Features)
			assert.Equal(t, want.Classes, got.Classes)
			assert.Len(t, got.Warnings, len(want.Warnings))
			flat := func(r report) []float64 {
				return decode[[]float64](t, []byte("["+strings.NewReplacer("[", "", "]", "").Replace(string(r.Coefficients)+","+string(r.Intercept))+"]"))
			}
			assert.InDeltaSlice(t, flat(want), flat(got.report), c.within)
		})
	}
}

func TestEveryFormOfAStreamGivesTheSameBits(t *testing.T) {
	rows := drawRows(20_000)
	var packed, array bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write([]byte(asLIBSVM(rows)))
	require.NoError(t, err)
	require.NoError(t, packer.Close())
	fmt.Fprintf(&array, "\x93NUMPY\x01\x00\x76\x00%-117s\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (20000, 3), }")
	for _, r := range rows {
		require.NoError(t, binary.Write(&array, binary.LittleEndian, []float64{r.a, r.b, float64(r.class)}))
	}
	table := spelled(rows, func(r drawn) string { return fmt.Sprintf("%g\t%g\t%d", r.a, r.b, r.class) })

	want := stream(t, 0, asLIBSVM(rows))
	for _, text := range []string{packed.String(), array.String(), table, strings.TrimSpace(table)} {
		assert.Equal(t, want, stream(t, 0, text))
	}
	assert.Equal(t, want, stream(t, 0, asLIBSVM(rows), "--save-every", "3333", "--threads", "1"))
	assert.Equal(t, want.Coefficients, fit(t, 0, file(t, "1", asLIBSVM(rows[:7])), file(t, "2", asLIBSVM(rows[7:])),
		"--checkpoint", filepath.Join(t.TempDir(), "run")).Coefficients)
}

// forgetful is a one-pass method that cannot resume.
type forgetful struct{ wasna.Method }

func (f forgetful) Info() core.Info {
	info := f.Method.Info()
	info.Resumable = false
	return info
}

func TestAMethodThatCannotResumeStreamsAllTheSame(t *testing.T) {
	text := strings.TrimSpace(asLIBSVM(drawRows(20_000)))
	want := pipe(t, text)
	var stdout, stderr strings.Builder
	piping(t, text)
	require.Zero(t, cli.Run(strings.Fields("fit - --method wasna --json --save-every 9000"), &stdout, &stderr, forgetful{}), stderr.String())
	assert.Equal(t, decode[streamReport](t, []byte(want.stdout)), decode[streamReport](t, []byte(stdout.String())))
	assert.Contains(t, stderr.String(), "18000 rows")
	assert.Equal(t, 2, cli.Run(strings.Fields("fit - --method wasna --checkpoint run"), &stdout, &stderr, forgetful{}))
	assert.Contains(t, stderr.String(), "cannot save and resume")
}

func TestWhatAppearsLate(t *testing.T) {
	rows := drawRows(10_500)
	text := asLIBSVM(rows)
	r := stream(t, 0, text+"1 1:1 7:1\n0 7:2\n")
	assert.Len(t, r.Features, 2)
	assert.Regexp(t, `in 2 rows, and the first is index 7 at line 10501.*--max-index`, r.Warnings[0])
	r = stream(t, 0, text+"1 1:1 7:1\n0 7:2\n", "--max-index", "7", "--drop", "2")
	assert.Equal(t, []string{"1", "3", "4", "5", "6", "7"}, r.Features)
	assert.Empty(t, r.Warnings)
	assert.Negative(t, decode[[]float64](t, r.Coefficients)[5])
	assert.Contains(t, refusal(t, text, "--max-index", "1"), "has the index 2")

	r = stream(t, 0, asTable(rows)+"1,1,new,1,1\n1,1,newer,1,1\n")
	assert.Regexp(t, `"level" has a level .* in 2 rows, such as "new".*line 10502`, r.Warnings[0])
	assert.Regexp(t, `line 10502.*"oops"`, refusal(t, asTable(rows)+"oops,1,p,1,1\n"))
	assert.Regexp(t, `line 10502.*"oops" is not a number`, refusal(t, asTable(rows)+"1,1,p,1,oops\n"))
	assert.Regexp(t, `line 10502.*negative`, refusal(t, asTable(rows)+"1,1,p,-1,1\n", "--weights", "w"))
	assert.Regexp(t, `line 10501.*--missing drop`, refusal(t, text+"1 1:nan\n"))

	assert.Regexp(t, `line 10501: the label "2" .*--classes`, refusal(t, text+"2 1:1\n"))
	r = stream(t, 0, text+"2 1:1\n", "--classes", "10,2,1,0")
	assert.JSONEq(t, "[0,1,2,10]", string(r.Classes))
	assert.Equal(t, []string{`some classes have no rows: "10"`}, r.Warnings)
}

func TestAWarningDoesNotWaitForTheEnd(t *testing.T) {
	text := asLIBSVM(drawRows(10_100)) + strings.Repeat("1 7:1\n0 7:1\n", 1000)
	said := pipe(t, text, "--save-every", "500").stderr
	assert.Equal(t, 1, strings.Count(said, "so far: "), said)
	assert.Regexp(t, `(?s)so far: [^\n]*index 7 at line 10101.*12000 rows`, said)
}

func TestASeparatedStreamIsSuspected(t *testing.T) {
	rows := drawRows(12_000)
	separated := spelled(rows, func(r drawn) string { return fmt.Sprintf("%t,%g", r.a > 0, r.a) })
	assert.Contains(t, stream(t, 0, "y,a\n"+separated, "--target", "y", "--se").Warnings[0], "may be separated")
	assert.Empty(t, stream(t, 0, "y,a\n"+separated, "--target", "y").Warnings, "the default penalty gives a minimum")
	rare := spelled(rows, func(r drawn) string { return fmt.Sprintf("%t,%g", r.b > 3.1, r.a) })
	assert.NotContains(t, pipe(t, "y,a\n"+rare, "--target", "y", "--se").stderr, "may be separated")
}

func TestAStreamOfFewRowsIsCalledRough(t *testing.T) {
	assert.Contains(t, stream(t, 0, asLIBSVM(drawRows(11))).Warnings[0], "rough")
	assert.Empty(t, stream(t, 0, asLIBSVM(drawRows(12))).Warnings)
}

func TestASortedStreamIsNeverPassedOffAsGood(t *testing.T) {
	rows := drawRows(40_000)
	slices.SortStableFunc(rows, func(a, b drawn) int { return a.class - b.class })
	zeros := slices.IndexFunc(rows, func(r drawn) bool { return r.class == 1 })
	assert.Regexp(t, `first 10000 rows.*shuf.*--classes`, refusal(t, asLIBSVM(rows)))

	model := file(t, "model.json", "old")
	r := stream(t, 3, asLIBSVM(rows), "--classes", "0,1", "-o", model, "--save-every", "10000")
	assert.Equal(t, "stalled", r.Status)
	assert.Contains(t, r.Warnings[len(r.Warnings)-1], "sorted by class")
	assert.Equal(t, []string{"model.json", "model.json.unconverged"}, filesBeside(t, model))

	assert.Equal(t, "stalled", stream(t, 3, asLIBSVM(rows[zeros-7000:])).Status, "both classes are in the first stretch")
	assert.Equal(t, "stalled", stream(t, 3, asLIBSVM(rows[:zeros]), "--classes", "0,1").Status)
	assert.Contains(t, stream(t, 0, asLIBSVM(rows[:zeros+40]), "--classes", "0,1").Warnings[0], `class "1" come mostly late`)
	assert.Contains(t, stream(t, 0, strings.Repeat(asLIBSVM(rows), 3), "--classes", "0,1").Warnings[0], "sorted or grouped")
	assert.Empty(t, stream(t, 0, asLIBSVM(rows[zeros-3000:zeros+3000])).Warnings, "one batch is shuffled")
}

func TestFlagsThatAStreamRefuses(t *testing.T) {
	text, saved := asLIBSVM(drawRows(50)), filepath.Join(t.TempDir(), "run")
	for _, flags := range []string{"--cv 3", "--balanced", "--l1 0.1", "--lower 0", "--upper 0", "--cluster 1"} {
		assert.Regexp(t, strings.Fields(flags)[0]+": .*save the rows in a file", refusal(t, text, strings.Fields(flags)...))
	}
	assert.Contains(t, refusal(t, text, "--new-rows"), "--checkpoint")
	assert.Contains(t, refusal(t, text, "--save-every", "0"), "a number of rows")
	assert.Contains(t, refusal(t, text, "--classes", "1"), "two labels or more")
	assert.Contains(t, refusal(t, text, "--checkpoint", saved, "-o", saved), "a file of its own")
	assert.Contains(t, refusal(t, text, "--checkpoint", saved, "--method", "nim"), "use --method wasna")
	assert.Contains(t, refusal(t, "%%MatrixMarket matrix array real general\n1 2\n1\n2\n"), "as a named file")
	assert.Regexp(t, `needs \S+ of memory in all.*--memory`, refusal(t, text, "--memory", "64MB", "--max-index", "2000"))
	assert.Contains(t, refusal(t, ""), "empty")
	assert.Contains(t, refusal(t, strings.Repeat("\x00", 1e5)), "binary")
	assert.Contains(t, run("fit", churn, "--classes", "0,1").stderr, "it is for a stream")
}

func BenchmarkStream(b *testing.B) {
	const rows, columns = 100_000, 20
	rng := rand.New(rand.NewPCG(1, 1))
	for _, form := range []struct{ name, label, cell string }{{"libsvm", "%.0[2]f", " %d:%.4f"}, {"classes", "%.0[2]f", ",%.4[2]f"}, {"amounts", "%.4[2]f", ",%.4[2]f"}} {
		var text bytes.Buffer
		for range rows {
			fmt.Fprintf(&text, form.label, 0, rng.Float64())
			for j := range columns {
				fmt.Fprintf(&text, form.cell, j+1, rng.NormFloat64())
			}
			text.WriteByte('\n')
		}
		var flags []string
		if form.name != "libsvm" {
			flags = []string{"--target", "1"}
		}
		input := strings.Repeat(text.String(), 5)
		b.Run(form.name, func(b *testing.B) {
			for b.Loop() {
				out := pipe(b, input, flags...)
				require.Zero(b, out.code, out.stderr)
			}
			b.ReportMetric(5*rows*float64(b.N)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}
