package safetext_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"yes": "yes", "<=50K": "<=50K", "-1": "-1", "+1.5e-3": "+1.5e-3", "a\u200cb": "a\u200cb", "": `""`,
		"=1+1": "'=1+1", "-1+1": "'-1+1", "@SUM(A1)": "'@SUM(A1)", "+x": "'+x", "-inf": "'-inf", "＝1": "'＝1",
		"a;=1": `"a;=1"`, `=f("a",1)`: `"'=f(""a"",1)"`,
		"\t=1": `\t=1`, "a\nb": `a\nb`, "\x1b[2J": `\x1b[2J`, "\u009b": `\u009b`, "\u202e": `\u202e`, "\x9b": "\uFFFD",
	} {
		assert.Equal(t, want, safetext.Cell(text))
	}
	assert.Equal(t, "' =1", safetext.Cell(" =1"))
}

func TestJSON(t *testing.T) {
	const text = "<é>\x1b\x7f\u009b\u202e😀"
	encoded, err := safetext.JSON(text)
	require.NoError(t, err)
	assert.Equal(t, `"<é>\u001b\u007f\u009b\u202e😀"`, string(encoded))
	var decoded string
	require.NoError(t, json.Unmarshal(encoded, &decoded))
	assert.Equal(t, text, decoded)
}

func TestNumber(t *testing.T) {
	for want, value := range map[string]float64{"0": 0, "-1": -1, "20240101": 20240101, "0.1": 0.1, "1e+21": 1e21, "2.5e-12": 2.5e-12} {
		assert.Equal(t, want, safetext.Number(value))
	}
}
