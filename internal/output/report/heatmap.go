package report

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	// shades is how many colours a heat map has. Few of them keep its picture small.
	shades = 48
	// leastPixels is the least width and height of the picture, so that a viewer that smooths it keeps cells sharp.
	leastPixels = 480
)

// heatColours are steps of the viridis scale, which rises evenly in lightness.
var heatColours = []color.NRGBA{
	{R: 68, G: 1, B: 84, A: full},
	{R: 59, G: 82, B: 139, A: full},
	{R: 33, G: 145, B: 140, A: full},
	{R: 94, G: 201, B: 98, A: full},
	{R: 253, G: 231, B: 37, A: full},
}

// HeatMap colours a grid that fills a chart. It is drawn as a picture, since a year has too many cells for shapes.
type HeatMap struct {
	// Cells has the columns from left to right, each from bottom to top. A NaN stays blank.
	Cells [][]float64
	// Width and Height are in the units of the axes, which begin at 0.
	Width, Height float64
	// Low and High are the ends of the scale.
	Low, High float64
	Unit      string
}

// DataRange implements plot.DataRanger.
func (m *HeatMap) DataRange() (xMin, xMax, yMin, yMax float64) { return 0, m.Width, 0, m.Height }

// Plot implements plot.Plotter.
func (m *HeatMap) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	area := vg.Rectangle{Min: vg.Point{X: x(0), Y: y(0)}, Max: vg.Point{X: x(m.Width), Y: y(m.Height)}}
	c.DrawImage(area, m.picture())
}

func (m *HeatMap) picture() image.Image {
	colours := color.Palette{color.White}
	for shade := range shades {
		colours = append(colours, heatColour(float64(shade)/(shades-1)))
	}
	columns, rows := len(m.Cells), len(m.Cells[0])
	cellWidth, cellHeight := 1+leastPixels/columns, 1+leastPixels/rows
	picture := image.NewPaletted(image.Rect(0, 0, columns*cellWidth, rows*cellHeight), colours)
	for y := range rows * cellHeight {
		for x := range columns * cellWidth {
			if v := m.Cells[x/cellWidth][rows-1-y/cellHeight]; !math.IsNaN(v) {
				share := min(1, max(0, (v-m.Low)/max(m.High-m.Low, noise)))
				picture.SetColorIndex(x, y, 1+uint8(math.Round(share*(shades-1))))
			}
		}
	}
	return picture
}

// heatColour is the colour at a share of the scale.
func heatColour(share float64) color.NRGBA {
	position := share * float64(len(heatColours)-1)
	step := min(int(position), len(heatColours)-2)
	from, to := heatColours[step], heatColours[step+1]
	mix := func(a, b uint8) uint8 {
		return uint8(math.Round(float64(a) + (position-float64(step))*(float64(b)-float64(a))))
	}
	return color.NRGBA{R: mix(from.R, to.R), G: mix(from.G, to.G), B: mix(from.B, to.B), A: full}
}

// legend shows the steps of the scale.
func (m *HeatMap) legend() []legendEntry {
	const wholeFrom = 20 // the range from which decimals tell a reader nothing
	return scaleLegend(m.Low, m.High, m.Unit, func(v float64) string {
		if m.High-m.Low >= wholeFrom {
			v = math.Round(v)
		}
		return text.Figure(v)
	})
}

func scaleLegend(low, high float64, unit string, label func(float64) string) (entries []legendEntry) {
	for i, colour := range heatColours {
		v := low + (high-low)*float64(i)/float64(len(heatColours)-1)
		entries = append(entries, legendEntry{label(v), draw.LineStyle{Color: colour, Width: areaWidth}})
	}
	entries[len(entries)-1].name += " " + unit
	return entries
}
