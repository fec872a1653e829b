package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A pen draws one line. It has no symbol if its Shape is nil.
type pen struct {
	line   draw.LineStyle
	symbol draw.GlyphStyle
}

func plainPen(grey uint8, thickness vg.Length) pen {
	return pen{line: draw.LineStyle{Color: color.Gray{Y: grey}, Width: thickness}}
}

// namedPen differs from its neighbours in symbol and dash as well as in colour.
// The colours are Okabe and Ito's, without the yellow.
func namedPen(number int) pen {
	colours := []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
	}
	shapes := symbols()
	dashes := [][]vg.Length{nil, {6, 3}, {1.5, 2.5}, {8, 3, 1.5, 3}, {3, 3}}
	colour := colours[number%len(colours)]
	return pen{
		line:   draw.LineStyle{Color: colour, Width: 1.3, Dashes: dashes[number%len(dashes)]},
		symbol: draw.GlyphStyle{Color: colour, Radius: 3, Shape: shapes[number%len(shapes)]},
	}
}

func markPen(number int) pen {
	p := plainPen(60, 0.9)
	if number > 0 {
		p.line.Dashes = []vg.Length{vg.Length(3 * number), 3}
	}
	return p
}
