// Package report draws charts, and lays them out in one offline page.
package report

import (
	"bytes"
	_ "embed"
	"errors"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/flexhood/flexhood/internal/output/folder"
)

// What Write puts in a folder.
const (
	PageFile   = "report.html"
	FiguresDir = "figures"
)

// Page is a report. All its text is shown as text, whoever wrote it.
type Page struct {
	Title, Subtitle string
	// Lead is the findings in words.
	Lead     []string
	Cards    []Card
	Sections []Section
	Notes    []string
}

// Card is a headline figure.
type Card struct{ Label, Value, Detail string }

// Section is a heading with what belongs under it.
type Section struct {
	Heading, Text string
	// Table's first row is its header.
	Table  [][]string
	Charts []*Chart
}

//go:embed page.html
var layout string

var (
	svgTag  = regexp.MustCompile(`(?s)^.*?<svg [^>]*viewBox="([^"]*)"[^>]*>`)
	decimal = regexp.MustCompile(`(\.\d\d)\d+([,LMCZz])`)
)

// Write puts the page in dir, and each of its charts as SVG and PDF in a folder beside it.
func (p *Page) Write(dir string) error {
	var charts []*Chart
	for _, s := range p.Sections {
		charts = append(charts, s.Charts...)
	}
	figures := filepath.Join(dir, FiguresDir)
	if err := os.MkdirAll(figures, 0o777); err != nil {
		return err
	}
	drawn := make([][]byte, len(charts))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, c := range charts {
		group.Go(func() (err error) {
			drawn[i], err = c.write(figures)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	page, err := template.New("").Funcs(template.FuncMap{"svg": func(c *Chart) template.HTML {
		// The SVG writer escapes the text in it.
		return template.HTML(svgTag.ReplaceAll(drawn[slices.Index(charts, c)], []byte(`<svg viewBox="$1">`)))
	}}).Parse(layout)
	if err != nil {
		return err
	}
	return folder.File(filepath.Join(dir, PageFile), folder.Shared, func(w io.Writer) error { return page.Execute(w, p) })
}

// RemoveChart deletes the files of a chart, if the page in dir has one of that name.
func RemoveChart(dir, name string) error {
	path := filepath.Join(dir, FiguresDir, name)
	return errors.Join(os.RemoveAll(path+".svg"), os.RemoveAll(path+".pdf"))
}

// write saves the chart in both formats, and returns the SVG.
func (c *Chart) write(dir string) ([]byte, error) {
	p, keys, err := c.plot()
	if err != nil {
		return nil, err
	}
	svg, pdf := vgsvg.New(chartWidth, chartHeight), vgpdf.New(chartWidth, chartHeight)
	render(p, keys, svg)
	render(p, keys, latinCanvas{pdf})
	var buffer bytes.Buffer
	if _, err := svg.WriteTo(&buffer); err != nil {
		return nil, err
	}
	data := decimal.ReplaceAll(buffer.Bytes(), []byte("$1$2"))
	data = bytes.ReplaceAll(data, []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return data, errors.Join(
		folder.File(filepath.Join(dir, c.Name+".svg"), folder.Shared, func(w io.Writer) error { _, err := w.Write(data); return err }),
		folder.File(filepath.Join(dir, c.Name+".pdf"), folder.Shared, func(w io.Writer) error { _, err := pdf.WriteTo(w); return err }))
}

// latinCanvas writes text in the one code page that the PDF writer's fonts have.
type latinCanvas struct{ *vgpdf.Canvas }

func (c latinCanvas) FillString(face font.Face, at vg.Point, s string) {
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
