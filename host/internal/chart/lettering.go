package chart

import (
	"fmt"
	"image/color"
	"strconv"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raphson-solvers/raphson/host/internal/safetext"
)

// lettering writes plain text in the one font that is linked.
type lettering struct {
	face   font.Face
	plain  text.Plain
	raster bool // so no viewer can supply the characters that the font lacks
}

func newLettering(raster bool) (*lettering, error) {
	parsed, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		return nil, fmt.Errorf("reading the font: %w", err)
	}
	face := font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}, Face: parsed}
	return &lettering{face: face, plain: text.Plain{Fonts: font.NewCache(font.Collection{face})}, raster: raster}, nil
}

// style centres text on its point.
func (l *lettering) style() text.Style {
	return text.Style{Color: color.Black, Font: l.face.Font, Handler: l.plain, XAlign: draw.XCenter, YAlign: draw.YCenter}
}

// fit makes text safe, and takes out of its middle what there is no room for,
// since the levels of a column differ at their ends.
func (l *lettering) fit(label string, room vg.Length) string {
	const most = 200 // characters, which overfill any room
	all := []rune(strings.ToValidUTF8(label, "\uFFFD"))
	for kept := min(len(all), most); ; kept-- {
		if kept < len(all) {
			label = string(all[:(kept+1)/2]) + "…" + string(all[len(all)-kept/2:])
		}
		if shown, needs := l.spell(label); needs <= room || kept == 0 {
			return shown
		}
	}
}

// spell escapes what cannot be shown, and measures the outcome.
func (l *lettering) spell(label string) (shown string, needs vg.Length) {
	var spelled strings.Builder
	for _, r := range safetext.Printable(label) {
		letter := string(r)
		switch glyph, err := l.face.Face.GlyphIndex(nil, r); {
		case err == nil && glyph != 0:
			needs += l.face.Width(letter)
		case l.raster:
			letter = strings.Trim(strconv.QuoteRuneToASCII(r), "'")
			needs += l.face.Width(letter)
		default:
			needs += l.face.Font.Size
		}
		spelled.WriteString(letter)
	}
	return spelled.String(), needs
}
