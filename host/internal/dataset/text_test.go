package dataset

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/raphson-solvers/raphson/core"
)

func TestTextIsTheSameInEveryEncodingAndLineEnd(t *testing.T) {
	want := strings.Repeat("var µ = 1 # €\n\nµ^2 = 2\n", 500)
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			file, err := saved.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			require.NoError(t, err)
			text, err := ReadText(t.Context(), writeFile(t, file))
			require.NoError(t, err)
			assert.Equal(t, want, string(text), "%v with %q", saved, end)
		}
	}
}

func TestUnusualTexts(t *testing.T) {
	for file, want := range map[string]string{"": "", "x = 1\r\n\x1a": "x = 1\n", "BZh,y\n": "BZh,y\n", "α = 1\n# 20 \xb0C": "α = 1\n# 20 °C"} {
		text, err := ReadText(t.Context(), writeFile(t, file))
		require.NoError(t, err)
		assert.Equal(t, want, string(text))
	}
}

func TestWhatIsNotTextIsNamed(t *testing.T) {
	for file, says := range map[string]string{
		"x = 1\r\nyz\x00":                  "line 2, column 3: byte 0x00 is binary data",
		"PK\x03\x04\x14\x00xl/workbook":    "an Excel workbook, and text is needed here; save the sheet as CSV",
		npyOf("|u1", "(1, 2)", "\x05\x07"): ".npy",
	} {
		_, err := ReadText(t.Context(), writeFile(t, file))
		assert.ErrorContains(t, asFault(t, err), says)
	}
}

func TestTextKeepsToTheBudget(t *testing.T) {
	source := strings.NewReader(strings.Repeat("x", 1<<20))
	_, err := newInput(source, nil, &progress{}, func() {}).readAll(t.Context(), 1<<16)
	var refusal *core.MemoryError
	require.ErrorAs(t, err, &refusal)
	assert.Greater(t, source.Len(), 1<<20-1<<16)
}

func TestCancellationEndsTheWaitForText(t *testing.T) {
	stallStandardInput(t, pack(t, "gzip", twoRows))
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	_, err := ReadText(ctx, "-")
	assert.ErrorIs(t, err, context.Canceled)
}
