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

// The room around a plot, in points.
const (
	margin = 6
	inset  = 2
)

// figure is a chart that has been laid out.
type figure struct {
	plot   *plot.Plot
	legend legend
}

func (c *Chart) figure() (figure, error) {
	p, entries, err := c.plot()
	if err != nil {
		return figure{}, err
	}
	return figure{plot: p, legend: layOutLegend(entries, p.X.Tick.Label)}, nil
}

func (f figure) height() vg.Length { return plotHeight + margin + f.legend.height() }

// plotArea is the part of the figure below its legend.
func (f figure) plotArea(c draw.Canvas) draw.Canvas {
	return draw.Crop(c, inset, -margin, inset, plotHeight-f.height())
}

func (f figure) draw(canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.legend.draw(c)
	f.plot.Draw(f.plotArea(c))
}

// write saves the chart in both formats, and returns the SVG.
func (c *Chart) write(dir string) ([]byte, error) {
	f, err := c.figure()
	if err != nil {
		return nil, err
	}
	svg, err := f.svg()
	if err != nil {
		return nil, err
	}
	pdf := vgpdf.New(chartWidth, f.height())
	f.draw(pdfCanvas{pdf})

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

func (f figure) svg() ([]byte, error) {
	canvas := vgsvg.New(chartWidth, f.height())
	f.draw(canvas)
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
