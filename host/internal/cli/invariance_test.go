package cli_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A sample is a table with the features a, b and c, a weight, a cluster and a target.
type sample struct {
	header []string
	rows   [][]float64
}

const (
	sampleFeatures = 3
	weightAt       = 3
	targetAt       = 5
)

var targetsByLoss = map[string]func(score float64, rng *rand.Rand) float64{
	"logistic":      classOf(2),
	"squared-hinge": classOf(2),
	"softmax":       classOf(3),
	"squared":       func(score float64, rng *rand.Rand) float64 { return score + rng.NormFloat64() },
	"huber":         func(score float64, rng *rand.Rand) float64 { return score + rng.NormFloat64()/rng.Float64() },
	"poisson":       func(score float64, rng *rand.Rand) float64 { return math.Floor(3 * math.Exp(score) * rng.Float64()) },
	"tweedie":       func(score float64, rng *rand.Rand) float64 { return max(math.Exp(score)*rng.ExpFloat64()-0.3, 0) },
	"gamma":         func(score float64, rng *rand.Rand) float64 { return math.Exp(score) * rng.ExpFloat64() },
}

func classOf(classes float64) func(float64, *rand.Rand) float64 {
	return func(score float64, rng *rand.Rand) float64 {
		return min(max(math.Floor(classes/2+score+rng.NormFloat64()), 0), classes-1)
	}
}

// drawSample gives cells few enough bits that a shift of 1.7e9 rounds nothing.
func drawSample(loss string, rng *rand.Rand) sample {
	s := sample{header: []string{"a", "b", "c", "n", "site", "y"}}
	cell := func() float64 { return math.Round(1024*rng.NormFloat64()) / 1024 }
	for range 90 {
		a, b, c := cell(), cell(), float64(rng.IntN(2))
		s.rows = append(s.rows, []float64{a, a + b, c, 1, float64(rng.IntN(30)), targetsByLoss[loss](0.3+0.5*a-0.4*b+0.3*c, rng)})
	}
	return s
}

// with returns the sample with each row replaced by what change makes of a copy of it.
func (s sample) with(change func(i int, row []float64) [][]float64) sample {
	changed := sample{header: s.header}
	for i, row := range s.rows {
		changed.rows = append(changed.rows, change(i, slices.Clone(row))...)
	}
	return changed
}

func (s sample) withColumn(j int, change func(float64) float64) sample {
	return s.with(func(_ int, row []float64) [][]float64 {
		row[j] = change(row[j])
		return [][]float64{row}
	})
}

func (s sample) shuffled(rng *rand.Rand) sample {
	columns := rng.Perm(len(s.header))
	var mixed sample
	for _, j := range columns {
		mixed.header = append(mixed.header, s.header[j])
	}
	for _, i := range rng.Perm(len(s.rows)) {
		var row []float64
		for _, j := range columns {
			row = append(row, s.rows[i][j])
		}
		mixed.rows = append(mixed.rows, row)
	}
	return mixed
}

// An answer has its numbers by name, such as "a", "error:a" and "deviance", each with an entry for every class.
type answer map[string][]float64

func (s sample) fit(t *testing.T, flags string) answer {
	text := strings.Join(s.header, ",") + "\n"
	for _, row := range s.rows {
		text += strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ",") + "\n"
	}
	if !strings.Contains(flags, "--cluster") {
		flags += " --drop site"
	}
	r := diagnosed(t, 0, append(strings.Fields(flags), file(t, "sample.csv", text), "--target", "y", "--weights", "n")...)
	a := answer{"objective": {r.Objective}, "intercept": numbersIn(t, r.Intercept)}
	for prefix, values := range map[string][]float64{"": numbersIn(t, r.Coefficients), "error:": numbersIn(t, r.StdErrors)} {
		for at, value := range values {
			name := prefix + r.Features[at%len(r.Features)]
			a[name] = append(a[name], value)
		}
	}
	if !strings.Contains(flags, "--l2") && !strings.Contains(flags, "--l1") {
		require.Empty(t, r.Warnings)
		a["error:intercept"], a["deviance"], a["null deviance"] = numbersIn(t, r.InterceptStdError), []float64{r.Deviance}, []float64{r.NullDeviance}
	}
	return a
}

// scale multiplies those of the named numbers that the answer has.
func (a answer) scale(by float64, names ...string) answer {
	for _, name := range names {
		for k := range a[name] {
			a[name][k] *= by
		}
	}
	return a
}

func assertSame(t *testing.T, want, got answer, except ...string) {
	t.Helper()
	require.Len(t, got, len(want))
	for name, values := range want {
		tolerance := 1e-7
		if name == "objective" {
			tolerance = 1e-10
		}
		for k, value := range values {
			if !slices.Contains(except, name) {
				assert.InDelta(t, value, got[name][k], tolerance*(math.Abs(value)+0.01), name)
			}
		}
	}
}

// forEachModel runs a test on a seeded sample for every loss, with each of the flags.
func forEachModel(t *testing.T, flags []string, test func(t *testing.T, s sample, flags string, rng *rand.Rand)) {
	for loss := range targetsByLoss {
		for seed, more := range flags {
			t.Run(loss+" "+more, func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(seed), 7))
				test(t, drawSample(loss, rng), "--loss "+loss+" "+more, rng)
			})
		}
	}
}

var (
	unpenalizedFits = []string{"--se", "--robust", "--cluster site"}
	allFits         = append([]string{"--l2 0.02", "--l1 0.01 --l2 0.01"}, unpenalizedFits...)
)

func TestShufflingChangesNothing(t *testing.T) {
	forEachModel(t, allFits, func(t *testing.T, s sample, flags string, rng *rand.Rand) {
		assertSame(t, s.fit(t, flags), s.shuffled(rng).fit(t, flags))
	})
}

func TestAWeightIsACountOfRows(t *testing.T) {
	forEachModel(t, allFits, func(t *testing.T, s sample, flags string, rng *rand.Rand) {
		weighted := s.withColumn(weightAt, func(float64) float64 { return float64(rng.IntN(3)) })
		repeated := s.with(func(i int, row []float64) [][]float64 {
			return slices.Repeat([][]float64{row}, int(weighted.rows[i][weightAt]))
		})
		assertSame(t, repeated.fit(t, flags), weighted.fit(t, flags))
	})
}

func TestShiftingAColumnMovesOnlyTheIntercept(t *testing.T) {
	const shift = 1.7e9
	forEachModel(t, allFits, func(t *testing.T, s sample, flags string, _ *rand.Rand) {
		want, got := s.fit(t, flags), s.withColumn(0, func(a float64) float64 { return a + shift }).fit(t, flags)
		assertSame(t, want, got, "intercept", "error:intercept")
		for k, intercept := range want["intercept"] {
			assert.InDelta(t, intercept, got["intercept"][k]+shift*(got["a"][k]-centreOf(got["a"])), 1e-5)
		}
	})
}

// centreOf is what softmax takes off every class so that the intercepts add up to zero.
func centreOf(classes []float64) (centre float64) {
	for _, value := range classes {
		if len(classes) > 1 {
			centre += value / float64(len(classes))
		}
	}
	return centre
}

func TestRescalingAColumnRescalesOnlyItsCoefficient(t *testing.T) {
	forEachModel(t, unpenalizedFits, func(t *testing.T, s sample, flags string, rng *rand.Rand) {
		want, j := s.fit(t, flags), rng.IntN(sampleFeatures)
		for _, factor := range []float64{3e-9, 7e11} {
			got := s.withColumn(j, func(v float64) float64 { return v * factor }).fit(t, flags)
			assertSame(t, want, got.scale(factor, s.header[j], "error:"+s.header[j]))
		}
	})
}

// The deviance grows with the counts, and classical errors shrink with their root.
func TestMultiplyingCountsMovesOnlyTheIntercept(t *testing.T) {
	const factor = 1e9
	for seed, flags := range unpenalizedFits {
		s := drawSample("poisson", rand.New(rand.NewPCG(uint64(seed), 7)))
		got := s.withColumn(targetAt, func(count float64) float64 { return count * factor }).fit(t, "--loss poisson "+flags)
		got["intercept"][0] -= math.Log(factor)
		if flags == "--se" {
			got.scale(math.Sqrt(factor), "error:a", "error:b", "error:c", "error:intercept")
		}
		assertSame(t, s.fit(t, "--loss poisson "+flags), got.scale(1/factor, "objective", "deviance", "null deviance"))
	}
}

func TestAHugePenaltyGivesTheInterceptAlone(t *testing.T) {
	forEachModel(t, []string{"--l2 1e14", "--l1 1e6"}, func(t *testing.T, s sample, flags string, _ *rand.Rand) {
		loss, constant := strings.Join(strings.Fields(flags)[:2], " "), s
		for j := range sampleFeatures {
			constant = constant.withColumn(j, func(float64) float64 { return 0 })
		}
		got := s.fit(t, flags)
		assertSame(t, constant.fit(t, loss+" --l2 0"), got)
		assert.InEpsilon(t, s.fit(t, loss+" --se")["null deviance"][0], 2*float64(len(s.rows))*got["objective"][0], 1e-10)
	})
}
