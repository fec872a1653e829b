package cli_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// ohlsson returns the motorcycle policies that pass a test of their duration and cost.
func ohlsson(t *testing.T, keep func(duration, claims, cost string) bool) string {
	lines := strings.Split(strings.TrimSpace(contentOf(t, public(t, "tables/dataOhlsson.csv"))), "\n")
	rows := slices.DeleteFunc(lines[1:], func(line string) bool {
		cells := strings.Split(strings.TrimSpace(line), ",")
		return !keep(cells[7], cells[8], cells[9])
	})
	return file(t, "policies.csv", lines[0]+"\n"+strings.Join(rows, "\n"))
}

// The expected values are those of statsmodels 0.13.5: GLM.fit with method="newton", since IRLS does
// not settle on the costs, and errors by the expected information and "HC0". The intercept comes last.
// AIC counts the dispersion, as R's does: for the squared loss it is statsmodels' plus 2, and for
// gamma it is from SciPy's density at a dispersion of deviance/rows.
func TestAgainstStatsmodels(t *testing.T) {
	table := func(name string) string { return public(t, "tables/"+name) }
	for _, c := range []struct {
		path, flags                  string
		estimates, classical, robust []float64
		summary                      []float64 // deviance, null deviance, residual degrees of freedom, dispersion
		aic                          float64
	}{
		{
			path: table("warpbreaks.csv"), flags: "--target breaks --loss poisson",
			estimates: []float64{-0.2059884426, 0.5184884965, 0.1971680649, 3.173474648},
			classical: []float64{0.05157124278, 0.0639595194, 0.06833275731, 0.05567338008},
			robust:    []float64{0.1043213592, 0.1249243963, 0.1214412562, 0.1035490024},
			summary:   []float64{210.3918888, 297.3722118, 50, 1}, aic: 493.0559664,
		},
		{
			path: table("Insurance.csv"), flags: "--loss poisson --exposure Holders",
			estimates: []float64{0.05514201543, 0.2324492756, -0.1600951039, 0.4018646388, -0.1542124903, 0.1935924282, -0.3476195385, -1.920353356},
			classical: []float64{0.01792299724, 0.04300984319, 0.05052239205, 0.06357944358, 0.06846723604, 0.08284807619, 0.05447692081, 0.06307967674},
			robust:    []float64{0.01452620642, 0.04019168476, 0.03156557873, 0.05729486214, 0.05830919616, 0.09308023715, 0.03823402795, 0.0399593583},
			summary:   []float64{55.94554153, 236.2589589, 56, 1}, aic: 389.2670628,
		},
		{
			path: table("Insurance.csv"), flags: "--loss poisson --exposure Holders --categorical District",
			estimates: []float64{
				0.02586819091, 0.0385239271, 0.234205328, 0.2314735108, -0.16133698,
				0.4020753611, -0.1539405519, 0.1910101063, -0.3456606001, -1.851413044,
			},
			classical: []float64{
				0.04301579481, 0.05051156614, 0.06167327723, 0.04301259459, 0.05053238898,
				0.06358105872, 0.06846819539, 0.08285645049, 0.05448667252, 0.0569494924,
			},
			robust: []float64{
				0.03496129796, 0.0243588112, 0.0409476844, 0.03550317078, 0.03094571578,
				0.04686178874, 0.05904263898, 0.09328122471, 0.0393247569, 0.03530066638,
			},
			summary: []float64{51.42003275, 236.2589589, 54, 1}, aic: 388.741554,
		},
		{
			path:      ohlsson(t, func(_, _, cost string) bool { return cost != "0" }),
			flags:     "--loss gamma --drop duration,antskad",
			estimates: []float64{-0.006011308, 0.002227856963, -0.1092165778, -0.02702918689, -0.04569217972, 0.01804663924, 10.9403266},
			classical: []float64{0.004977259049, 0.2051485454, 0.04522826679, 0.03874311913, 0.008754744922, 0.02735517078, 0.3234663423},
			robust:    []float64{0.005251226727, 0.2476023239, 0.03885334846, 0.03673154058, 0.01018947959, 0.02447468997, 0.3717286269},
			summary:   []float64{1262.888114, 1392.1438, 663, 2.278327107}, aic: 14737.84832,
		},
		{
			path:      ohlsson(t, func(duration, claims, _ string) bool { return duration != "0" || claims == "0" }),
			flags:     "--target antskad --loss poisson --exposure duration --drop skadkost",
			estimates: []float64{-0.05926364043, 0.3965580048, -0.4235863592, 0.16157702, -0.0760317893, 0.02594954654, -1.303789879},
			classical: []float64{0.003494217151, 0.1345631215, 0.03082097022, 0.02848483743, 0.006495023645, 0.0173260791, 0.2140278582},
			robust:    []float64{0.003893990168, 0.138008792, 0.03360844238, 0.03304970127, 0.007511764942, 0.01765227428, 0.227017094},
			summary:   []float64{5844.973671, 6647.981099, 62467, 1}, aic: 7207.543724,
		},
		{
			path: table("TitanicSurvival.csv"), flags: "--target survived",
			estimates: []float64{-2.497844677, -0.03439323114, -1.280569746, -2.289660572, 3.522074034},
			classical: []float64{0.1660426847, 0.006331223285, 0.2255446537, 0.2258119506, 0.3267180762},
			robust:    []float64{0.1623427479, 0.006467180803, 0.1976535152, 0.2312373255, 0.3277461546},
			summary:   []float64{982.453105, 1414.62045, 1041, 1}, aic: 992.453105,
		},
		{
			path: table("winequality-red.csv"), flags: "--loss squared",
			estimates: []float64{
				0.02499055267, -1.083590259, -0.1825639484, 0.01633126977, -1.874225158, 0.004361333309,
				-0.003264579703, -17.88116383, -0.4136531438, 0.9163344127, 0.2761976992, 21.96520845,
			},
			classical: []float64{
				0.02594850176, 0.1211012795, 0.1471761879, 0.01500209629, 0.4192832051, 0.002171291816,
				0.0007287285053, 21.63309988, 0.1915973608, 0.1143374654, 0.02648358618, 21.194575,
			},
			robust: []float64{
				0.03195871804, 0.1358068485, 0.1513418077, 0.01883045445, 0.4727485434, 0.002216710979,
				0.0007447680112, 24.79688672, 0.2116313422, 0.1325799431, 0.02884597879, 24.23615994,
			},
			summary: []float64{666.4107004, 1042.165103, 1587, 0.4199185258}, aic: 3162.276553 + 2,
		},
	} {
		args := append(strings.Fields(c.flags), c.path)
		r := infer(t, 0, args...)
		require.Len(t, r.estimates(t), len(c.estimates), c.flags)
		assert.InEpsilonSlice(t, c.estimates, r.estimates(t), 1e-7, c.flags)
		assert.InEpsilonSlice(t, c.classical, r.stdErrors(t), 1e-7, c.flags)
		got := []float64{r.Deviance, r.NullDeviance, r.ResidualDF, r.Dispersion}
		assert.InEpsilonSlice(t, c.summary, got, 1e-8, c.flags)
		assert.InEpsilon(t, c.aic, *r.AIC, 1e-8, c.flags)
		assert.InEpsilonSlice(t, c.robust, diagnosed(t, 0, append(args, "--robust")...).stdErrors(t), 1e-7, c.flags)
	}
}

// The expected values are statsmodels', with cov_type="cluster".
func TestClusteredErrors(t *testing.T) {
	r := diagnosed(t, 0, public(t, "tables/Insurance.csv"), "--loss", "poisson", "--exposure", "Holders", "--cluster", "District")
	assert.InEpsilonSlice(t, []float64{
		0.01773288454, 0.02851192668, 0.0680086907, 0.07419474137, 0.03281619925, 0.06330520372, 0.04913553063,
	}, r.stdErrors(t), 1e-7)
}

func TestOhlssonAsItIs(t *testing.T) {
	path := public(t, "tables/dataOhlsson.csv")
	for flags, want := range map[string]string{
		"--target antskad --loss poisson --exposure duration --drop skadkost": "line 3432: the target is 1 on zero exposure",
		"--loss gamma --drop duration,antskad":                                "line 2: the response is 0",
	} {
		out := run(append([]string{"fit", "--se", path}, strings.Fields(flags)...)...)
		assert.Equal(t, 2, out.code)
		assert.Contains(t, out.stderr, want)
	}

	// The counts of claims, as weights, leave out the policies that cost nothing.
	args := strings.Fields("--loss gamma --drop duration --weights antskad")
	want := infer(t, 0, append(args, ohlsson(t, func(_, _, cost string) bool { return cost != "0" }))...)
	assert.InEpsilonSlice(t, want.stdErrors(t), infer(t, 0, append(args, path)...).stdErrors(t), 1e-7)
}
