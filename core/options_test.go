package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
)

type shape string

type options struct {
	Batch   int     `option:"batch" range:"[0, inf)" help:"rows"`
	Step    float64 `option:"step" default:"1" range:"(0, 1]"`
	Shape   shape   `option:"shape" default:"round" choices:"round,square"`
	Verbose bool    `option:"verbose"`
	Other   []int
}

func TestDescribeOptions(t *testing.T) {
	assert.Equal(t, []core.Option{
		{Name: "batch", Type: core.OptionInt, Default: "0", Range: "[0, inf)", Help: "rows"},
		{Name: "step", Type: core.OptionFloat, Default: "1", Range: "(0, 1]"},
		{Name: "shape", Type: core.OptionText, Default: "round", Choices: []string{"round", "square"}},
		{Name: "verbose", Type: core.OptionBool, Default: "false"},
	}, core.DescribeOptions[options]())
}

func TestSettingsOverrideTheStructWhichOverridesDefaults(t *testing.T) {
	resolved, err := core.ResolveOptions(options{Batch: 3, Step: 0.1 + 0.2, Other: []int{1}},
		map[string]string{"batch": "7", "verbose": "true"})
	require.NoError(t, err)
	assert.Equal(t, options{Batch: 7, Step: 0.1 + 0.2, Shape: "round", Verbose: true, Other: []int{1}}, resolved)
}

func TestBadOptionsAreNamed(t *testing.T) {
	for _, c := range []struct{ name, value, want string }{
		{"btach", "1", `option "btach": unknown; the nearest is "batch"; choose from batch, step, shape, verbose`},
		{"batch", "-1", `option "batch": "-1" is not a whole number in [0, inf)`},
		{"batch", "1.5", `option "batch": "1.5" is not a whole number in [0, inf)`},
		{"step", "0", `option "step": "0" is not a number in (0, 1]`},
		{"step", "NaN", `option "step": "NaN" is not a number in (0, 1]`},
		{"shape", "Sqare", `option "shape", value "Sqare": unknown; the nearest is "square"; choose from round, square`},
		{"verbose", "maybe", `option "verbose": "maybe" is not true or false`},
	} {
		_, err := core.ResolveOptions(options{}, map[string]string{c.name: c.value})
		require.ErrorAs(t, err, new(*core.InputError))
		require.EqualError(t, err, c.want)
	}
	_, err := core.ResolveOptions(options{Step: 2}, nil)
	assert.EqualError(t, err, `option "step": "2" is not a number in (0, 1]`)
}
