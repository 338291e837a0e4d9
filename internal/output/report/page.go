// Package report draws charts, and lays them out in one offline page.
package report

import (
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

	"github.com/flexhood/flexhood/internal/model/horizon"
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
	// Clock is the horizon of its timelines. A page without one has no script.
	Clock *horizon.Horizon
}

// Card is a headline figure.
type Card struct{ Label, Value, Detail string }

// Section is a heading with what belongs under it.
type Section struct {
	Heading, Text string
	// Items are a list under the text.
	Items []string
	Link  *Link
	// Table's first row is its header.
	Table  [][]string
	Charts []*Chart
	// Timelines come before the charts, and have no picture.
	Timelines []*Timeline
	// Picker, if set, takes the place of the charts in a browser. A page has at most one.
	Picker *Picker
}

// Link leads to another page, by a path from this one's folder.
type Link struct{ Text, Path string }

//go:embed page.html
var layout string

//go:embed page.css
var pageStyle string

// svgStart is all up to the end of an SVG file's opening tag. On the page, only its viewBox is kept.
var svgStart = regexp.MustCompile(`(?s)^.*?<svg [^>]*viewBox="([^"]*)"[^>]*>`)

// Write puts the page in dir, and each of its charts as SVG and PDF in a folder beside it.
func (p *Page) Write(dir string) error {
	var charts []*Chart
	for _, s := range p.Sections {
		charts = append(charts, s.Charts...)
	}
	svgs, err := writeCharts(filepath.Join(dir, FiguresDir), charts)
	if err != nil {
		return err
	}
	inline := func(c *Chart) template.HTML {
		svg := svgs[slices.Index(charts, c)]
		// The SVG writer escapes the text in it.
		return template.HTML(svgStart.ReplaceAll(svg, []byte(`<svg viewBox="$1">`)))
	}
	page, err := template.New("").Funcs(template.FuncMap{"svg": inline}).Parse(layout)
	if err != nil {
		return err
	}
	shown, err := p.view(svgs)
	if err != nil {
		return err
	}
	return folder.File(filepath.Join(dir, PageFile), folder.Shared, func(w io.Writer) error {
		return page.Execute(w, shown)
	})
}

// view is what the layout is filled with.
type view struct {
	*Page
	Style template.CSS
	// Explorer is nil if the page has only pictures. LacksUPlot is set if it would otherwise have more.
	Explorer   *explorer
	LacksUPlot bool
}

func (p *Page) view(svgs [][]byte) (v view, err error) {
	v = view{Page: p, Style: template.CSS(pageStyle)}
	if p.Clock == nil {
		return v, nil
	}
	library, missing := loadUPlot()
	v.LacksUPlot = missing != nil
	if v.LacksUPlot {
		return v, nil
	}
	svgBytes := 0
	for _, svg := range svgs {
		svgBytes += len(svg)
	}
	v.Explorer, err = p.newExplorer(library, svgBytes)
	return v, err
}

// HasPictures reports whether the page must allow pictures that are part of it.
func (p *Page) HasPictures() bool {
	isPicture := func(c *Chart) bool { return c.Heat != nil }
	return slices.ContainsFunc(p.Sections, func(s Section) bool { return slices.ContainsFunc(s.Charts, isPicture) })
}

// writeCharts saves charts in parallel, and returns the SVG of each.
func writeCharts(dir string, charts []*Chart) ([][]byte, error) {
	if err := os.MkdirAll(dir, os.ModePerm); err != nil {
		return nil, err
	}
	svgs := make([][]byte, len(charts))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, c := range charts {
		group.Go(func() (err error) {
			svgs[i], err = c.write(dir)
			return err
		})
	}
	return svgs, group.Wait()
}

// RemoveChart deletes the files of a chart, if the page in dir has one of that name.
func RemoveChart(dir, name string) error {
	path := filepath.Join(dir, FiguresDir, name)
	return errors.Join(os.RemoveAll(path+".svg"), os.RemoveAll(path+".pdf"))
}
