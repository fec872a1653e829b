package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// symbols are in an order in which neighbours differ most.
func symbols() []draw.GlyphDrawer {
	const up, left, down, right = 90, 180, 270, 0
	return []draw.GlyphDrawer{
		draw.CircleGlyph{}, polygon{corners: 4, angle: 45}, polygon{corners: 3, angle: up, solid: true}, spokes{count: 4, angle: 45},
		polygon{corners: 4, angle: 45, solid: true}, polygon{corners: 24}, polygon{corners: 3, angle: down}, spokes{count: 4},
		polygon{corners: 4, solid: true}, polygon{corners: 3, angle: up}, polygon{corners: 3, angle: down, solid: true}, polygon{corners: 4},
		spokes{count: 6, angle: up}, polygon{corners: 3, angle: right, solid: true}, polygon{corners: 3, angle: left}, spokes{count: 3, angle: down},
	}
}

// A polygon is regular, and has a corner at the angle, in degrees.
type polygon struct {
	corners int
	angle   float64
	solid   bool
}

func (p polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, centre vg.Point) {
	points := around(centre, style.Radius*(1+1/vg.Length(p.corners)), p.corners, p.angle)
	if p.solid {
		c.FillPolygon(style.Color, points)
	} else {
		c.FillPolygon(color.White, points) // or the line through it would make it look solid
		c.StrokeLines(outline(style), append(points, points[0], points[1]))
	}
}

type spokes struct {
	count int
	angle float64
}

func (s spokes) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, centre vg.Point) {
	for _, end := range around(centre, 1.4*style.Radius, s.count, s.angle) {
		c.StrokeLines(outline(style), []vg.Point{centre, end})
	}
}

func outline(style draw.GlyphStyle) draw.LineStyle {
	return draw.LineStyle{Color: style.Color, Width: 0.9}
}

func around(centre vg.Point, radius vg.Length, count int, degrees float64) (points []vg.Point) {
	for i := range count {
		sin, cos := math.Sincos(2 * math.Pi * (degrees/360 + float64(i)/float64(count)))
		points = append(points, centre.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius)))
	}
	return points
}
