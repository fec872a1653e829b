package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/raphson-solvers/raphson/host/internal/linear"
)

// The margins around a panel's axes are the same for all, so that panels line up.
const (
	leftMargin, bottomMargin, topMargin = 88, 44, 30

	leastLegend, widestLegend = 205, 360
	gap, sample, lineHeight   = 6, 30, 15 // of a legend's entry

	widerFont = 1.15 // as a viewer of an SVG may put in its place
)

// legendSize has room for every entry, and for long names, which may differ only in their middle.
func legendSize(panels []Panel, letters *lettering) vg.Point {
	size := vg.Point{X: leastLegend}
	for _, panel := range panels {
		entries := len(panel.Marks)
		for _, line := range panel.Lines {
			if line.Name != "" {
				_, needs := letters.spell(line.Name)
				entries, size.X = entries+1, max(size.X, min(widerFont*needs+sample+4*gap+1, widestLegend))
			}
		}
		size.Y = max(size.Y, lineHeight*vg.Length(entries+1))
	}
	return size
}

// A frame draws a panel. Its canvas is the inside of the axes.
type frame struct {
	draw.Canvas
	panel   Panel
	letters *lettering
	x, y    scale
	legend  vg.Length // its width
	listed  int       // entries in the legend so far
}

func newFrame(area draw.Canvas, panel Panel, letters *lettering, legend vg.Length) *frame {
	var xs, ys []float64
	for _, line := range panel.Lines {
		xs, ys = append(xs, line.X...), append(ys, line.Y...)
		for i, spread := range line.Spread {
			ys = append(ys, line.Y[i]-spread, line.Y[i]+spread)
		}
	}
	for _, mark := range panel.Marks {
		xs = append(xs, mark.X)
	}
	return &frame{
		Canvas: draw.Crop(area, leftMargin, -legend, bottomMargin, -topMargin),
		panel:  panel, letters: letters, legend: legend, x: newScale(panel.X, xs), y: newScale(panel.Y, ys),
	}
}

func (f *frame) draw() {
	f.drawAxes()
	var named []Line
	for _, line := range f.panel.Lines {
		if line.Name == "" {
			f.drawLine(line, plainPen(185, 0.5))
		} else {
			named = append(named, line)
		}
	}
	joined := make([][]int, len(named))
	for i, line := range named {
		joined[i] = f.drawLine(line, namedPen(i))
	}
	for i, line := range named { // no line may cover a symbol
		f.drawSymbols(line, joined[i], namedPen(i))
		f.list(line.Name, namedPen(i))
	}
	for i, mark := range f.panel.Marks {
		if share := f.x.share(mark.X); linear.Finite(share) {
			f.StrokeLine2(markPen(i).line, f.X(share), f.Min.Y, f.X(share), f.Max.Y)
		}
		if mark.Name != "" {
			f.list(mark.Name, markPen(i))
		}
	}
}

func (f *frame) drawAxes() {
	grid, style := plainPen(230, 0.5).line, f.letters.style()
	for _, tick := range f.x.ticks() {
		x := f.X(f.x.share(tick))
		f.StrokeLine2(grid, x, f.Min.Y-3, x, f.Max.Y)
		f.FillText(style, vg.Point{X: x, Y: f.Min.Y - 11}, tickLabel(tick))
	}
	beside := style
	beside.XAlign = draw.XRight
	for _, tick := range f.y.ticks() {
		y := f.Y(f.y.share(tick))
		f.StrokeLine2(grid, f.Min.X-3, y, f.Max.X, y)
		f.FillText(beside, vg.Point{X: f.Min.X - 6, Y: y}, tickLabel(tick))
	}
	f.SetLineStyle(plainPen(0, 0.7).line)
	f.Stroke(f.Path())

	centre, size, upright := f.Center(), f.Size(), style
	upright.Rotation = math.Pi / 2
	f.FillText(style, vg.Point{X: centre.X, Y: f.Max.Y + 12}, f.letters.fit(f.panel.Title, size.X))
	f.FillText(style, vg.Point{X: centre.X, Y: f.Min.Y - 28}, f.letters.fit(f.panel.X.Label, size.X))
	f.FillText(upright, vg.Point{X: f.Min.X - leftMargin + 16, Y: centre.Y}, f.letters.fit(f.panel.Y.Label, size.Y))
}

func (f *frame) place(x, y float64) (point vg.Point, ok bool) {
	across, up := f.x.share(x), f.y.share(y)
	return vg.Point{X: f.X(across), Y: f.Y(up)}, linear.Finite(across) && linear.Finite(up)
}

// drawLine returns the points that it joined. It leaves out those close to the last, so
// that a noisy line does not become a blot, and a long one's file stays small.
func (f *frame) drawLine(line Line, p pen) (joined []int) {
	const across, up = 5, 30
	var stretch []vg.Point
	near := func(a, b vg.Point) bool { return max(a.X-b.X, b.X-a.X) < across && max(a.Y-b.Y, b.Y-a.Y) < up }
	thinned := vg.Length(len(line.X)) > f.Size().X/across
	for i := range line.X {
		switch point, ok := f.place(line.X[i], line.Y[i]); {
		case !ok:
			f.StrokeLines(p.line, stretch)
			stretch = nil
		case !thinned || stretch == nil || i == len(line.X)-1 || !near(point, stretch[len(stretch)-1]):
			stretch, joined = append(stretch, point), append(joined, i)
		}
	}
	f.StrokeLines(p.line, stretch)
	return joined
}

// drawSymbols goes back from the line's end, where lines are most often apart.
func (f *frame) drawSymbols(line Line, points []int, p pen) {
	symbolGap := f.symbolGap()
	last := vg.Point{X: -symbolGap, Y: -symbolGap}
	for _, i := range slices.Backward(points) {
		if point, _ := f.place(line.X[i], line.Y[i]); distance(point, last) >= float64(symbolGap) {
			if last = point; line.Spread != nil {
				f.drawBar(line.X[i], line.Y[i], line.Spread[i], p)
			}
			f.DrawGlyphNoClip(p.symbol, point)
		}
	}
}

// symbolGap grows with the number of lines, whose symbols would otherwise hide one another.
func (f *frame) symbolGap() vg.Length {
	const least, most, perLine = 12, 40, 3
	return vg.Length(min(max(least, perLine*len(f.panel.Lines)), most))
}

func distance(a, b vg.Point) float64 { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) }

func (f *frame) drawBar(x, y, spread float64, p pen) {
	const arm = 2.5
	style := draw.LineStyle{Color: p.line.Color, Width: 0.7}
	centre, _ := f.place(x, y)
	for _, value := range []float64{y - spread, y + spread} {
		if end, ok := f.place(x, value); ok {
			f.StrokeLines(style, []vg.Point{centre, end}, []vg.Point{{X: end.X - arm, Y: end.Y}, {X: end.X + arm, Y: end.Y}})
		}
	}
}

// list adds an entry to the legend.
func (f *frame) list(name string, p pen) {
	left, y := f.Max.X+2*gap, f.Max.Y-gap-lineHeight*vg.Length(f.listed)
	f.listed++
	f.StrokeLine2(p.line, left, y, left+sample, y)
	f.DrawGlyphNoClip(p.symbol, vg.Point{X: left + sample/2, Y: y})
	style := f.letters.style()
	style.XAlign = draw.XLeft
	f.FillText(style, vg.Point{X: left + sample + gap, Y: y}, f.letters.fit(name, (f.legend-sample-4*gap)/widerFont))
}
