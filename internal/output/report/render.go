package report

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"regexp"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/flexhood/flexhood/internal/output/folder"
)

// The layout of the legend, in points.
const (
	margin      = 6
	inset       = 2
	rowHeight   = 14
	swatchWidth = 16
	swatchGap   = 4
	entryGap    = 12
)

// legendRunes is the longest name that a legend shows.
const legendRunes = 40

// widerFont leaves room for a browser that lacks our font. DejaVu Sans, the usual one then, is about this much wider.
const widerFont = 1.15

type legendEntry struct {
	name string
	line draw.LineStyle
}

// write saves the chart in both formats, and returns the SVG.
func (c *Chart) write(dir string) ([]byte, error) {
	p, legend, err := c.plot()
	if err != nil {
		return nil, err
	}
	svg, err := renderSVG(p, legend)
	if err != nil {
		return nil, err
	}
	pdf := vgpdf.New(chartWidth, chartHeight)
	render(p, legend, pdfCanvas{pdf})

	path := filepath.Join(dir, c.Name)
	return svg, errors.Join(save(path+".svg", bytes.NewReader(svg)), save(path+".pdf", pdf))
}

func save(path string, content io.WriterTo) error {
	return folder.File(path, folder.Shared, func(w io.Writer) error {
		_, err := content.WriteTo(w)
		return err
	})
}

// longCoordinate finds a number in a path with more than the two decimals that can be seen.
var longCoordinate = regexp.MustCompile(`(\.\d\d)\d+([,LMCZz])`)

func renderSVG(p *plot.Plot, legend []legendEntry) ([]byte, error) {
	canvas := vgsvg.New(chartWidth, chartHeight)
	render(p, legend, canvas)
	var buffer bytes.Buffer
	if _, err := canvas.WriteTo(&buffer); err != nil {
		return nil, err
	}
	svg := longCoordinate.ReplaceAll(buffer.Bytes(), []byte("$1$2"))
	// The SVG writer mislabels its pictures, and would have them stretched with a blur.
	svg = bytes.ReplaceAll(svg, []byte(`xlink:href="data:image/jpg;`),
		[]byte(`preserveAspectRatio="none" image-rendering="pixelated" xlink:href="data:image/png;`))
	const family, fallbacks = "font-family:Liberation Sans", ",Arial,Helvetica,sans-serif"
	return bytes.ReplaceAll(svg, []byte(family), []byte(family+fallbacks)), nil
}

// render draws the chart with its legend above it, where it hides no data.
func render(p *plot.Plot, legend []legendEntry, canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	lastRow := drawLegend(c, legend, p.X.Tick.Label)
	plotTop := lastRow - rowHeight + inset
	p.Draw(draw.Crop(c, inset, -margin, inset, plotTop-c.Max.Y))
}

// drawLegend fills rows from the top, and returns the Y of the middle of the last.
func drawLegend(c draw.Canvas, legend []legendEntry, style draw.TextStyle) vg.Length {
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	left := c.Min.X + margin
	x, y := left, c.Max.Y-rowHeight/2
	for _, entry := range legend {
		name := shorten(entry.name, legendRunes)
		width := swatchWidth + swatchGap + widerFont*style.Width(name)
		if x+width > c.Max.X && x > left {
			x = left
			y -= rowHeight
		}
		c.StrokeLine2(entry.line, x, y, x+swatchWidth, y)
		c.FillText(style, vg.Point{X: x + swatchWidth + swatchGap, Y: y}, name)
		x += width + entryGap
	}
	return y
}

// pdfCanvas makes up for the limits of the PDF writer.
type pdfCanvas struct{ *vgpdf.Canvas }

// FillString writes text in the one code page that its fonts have.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	var latin []byte
	for _, r := range s {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			b = '?'
		}
		latin = append(latin, b)
	}
	c.Canvas.FillString(face, at, string(latin))
}

// DrawImage turns a picture over, since the PDF writer draws it upside down.
func (c pdfCanvas) DrawImage(area vg.Rectangle, picture image.Image) {
	bounds := picture.Bounds()
	turned := image.NewRGBA(bounds)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			turned.Set(x, bounds.Min.Y+bounds.Max.Y-1-y, picture.At(x, y))
		}
	}
	c.Canvas.DrawImage(area, turned)
}
