package report

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes, in points.
const (
	chartWidth, plotHeight = 390, 215
	fontSize               = 11
	tickLength             = 4
	dotRadius              = 2.5

	solidWidth, dashedWidth, errorBarWidth = 1.4, 1.1, 0.8
	// areaWidth is that of the line that stands for an area in the legend.
	areaWidth = 8
)

// How much of its colour an area has, out of full.
const (
	bandStrength = 50
	barStrength  = 170
	full         = 255
)

var (
	// The Okabe-Ito colours can be told apart with any kind of colour vision.
	palette = []color.NRGBA{
		{R: 0, G: 114, B: 178, A: full},
		{R: 230, G: 159, B: 0, A: full},
		{R: 0, G: 158, B: 115, A: full},
		{R: 204, G: 121, B: 167, A: full},
		{R: 86, G: 180, B: 233, A: full},
		{R: 120, G: 94, B: 60, A: full},
		{R: 40, G: 40, B: 40, A: full},
	}
	grey      = color.NRGBA{R: 120, G: 120, B: 120, A: full}
	red       = color.NRGBA{R: 213, G: 60, B: 0, A: full}
	gridColor = color.Gray{Y: 228}
	dashes    = []vg.Length{4, 2}
	// patterns tell ordinary series apart once the colours repeat.
	patterns = [][]vg.Length{nil, {1.5, 1.5}, {6, 1.5, 1.5, 1.5}}
	sans     = font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}
)

// plot lays out the chart, and returns the entries of its legend.
func (c *Chart) plot() (*plot.Plot, []legendEntry, error) {
	if c.Network != nil {
		p := plot.New()
		p.X.Tick.Label.Font = sans // the legend takes its font from there
		p.HideAxes()
		p.Add(c.Network)
		return p, c.Network.legend(), nil
	}
	p := emptyPlot(c.XLabel, c.YLabel)
	var legend []legendEntry
	for i, style := range lineStyles(c.Series) {
		s := c.Series[i]
		if err := s.addTo(p, style); err != nil {
			return nil, nil, err
		}
		if s.Name != "" {
			legend = append(legend, legendEntry{name: s.Name, line: style})
		}
	}
	if c.Heat != nil {
		p.Add(c.Heat)
		legend = c.Heat.legend()
	}
	c.finishAxes(p)
	return p, legend, nil
}

func emptyPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = color.White
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Color = grey
		axis.Padding = 0
		axis.Label.TextStyle.Font = sans
		axis.Tick.Color = grey
		axis.Tick.Length = tickLength
		axis.Tick.Label.Font = sans
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	grid.Horizontal.Color = gridColor
	p.Add(grid)
	return p
}

// lineStyles says how each series is drawn.
func lineStyles(series []Series) (styles []draw.LineStyle) {
	ordinary := 0
	for _, s := range series {
		if s.Role == Ordinary {
			ordinary++
		}
		styles = append(styles, s.lineStyle(max(0, ordinary-1)))
	}
	return styles
}

// lineStyle is that of the ordinary series with an index, unless the role has its own.
func (s Series) lineStyle(index int) draw.LineStyle {
	colour := palette[index%len(palette)]
	switch s.Role {
	case Reference:
		colour = grey
	case Limit:
		colour = red
	}
	switch {
	case s.Style == Band:
		return draw.LineStyle{Color: faint(colour, bandStrength), Width: areaWidth}
	case s.Style == Bars, s.Style == Layer, s.Style == Columns, s.Style == Violins:
		return draw.LineStyle{Color: faint(colour, barStrength), Width: areaWidth}
	case s.Role == Ordinary, s.Role == Continued:
		return draw.LineStyle{Color: colour, Width: solidWidth, Dashes: patterns[index/len(palette)%len(patterns)]}
	}
	return draw.LineStyle{Color: colour, Width: dashedWidth, Dashes: dashes}
}

// faint mixes a colour with white, since not every PDF reader blends.
func faint(c color.NRGBA, strength int) color.NRGBA {
	mix := func(v uint8) uint8 { return full - uint8(int(full-v)*strength/full) }
	return color.NRGBA{R: mix(c.R), G: mix(c.G), B: mix(c.B), A: full}
}

func (s Series) addTo(p *plot.Plot, style draw.LineStyle) error {
	switch s.Style {
	case Dots:
		return addDots(p, xys(s.X, s.Y), style.Color)
	case Columns:
		return s.addColumns(p, style.Color)
	case Violins:
		return s.addViolins(p, style.Color)
	case Band, Layer:
		return addArea(p, s.X, s.Low, s.High, style.Color)
	case Bars:
		return addArea(p, s.X, make([]float64, len(s.Y)), s.Y, style.Color)
	case Points:
		return s.addPoints(p, style)
	case Steps:
		return addLine(p, stairs(s.X, s.Y), style)
	}
	return addLine(p, xys(s.X, s.Y), style)
}

func addLine(p *plot.Plot, points plotter.XYs, style draw.LineStyle) error {
	line, err := plotter.NewLine(points)
	if err != nil {
		return err
	}
	line.LineStyle = style
	p.Add(line)
	return nil
}

// addArea fills between two stairs. Its outline runs along the upper one, and back along the lower.
func addArea(p *plot.Plot, x, low, high []float64, fill color.Color) error {
	back := stairs(x, low)
	slices.Reverse(back)
	return addPolygon(p, append(stairs(x, high), back...), fill)
}

func addPolygon(p *plot.Plot, outline plotter.XYs, fill color.Color) error {
	area, err := plotter.NewPolygon(outline)
	if err != nil {
		return err
	}
	area.Color = fill
	area.Width = 0
	p.Add(area)
	return nil
}

func (s Series) addPoints(p *plot.Plot, style draw.LineStyle) error {
	line, dots, err := plotter.NewLinePoints(xys(s.X, s.Y))
	if err != nil {
		return err
	}
	line.LineStyle = style
	dots.GlyphStyle = draw.GlyphStyle{Color: style.Color, Radius: dotRadius, Shape: draw.CircleGlyph{}}
	p.Add(line, dots)
	for i := range s.Low {
		errorBar := plotter.XYs{{X: s.X[i], Y: s.Low[i]}, {X: s.X[i], Y: s.High[i]}}
		if err := addLine(p, errorBar, draw.LineStyle{Color: style.Color, Width: errorBarWidth}); err != nil {
			return err
		}
	}
	return nil
}

func xys(x, y []float64) plotter.XYs {
	points := make(plotter.XYs, len(y))
	for i := range y {
		points[i] = plotter.XY{X: x[i], Y: y[i]}
	}
	return points
}

// stairs holds each y from its x to the next.
func stairs(x, y []float64) (points plotter.XYs) {
	for i, v := range y {
		if i > 0 && v == y[i-1] {
			points[len(points)-1].X = x[i+1]
		} else {
			points = append(points, plotter.XY{X: x[i], Y: v}, plotter.XY{X: x[i+1], Y: v})
		}
	}
	return points
}
