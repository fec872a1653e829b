package cluster

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const fewRounds = 10

func TestPublicDataSortedByLabelTakesFewRounds(t *testing.T) {
	for name, flags := range map[string]string{
		"libsvm/a9a": "", "libsvm/w8a": "", "libsvm/mushrooms": "", "libsvm/phishing": "", "tables/adult.data": "",
		"libsvm/dna.scale": "--loss softmax", "libsvm/abalone": "--loss poisson",
	} {
		t.Run(name, func(t *testing.T) {
			args := append([]string{publicShards(t, name), "--json"}, strings.Fields(flags)...)
			want := onOneMachine.fit(args...).report(t)
			// The usual sample holds all of such small data.
			for _, sample := range [][]string{nil, {"--sample=100000"}} {
				got := onBeam.fit(append(sample, args...)...).report(t)
				assertSameFit(t, want, got)
				assert.LessOrEqual(t, got.Rounds, fewRounds)
			}
		})
	}
}

func TestFlagsMeanWhatTheyDoOnOneMachine(t *testing.T) {
	pattern := visits(t, "", nil)
	for target, cases := range map[string][]string{
		"bought": {"", "--se", "--robust --weights repeats", "--se --offset years --no-intercept", "--balanced --weights repeats", "--l1 0.02 --l2 0.01",
			"--lower 0 --upper age=0.01", "--loss squared-hinge --se", "--method nim", "--method snr", "--se --l2 0.1", "--categorical repeats"},
		"plan":   {"", "--se", "--robust", "--l1 0.01 --l2 0.001", "--balanced"},
		"calls":  {"--loss poisson --exposure years --se --level 0.9", "--loss poisson --exposure repeats --weights repeats", "--loss tweedie --power 1.3 --se"},
		"spent":  {"--loss gamma --se --weights years", "--loss gamma --robust"},
		"rating": {"--se", "--se --no-intercept --offset years", "--loss huber --delta 0.5 --se", "--l1 0.05", "--se --upper age=0"},
	} {
		for _, flags := range cases {
			t.Run(target+" "+flags, func(t *testing.T) {
				args := predicting(pattern, target, flags)
				got := onBeam.fit(append(args, smallSample)...)
				require.Zero(t, got.code, got.stderr)
				assertSameFit(t, onOneMachine.fit(args...).report(t), got.report(t))
				assert.LessOrEqual(t, got.report(t).Rounds, fewRounds)
			})
		}
	}
}

func TestSeparation(t *testing.T) {
	digit := map[bool]int{true: 1}
	for names, extra := range map[string]func(age, income float64, bought bool) string{
		"alone": func(age, _ float64, bought bool) string { return fmt.Sprint(digit[bought && age > 2.5]) },
		"u,v": func(age, income float64, bought bool) string {
			u := math.Sin(100*income) > 0
			return fmt.Sprintf("%d,%d", digit[u], digit[u || bought && age > 2])
		},
	} {
		args := predicting(visits(t, names, extra), "bought", "--se")
		want := onOneMachine.fit(args...).report(t)
		for _, sample := range []string{smallSample, wholeSample} {
			got := onBeam.fit(append(args, sample)...)
			assert.Equal(t, 3, got.code, names)
			assert.Equal(t, "separated", got.report(t).Status, names)
			assert.ElementsMatch(t, want.Separating, got.report(t).Separating)
		}
	}
}

func TestASampleOfOneRowAShardStillConverges(t *testing.T) {
	pattern := visits(t, "", nil)
	for target, flags := range map[string]string{"bought": "--se", "plan": "", "calls": "--loss poisson --se", "rating": "--loss huber"} {
		args := predicting(pattern, target, flags)
		assertSameFit(t, onOneMachine.fit(args...).report(t), onBeam.fit(append(args, "--sample=1")...).report(t))
	}
}

func TestOptimalityIsThatOfOneMachine(t *testing.T) {
	pattern := writeShards(t, "", pairs(4000, 20, 5), 4)
	data, err := dataset.Read(t.Context(), []string{pattern}, dataset.Options{})
	require.NoError(t, err)
	for flags, options := range map[string]glm.Options{
		"--loss logistic":           {Loss: glm.Logistic{}},
		"--loss poisson":            {Loss: glm.Poisson{}},
		"--loss logistic --l1 0.01": {Loss: glm.Logistic{}, Penalty: &glm.Penalty{L1: 0.01}},
	} {
		problem, err := glm.New(data.X, data.Y, options)
		require.NoError(t, err)
		for _, passes := range []string{"1", "2", "3", "100"} {
			got := onBeam.fit(append(strings.Fields(flags), pattern, "--json", smallSample, "--max-passes", passes)...).report(t)
			x, err := problem.Point(glm.Model{Coefficients: [][]float64{got.Coefficients}, Intercepts: got.Intercept})
			require.NoError(t, err)
			want, err := core.Assess(problem, x, 0)
			require.NoError(t, err)
			assert.InDelta(t, want.Optimality, got.Optimality, 1e-6*want.Optimality+1e-13, flags)
			assert.Equal(t, want.Optimality <= core.DefaultTolerance, got.Status == "converged", flags)
		}
	}
}

func TestAWideModel(t *testing.T) {
	args := []string{writeShards(t, "", pairs(3000, 6000, 10), 3), "--json"}
	assertSameFit(t, onOneMachine.fit(args...).report(t), onBeam.fit(append(args, smallSample)...).report(t))
	refused := onBeam.fit(append(args, "--l1=0.01")...)
	assert.Equal(t, 2, refused.code)
	assert.Contains(t, refused.stderr, "use raphson fit")
}

func TestCutsAndThreadsLeaveTheFitAlone(t *testing.T) {
	args := []string{writeShards(t, "", pairs(8000, 20, 5), 1), "--json", smallSample, "--shard-size=10KB"}
	one, many := onBeam.fit(append(args, "--threads=1")...).report(t), onBeam.fit(append(args, "--threads=4")...).report(t)
	assert.Greater(t, one.Shards, 20)
	assert.Equal(t, one.Coefficients, many.Coefficients)
	assertSameFit(t, onOneMachine.fit(args[:2]...).report(t), onBeam.fit(append(args, "--tasks=3")...).report(t))
}

func TestTheModelFilePredictsAsALocalOne(t *testing.T) {
	pattern, folder := visits(t, "", nil), t.TempDir()
	var predictions []numbers
	for i, run := range []command{onOneMachine, onBeam} {
		model := filepath.Join(folder, fmt.Sprint(i))
		require.Zero(t, run.fit(predicting(pattern, "calls", "--loss poisson --exposure years -o "+model)...).code)
		var stdout strings.Builder
		require.Zero(t, onOneMachine([]string{"predict", model, pattern, "--json"}, &stdout, os.Stderr))
		var predicted numbers
		require.NoError(t, predicted.UnmarshalJSON(outcome{stdout: stdout.String()}.report(t).fields["predictions"]))
		predictions = append(predictions, predicted)
	}
	assert.InEpsilonSlice(t, predictions[0], predictions[1], 1e-6)
}

func TestStoppingShort(t *testing.T) {
	pattern, model := visits(t, "", nil), filepath.Join(t.TempDir(), "model.json")
	for _, limit := range []string{"--max-passes=1", "--timeout=1ns"} {
		got := onBeam.fit(predicting(pattern, "bought", smallSample+" -o "+model+" "+limit)...)
		assert.Equal(t, 3, got.code, got.stderr)
		assert.Equal(t, "limit", got.report(t).Status)
		assert.NoFileExists(t, model)
		assert.NoError(t, os.Remove(model+".unconverged"))
	}
}
