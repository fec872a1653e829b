package cluster

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const wholeSample = "--sample=1000000"

func (r report) numbers(tb testing.TB, field string) (n numbers) {
	require.NoError(tb, json.Unmarshal(r.fields[field], &n), field)
	return n
}

// assertSameDigits is for coefficients of very different sizes.
func assertSameDigits(t *testing.T, want, got report, fields ...string) {
	t.Helper()
	require.Equal(t, "converged", got.Status, string(got.fields["reason"]))
	for _, field := range fields {
		wanted, given := want.numbers(t, field), got.numbers(t, field)
		require.Len(t, given, len(wanted))
		for i, value := range wanted {
			assert.InDelta(t, value, given[i], 1e-6*math.Abs(value), "%s %d", field, i)
		}
	}
}

func TestAwkwardColumns(t *testing.T) {
	row := 0
	for names, extra := range map[string]func(age, income float64, bought bool) string{
		"constant,dependent": func(age, income float64, _ bool) string { return fmt.Sprintf("7.5,%g", age+2*income) },
		"timestamp,tiny": func(age, income float64, _ bool) string {
			return fmt.Sprintf("%.0f,%g", 1.7e9+1e3*age*age, 1e-120*income*age)
		},
		"rareAndTiny,rareAndHuge": func(float64, float64, bool) string {
			row++
			return []string{"1e-200,0", "0,1e200", "0,0"}[min(row%300, 2)]
		},
	} {
		t.Run(names, func(t *testing.T) {
			args := predicting(visits(t, names, extra), "bought", "--l2 0")
			want, got := onOneMachine.fit(args...).report(t), onBeam.fit(append(args, "--sample=100")...).report(t)
			assertSameFit(t, want, got)
			assertSameDigits(t, want, got, "coefficients")
		})
	}
}

// madeRows returns 1000 rows of a target for the loss, and of the features that cells makes of two normal numbers.
func madeRows(t *testing.T, loss, header string, cells func(row int, a, b float64, y *int) string) []string {
	random, lines := rand.New(rand.NewPCG(5, 5)), make([]string, 1000)
	for i := range lines {
		a, b := random.NormFloat64(), random.NormFloat64()
		y := max(int(a-b/2+random.NormFloat64()+1), 0)
		y = min(y, map[string]int{"logistic": 1, "squared-hinge": 1, "softmax": 2, "poisson": y, "squared": y}[loss])
		features := cells(i, a, b, &y)
		lines[i] = fmt.Sprintf("%s,%d", features, y)
	}
	return []string{writeShards(t, header+",y\n", lines, 3), "--json", "--loss", loss}
}

func TestANearlyDependentColumnGetsTheCoefficientOfWhatItAdds(t *testing.T) {
	// All cells are exact, so "near" is a + gap·c to the last bit, and the fit with c itself gives the answer.
	exact := func(value float64) float64 { return math.Round(64*value) / 64 }
	for _, loss := range []string{"squared", "logistic", "softmax", "poisson"} {
		plain := madeRows(t, loss, "a,b,c", func(_ int, a, b float64, _ *int) string { return fmt.Sprintf("%v,%v,%v", exact(a), b, exact(a*a)) })
		want := onOneMachine.fit(append(plain, "--se")...).report(t)
		for _, gap := range []float64{0x1p-17, 0x1p-30} {
			args := append(madeRows(t, loss, "a,b,near", func(_ int, a, b float64, _ *int) string {
				return fmt.Sprintf("%v,%v,%v", exact(a), b, exact(a)+gap*exact(a*a))
			}), "--se")
			got := onBeam.fit(append(args, "--sample=300")...).report(t)
			assertSameDigits(t, want, got, "objective", "intercept")
			for _, field := range []string{"coefficients", "std_errors"} {
				assert.InEpsilon(t, want.numbers(t, field)[2]/gap, got.numbers(t, field)[2], 1e-7, "%s %s", loss, field)
			}
			assert.InDelta(t, onOneMachine.fit(args...).report(t).numbers(t, "digits")[0], got.numbers(t, "digits")[0], 1.5, loss)
			assert.LessOrEqual(t, got.Rounds, fewRounds)
		}
	}
}

func TestColumnsThatDependOnANearlyDependentOne(t *testing.T) {
	args := append(madeRows(t, "logistic", "a,b,near,copy,nearer", func(_ int, a, b float64, _ *int) string {
		near := a + 1e-7*b*b
		return fmt.Sprintf("%v,%v,%v,%v,%v", a, b, near, 3*near+b, near+1e-11*a*a)
	}), "--l2=0")
	got := onBeam.fit(append(args, "--sample=300")...).report(t)
	assertSameDigits(t, onOneMachine.fit(args...).report(t), got, "objective", "coefficients")
	assert.JSONEq(t, `["copy"]`, string(got.fields["dependent_features"]))

	bounded := onBeam.fit(append(args, "--lower=b=-5")...)
	assert.Equal(t, 3, bounded.code)
	assert.Contains(t, bounded.stderr, `cannot tell "near" from a combination`)
}

func TestColumnsThatShareAHugeCellAreNotDependent(t *testing.T) {
	args := madeRows(t, "squared", "a,b", func(row int, a, b float64, _ *int) string {
		if row == 500 {
			a, b = 1e15, 1e15
		}
		return fmt.Sprintf("%v,%v", a, b)
	})
	got := onBeam.fit(append(args, "--sample=300")...).report(t)
	assertSameDigits(t, onOneMachine.fit(args...).report(t), got, "objective", "coefficients")
	assert.JSONEq(t, "[]", string(got.fields["dependent_features"]))
}

func TestColumnsThatHugeCellsMakeCopiesHaveNotConverged(t *testing.T) {
	args := madeRows(t, "poisson", "a,b", func(row int, a, b float64, _ *int) string {
		if row%10 == 0 {
			a, b = 1e30, 1e30
		}
		return fmt.Sprintf("%v,%v", a, b)
	})
	got := onBeam.fit(append(args, "--l2=0.001")...)
	assert.Equal(t, "stalled", got.report(t).Status)
	assert.Contains(t, got.stderr, `cannot tell "a" from "b"`)
}

// withCell has one row with a target of 0 and the given first cell.
func withCell(t *testing.T, loss string, cell float64, flags ...string) []string {
	return append(madeRows(t, loss, "a,b", func(row int, a, b float64, y *int) string {
		if row == 500 {
			a, *y = cell, 0
		}
		return fmt.Sprintf("%v,%v", a, b)
	}), flags...)
}

func TestAHugeCellInARowThatIsFittedWellChangesNothing(t *testing.T) {
	for _, loss := range []string{"logistic", "softmax", "squared-hinge", "poisson"} {
		for _, penalty := range []string{"--l2=0", "--l2=0.001"} {
			want := onOneMachine.fit(withCell(t, loss, -1e4, penalty)...).report(t)
			for _, cell := range []float64{-1e12, -1e30} {
				t.Run(fmt.Sprint(loss, penalty, cell), func(t *testing.T) {
					assertSameDigits(t, want, onBeam.fit(withCell(t, loss, cell, penalty, "--sample=300")...).report(t), "objective", "coefficients")
				})
			}
		}
	}
}

func TestAPointOnTheTailOfAHugeCellHasNotConverged(t *testing.T) {
	want := onOneMachine.fit(withCell(t, "poisson", -1e4, "--l2=0.001")...).report(t).numbers(t, "objective")[0]
	for _, sample := range []string{"--sample=1", wholeSample} {
		got := onBeam.fit(withCell(t, "poisson", -1e30, "--l2=0.001", "--max-passes=40", sample)...).report(t)
		assert.Equal(t, got.numbers(t, "objective")[0] < want*(1+1e-9), got.Status == "converged", sample)
	}
}

func TestAHugeCellThatHoldsItsCoefficientNearZero(t *testing.T) {
	for _, loss := range []string{"logistic", "poisson"} {
		for _, cell := range []float64{1e9, 1e12} {
			args := withCell(t, loss, cell, "--l2=0")
			assertSameDigits(t, onOneMachine.fit(args...).report(t), onBeam.fit(append(args, "--sample=300")...).report(t), "objective", "coefficients")
		}
	}
}

func TestOddProblemsEndAsOnOneMachine(t *testing.T) {
	pattern := writeShards(t, "zero,three,a,w,y\n", []string{"0,3,1,1e300,2.5", "0,3,2,1e300,1", "0,3,4,1e300,7", "0,3,3,1e-300,2", "0,3,5,1e-300,1", "0,3,6,1e-300,0"}, 2)
	for _, flags := range []string{"--drop three,a,w --no-intercept", "--drop three,a,w --no-intercept --se"} {
		got := onBeam.fit(append(strings.Fields(flags), pattern)...)
		assert.Equal(t, 2, got.code)
		assert.Contains(t, got.stderr, "there is nothing to fit")
	}
	for _, flags := range []string{"--weights w", "--drop w --lower three=1"} {
		args := append(strings.Fields(flags), pattern, "--json")
		assertSameFit(t, onOneMachine.fit(args...).report(t), onBeam.fit(args...).report(t))
	}
}

func TestSoftmaxWithBoundsThatLeaveAShiftFree(t *testing.T) {
	args := predicting(visits(t, "", nil), "plan", "--l2 0 --lower -5")
	assertSameDigits(t, onOneMachine.fit(args...).report(t), onBeam.fit(append(args, smallSample)...).report(t), "objective")
}

func TestACoefficientThatTheDataLeavesOpenHasNoDigits(t *testing.T) {
	args := madeRows(t, "squared", "a,b,sum", func(_ int, a, b float64, _ *int) string { return fmt.Sprintf("%v,%v,%v", a, b, a+b) })
	got := onBeam.fit(append(args, "--lower=a=-50")...)
	assert.Equal(t, numbers{0}, got.report(t).numbers(t, "digits"))
	assert.Contains(t, got.stderr, "ill-conditioned")
}

func TestPowersOfAYear(t *testing.T) {
	args := madeRows(t, "poisson", "b,t,t2,t3,t4,t5", func(_ int, a, b float64, _ *int) string {
		year := 2000 + 10*a
		return fmt.Sprintf("%v,%v,%v,%v,%v,%v", b, year, year*year, year*year*year, math.Pow(year, 4), math.Pow(year, 5))
	})
	args = append(args, "--se")
	assertSameDigits(t, onOneMachine.fit(args...).report(t), onBeam.fit(append(args, "--sample=300")...).report(t), "objective", "coefficients", "std_errors")
}
