package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func saved(t *testing.T, name string, panels ...Panel) []byte {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, Save(path, panels...))
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}

// textsOf checks that an SVG is well formed and holds nothing but drawing.
func textsOf(t *testing.T, svg []byte) (texts []string) {
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		require.NoError(t, err)
		switch token := token.(type) {
		case xml.StartElement:
			assert.Contains(t, []string{"svg", "g", "path", "text"}, token.Name.Local)
		case xml.CharData:
			texts = append(texts, string(token))
		}
	}
}

func TestNamesStayText(t *testing.T) {
	long := "begin" + strings.Repeat("x", 1e5) + "end"
	panel := Panel{Title: "</text><script>", X: Axis{Label: "across"}, Y: Axis{Label: "up"}}
	for _, name := range []string{"<b>&", `$\frac{1}$`, "a\x1b[2J\nb", "年齢", "\xff\uffff", long} {
		panel.Lines = append(panel.Lines, Line{Name: name, X: []float64{1, 2}, Y: []float64{3, 4}})
	}
	texts := textsOf(t, saved(t, "names.svg", panel))
	assert.Subset(t, texts, []string{panel.Title, "across", "up", "<b>&", `$\frac{1}$`, `a\x1b[2J\nb`, "年齢"})
	assert.Regexp(t, `beginx{1,40}…x{1,40}end`, strings.Join(texts, " "))

	picture, err := png.Decode(bytes.NewReader(saved(t, "names.PNG", panel)))
	require.NoError(t, err)
	assert.Equal(t, 1750, picture.Bounds().Dx(), "the legend widens only so far")
}

func TestAPictureSpellsOutWhatItsFontLacks(t *testing.T) {
	letters, err := newLettering(true)
	require.NoError(t, err)
	assert.Equal(t, `вік \u5e74`, letters.fit("вік 年", 100))
}

func TestAnyValuesCanBeDrawn(t *testing.T) {
	for _, values := range [][]float64{
		nil, {0}, {7}, {1, 1 + 1e-15}, {-1, 0, 1}, {math.NaN(), 1, math.Inf(1), 2}, {5e-324, 1e-320}, {-math.MaxFloat64, 1e-300, math.MaxFloat64},
	} {
		for _, log := range []bool{false, true} {
			line := Line{Name: "line", X: values, Y: values, Spread: values}
			svg := saved(t, "odd.svg", Panel{X: Axis{Log: log}, Y: Axis{Log: !log}, Lines: []Line{line}})
			assert.NotRegexp(t, "NaN|Inf", string(svg), "%v", values)
		}
	}
}

func TestTicks(t *testing.T) {
	for want, s := range map[string]scale{
		"0 0.2 0.4 0.6 0.8 1":         newScale(Axis{}, []float64{0, 1}),
		"-0.2 -0.1 0 0.1 0.2 0.3":     newScale(Axis{}, []float64{-0.2, 0.3}),
		"1e-08 1e-06 0.0001 0.01 1":   newScale(Axis{Log: true}, []float64{1e-9, 1}),
		"2 5 10 20":                   newScale(Axis{Log: true}, []float64{2, 30}),
		"0.3 0.32 0.34 0.36 0.38 0.4": newScale(Axis{Log: true}, []float64{0.3, 0.4}),
	} {
		var labels []string
		for _, tick := range s.ticks() {
			labels = append(labels, tickLabel(tick))
		}
		assert.Equal(t, want, strings.Join(labels, " "))
	}
}

func TestALongLineMakesASmallFile(t *testing.T) {
	values := floats.Span(make([]float64, 100_000), 0, 1)
	assert.Less(t, len(saved(t, "long.svg", Panel{Lines: []Line{{Name: "line", X: values, Y: values}}})), 40_000)
}

func TestANoisyLineIsNoBlot(t *testing.T) {
	xs, ys := floats.Span(make([]float64, 10_000), 0, 1), make([]float64, 10_000)
	for i := range ys {
		ys[i] = xs[i] + 0.05*float64(i%2)
	}
	svg := saved(t, "noisy.svg", Panel{Lines: []Line{{X: xs, Y: ys}}})
	assert.Less(t, len(regexp.MustCompile(`L\d`).FindAll(svg, -1)), leastWidth/4)
}

func TestAViewerNeedsNoParticularFont(t *testing.T) {
	svg := saved(t, "font.svg", Panel{Title: `style="font-family:Liberation Sans`})
	assert.Equal(t, bytes.Count(svg, []byte("<text")), bytes.Count(svg, []byte(",sans-serif;")))
	assert.Contains(t, textsOf(t, svg), `style="font-family:Liberation Sans`)
}
