package report

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Style is how a series is drawn.
type Style int

// The styles. Steps and Bars hold each value from its X to the next, and so take one more X than Y.
const (
	Line Style = iota
	Steps
	Bars
	// Points are joined by a line, and have an error bar if Low and High are set.
	Points
	// Band fills between Low and High.
	Band
)

// Role picks a series' colour and dash, where it has a meaning.
type Role int

// The roles. Ordinary series take the palette's colours in turn.
const (
	Ordinary Role = iota
	// Reference is what a result is compared with: grey and dashed.
	Reference
	// Limit is a cap or a bound: red and dashed.
	Limit
)

// Series is one thing in a chart.
type Series struct {
	Name      string
	Style     Style
	Role      Role
	X, Y      []float64
	Low, High []float64
}

// Chart is a figure of a page.
type Chart struct {
	// Name is that of its files. It never holds users' text.
	Name, Title, Caption string
	XLabel, YLabel       string
	// Clock labels the X axis, which counts slots, with clock times. Categories label 0, 1, 2 and so on.
	Clock      *horizon.Horizon
	Categories []string
	Series     []Series
}

// Slots is the X of a series that has a value in each of n slots.
func Slots(n int) []float64 {
	x := make([]float64, n+1)
	for t := range x {
		x[t] = float64(t)
	}
	return x
}

const (
	chartWidth, chartHeight = 390, 235
	fontSize                = 11
)

var (
	// The Okabe-Ito colours can be told apart with any kind of colour vision.
	palette = []color.NRGBA{{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {86, 180, 233, 255}, {120, 94, 60, 255}, {40, 40, 40, 255}}
	grey    = color.NRGBA{120, 120, 120, 255}
	red     = color.NRGBA{213, 60, 0, 255}
	sans    = font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}
)

func faint(c color.NRGBA, alpha uint8) color.NRGBA {
	// Mixed with white, since not every PDF reader blends.
	mix := func(v uint8) uint8 { return 255 - uint8(int(255-v)*int(alpha)/255) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}

// key is an entry of the legend.
type key struct {
	name string
	line draw.LineStyle
}

func (c *Chart) plot() (*plot.Plot, []key, error) {
	p := plot.New()
	p.BackgroundColor = color.White
	p.X.Label.Text, p.Y.Label.Text = c.XLabel, c.YLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Padding = sans, sans, 0
		axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Tick.Marker = grey, grey, 4, plot.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 228}
	p.Add(grid)
	var keys []key
	ordinary := 0
	for _, s := range c.Series {
		colour := [...]color.NRGBA{Ordinary: palette[ordinary%len(palette)], Reference: grey, Limit: red}[s.Role]
		style := draw.LineStyle{Color: colour, Width: 1.4}
		if s.Role == Ordinary {
			ordinary++
		} else {
			style.Dashes, style.Width = []vg.Length{4, 2}, 1.1
		}
		if s.Style == Band || s.Style == Bars {
			style = draw.LineStyle{Color: faint(colour, map[Style]uint8{Band: 50, Bars: 170}[s.Style]), Width: 8}
		}
		if err := s.addTo(p, style); err != nil {
			return nil, nil, err
		}
		if s.Name != "" {
			keys = append(keys, key{s.Name, style})
		}
	}
	c.finishAxes(p)
	return p, keys, nil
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

func (s Series) addTo(p *plot.Plot, style draw.LineStyle) error {
	switch s.Style {
	case Band, Bars:
		low, high := s.Low, s.High
		if s.Style == Bars {
			low, high = make([]float64, len(s.Y)), s.Y
		}
		back := stairs(s.X, low)
		slices.Reverse(back)
		area, err := plotter.NewPolygon(append(stairs(s.X, high), back...))
		if err == nil {
			area.Color, area.Width = style.Color, 0
			p.Add(area)
		}
		return err
	case Points:
		return s.addPoints(p, style)
	}
	points := xys(s.X, s.Y)
	if s.Style == Steps {
		points = stairs(s.X, s.Y)
	}
	line, err := plotter.NewLine(points)
	if err == nil {
		line.LineStyle = style
		p.Add(line)
	}
	return err
}

func (s Series) addPoints(p *plot.Plot, style draw.LineStyle) error {
	line, dots, err := plotter.NewLinePoints(xys(s.X, s.Y))
	if err != nil {
		return err
	}
	line.LineStyle, dots.GlyphStyle = style, draw.GlyphStyle{Color: style.Color, Radius: 2.5, Shape: draw.CircleGlyph{}}
	p.Add(line, dots)
	for i := range s.Low {
		bar, err := plotter.NewLine(plotter.XYs{{X: s.X[i], Y: s.Low[i]}, {X: s.X[i], Y: s.High[i]}})
		if err != nil {
			return err
		}
		bar.Color, bar.Width = style.Color, 0.8
		p.Add(bar)
	}
	return nil
}

func (c *Chart) finishAxes(p *plot.Plot) {
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		if !(axis.Max >= axis.Min) { // nothing was drawn
			axis.Min, axis.Max = 0, 1
		}
		if size := max(math.Abs(axis.Min), math.Abs(axis.Max)); axis.Max-axis.Min <= 1e-6*size+1e-9 {
			pad := max(0.05*size, 0.01)
			axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
		}
	}
	pad := (p.Y.Max - p.Y.Min) * 0.04
	if p.Y.Max += pad; p.Y.Min != 0 {
		p.Y.Min -= pad
	}
	if c.Clock != nil {
		p.X.Min, p.X.Max, p.X.Tick.Marker = 0, float64(c.Clock.Slots), plot.ConstantTicks(clockTicks(*c.Clock))
	}
	if len(c.Series) > 0 && c.Series[0].Style == Bars { // they count
		p.Y.Tick.Marker = plot.ConstantTicks(roundTicks(0, max(p.Y.Max, 6)))
	}
	if c.Categories != nil {
		var ticks []plot.Tick
		for i, name := range c.Categories {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(name, 56/len(c.Categories))})
		}
		p.X.Min, p.X.Max, p.X.Tick.Marker = -0.5, float64(len(ticks))-0.5, plot.ConstantTicks(ticks)
	}
}

// roundTicks are about five, at multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) (ticks []plot.Tick) {
	power := math.Pow(10, math.Floor(math.Log10((hi-lo)/6)))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if (hi-lo)/(factor*power) <= 6.5 {
			step = factor * power
		}
	}
	decimals := max(0, int(-math.Floor(math.Log10(step)+1e-9)))
	for i := math.Ceil(lo/step - 1e-9); i*step <= hi+1e-9*step; i++ {
		ticks = append(ticks, plot.Tick{Value: min(hi, max(lo, i*step)), Label: strconv.FormatFloat(i*step+0, 'f', decimals, 64)})
	}
	return ticks
}

// clockTicks fall on round times of the wall clock.
func clockTicks(h horizon.Horizon) (ticks []plot.Tick) {
	const day = 24 * 60
	length := int(h.End().Sub(h.Start) / time.Minute)
	period := day * (1 + length/(5*day))
	for _, minutes := range []int{day, 720, 360, 240, 120, 60, 30, 15, 5} {
		if length/minutes <= 6 {
			period = minutes
		}
	}
	for elapsed, midnights := 0, 0; elapsed <= length; elapsed++ {
		t := h.Start.Add(time.Duration(elapsed) * time.Minute)
		minute, label := 60*t.Hour()+t.Minute(), t.Format("15:04")
		if minute == 0 && length > day+60 {
			label = t.Format("Jan 2")
			if midnights++; period > day && midnights%(period/day) != 1 {
				continue
			}
		}
		if minute%period == 0 {
			ticks = append(ticks, plot.Tick{Value: float64(elapsed) / h.Step.Minutes(), Label: label})
		}
	}
	return ticks
}

func shorten(name string, most int) string {
	if r := []rune(name); len(r) > max(2, most) {
		return string(r[:max(2, most)-1]) + "…"
	}
	return name
}

// render draws the chart with its legend above it, where it hides no data.
func render(p *plot.Plot, keys []key, canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	style := p.X.Tick.Label
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	const margin, swatch, row = 6, 16, 14
	at := vg.Point{X: c.Min.X + margin, Y: c.Max.Y - row/2}
	for _, k := range keys {
		name := shorten(k.name, 40)
		width := swatch + 4 + style.Width(name)
		if at.X+width > c.Max.X && at.X > c.Min.X+margin {
			at = vg.Point{X: c.Min.X + margin, Y: at.Y - row}
		}
		c.StrokeLine2(k.line, at.X, at.Y, at.X+swatch, at.Y)
		c.FillText(style, vg.Point{X: at.X + swatch + 4, Y: at.Y}, name)
		at.X += width + 12
	}
	p.Draw(draw.Crop(c, 2, -margin, 2, at.Y-row+2-c.Max.Y))
}
