// Package chart draws line charts as SVG or PNG.
//
// It uses gonum/plot's canvases and lays out the axes itself. The root package of
// gonum/plot would parse twelve fonts at the start of every run of the command,
// and link them along with PDF and TeX writers.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
)

// A Panel is one pair of axes. Its texts may hold anything: none is read as markup.
type Panel struct {
	Title string
	X, Y  Axis
	Lines []Line
	Marks []Mark
}

// An Axis spans the values that it is given.
type Axis struct {
	Label string
	Log   bool
}

// A Line has a gap at every point that is not finite, or not positive on a
// logarithmic axis. One with a name gets a dash, a symbol, a colour and a place in
// the legend; the first sixteen differ in symbol. One with none is thin and grey.
type Line struct {
	Name   string
	X, Y   []float64
	Spread []float64 // the length of a bar above and below each point, or nil
}

// A Mark is an upright rule, which the legend lists if it has a name.
type Mark struct {
	Name string
	X    float64
}

// Sizes are in points.
const (
	leastWidth  = 720
	leastHeight = 290 // of a panel
	dotsPerInch = 144
)

// CheckName returns an error unless the path ends in the name of a format.
func CheckName(path string) error {
	if ending := endingOf(path); ending != ".svg" && ending != ".png" {
		return fmt.Errorf("%q names no format; end it in .svg or .png", path)
	}
	return nil
}

func endingOf(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Save draws the panels one above another, and writes the file all at once or not at all.
func Save(path string, panels ...Panel) error {
	if err := CheckName(path); err != nil {
		return err
	}
	raster := endingOf(path) == ".png"
	letters, err := newLettering(raster)
	if err != nil {
		return err
	}
	legend := legendSize(panels, letters)
	width, height := leastWidth-leastLegend+legend.X, vg.Length(len(panels))*max(leastHeight, topMargin+legend.Y)
	var picture vg.CanvasWriterTo = vgsvg.New(width, height)
	if raster {
		picture = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	}
	page := draw.New(picture)
	page.SetColor(color.White) // an SVG is otherwise transparent, and its black lost on a dark page
	page.Fill(page.Path())
	for i, panel := range panels {
		area := draw.Tiles{Rows: len(panels), Cols: 1}.At(page, 0, i)
		newFrame(area, panel, letters, legend.X).draw()
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !raster {
			return writeSVG(w, picture)
		}
		_, err := picture.WriteTo(w)
		return err
	})
}

// writeSVG names further fonts of the same widths, since few viewers have the one that was measured.
func writeSVG(w io.Writer, picture io.WriterTo) error {
	const family = `style="font-family:Liberation Sans` // a label cannot hold this: its quotes are escaped
	var svg strings.Builder
	if _, err := picture.WriteTo(&svg); err != nil {
		return err
	}
	_, err := io.WriteString(w, strings.ReplaceAll(svg.String(), family, family+",Arial,Helvetica,sans-serif"))
	return err
}
