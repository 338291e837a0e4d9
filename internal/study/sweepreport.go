package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/result"
)

// A chart has room for this many lines, and a page for this many rows.
const (
	mostLines = 12
	mostRows  = 200
)

// table starts a table with a column for each axis that varies, and then these.
func (g *grid) table(columns ...string) *Table {
	t := &Table{}
	for _, i := range g.varied() {
		t.header = append(t.header, g.axes[i].key)
	}
	t.header = append(t.header, columns...)
	return t
}

// asNumber reads a finite number.
func asNumber(value string) (float64, bool) {
	v, err := strconv.ParseFloat(value, 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}

// coordinates starts a point's row in such a table.
func (g *grid) coordinates(point int) (cells []cell) {
	for _, i := range g.varied() {
		value := g.points[point][i]
		if v, ok := asNumber(value); ok {
			cells = append(cells, number(v))
		} else {
			cells = append(cells, word(value))
		}
	}
	return cells
}

// means is sweep.csv: a row for each point and metric.
func (g *grid) means() *Table {
	t := g.table("metric", "n", "mean", "ci_low", "ci_high")
	for point := range g.points {
		for _, m := range metrics {
			e := g.estimate(point, m)
			if e.n == 0 {
				continue
			}
			row := append(g.coordinates(point), word(m.name), count(e.n), number(e.mean), maybe(e.low), maybe(e.high))
			t.add(row...)
		}
	}
	return t
}

// runs is runs.csv: a row for each run.
func (g *grid) runs() *Table {
	t := g.table("seed", "status", "failure")
	columns := g.columns()
	for _, m := range columns {
		t.header = append(t.header, m.name)
	}
	for point, records := range g.records {
		for seed, r := range records {
			row := append(g.coordinates(point), count(g.seeds[seed]))
			t.add(append(row, r.cells(columns)...)...)
		}
	}
	return t
}

// cells is a run's status, its failure and its metrics.
func (r record) cells(columns []metric) []cell {
	if r.Summary == nil {
		return append([]cell{word(statusFailed), word(r.Failure)}, make([]cell, len(columns))...)
	}
	cells := []cell{word(r.Summary.Status), word(r.Failure)}
	for _, m := range columns {
		cells = append(cells, maybe(m.of(r.Summary)))
	}
	return cells
}

// brief has a row of means for each point.
func (g *grid) brief() *Table {
	t := g.table("runs")
	shown := g.shown()
	for _, m := range shown {
		t.header = append(t.header, m.name)
	}
	for point := range g.points {
		finished := g.estimate(point, metricNamed("cost")).n // every result has a cost
		row := append(g.coordinates(point), count(finished))
		for _, m := range shown {
			if e := g.estimate(point, m); e.n > 0 {
				row = append(row, number(e.mean))
			} else {
				row = append(row, cell{})
			}
		}
		t.add(row...)
	}
	return t
}

func (g *grid) notes() (notes []string) {
	var failures []string
	for _, r := range slices.Concat(g.records...) {
		if r.Summary == nil {
			failures = append(failures, r.Failure)
		}
	}
	if failures != nil {
		notes = append(notes, fmt.Sprintf("%d runs failed and are in no mean; %s has the reasons. The first: %s",
			len(failures), runsFile, failures[0]))
	}
	notes = append(notes, g.runNotes()...)
	switch n := g.resumed.Load(); {
	case n == 1:
		notes = append(notes, "1 run had finished before, and was not run again")
	case n > 1:
		notes = append(notes, fmt.Sprintf("%d runs had finished before, and were not run again", n))
	}
	return notes
}

// runNotes passes on why runs lack a fairness index, since a mean leaves those out, and what a mechanism only claims.
func (g *grid) runNotes() (notes []string) {
	runs := map[string]int{}
	for _, r := range slices.Concat(g.records...) {
		if r.Summary == nil {
			continue
		}
		for _, note := range r.Summary.Notes {
			if strings.HasPrefix(note, fairness.NoIndex) {
				runs[note]++
			}
		}
		for _, note := range result.Caveats(r.Summary.Claimed, r.Summary.Status) {
			runs[note]++
		}
	}
	for _, note := range slices.Sorted(maps.Keys(runs)) {
		notes = append(notes, fmt.Sprintf("in %d of %d runs %s", runs[note], g.runCount(), note))
	}
	return notes
}

func (a axis) isNumeric() bool {
	for _, value := range a.values {
		if _, ok := asNumber(value); !ok {
			return false
		}
	}
	return true
}

// position is where a value lies on a chart: at itself on an axis of numbers, and otherwise at its index.
func (a axis) position(value string) float64 {
	if !a.isNumeric() {
		return float64(slices.Index(a.values, value))
	}
	x, _ := asNumber(value)
	return x
}

// chart plots a metric against the first axis that varies, with a line for each combination of the others.
func (g *grid) chart(m metric) *report.Chart {
	varied := g.varied()
	across := axis{values: []string{"all seeds"}}
	if varied != nil {
		across = g.axes[varied[0]]
	}
	title := strings.ToUpper(m.label[:1]) + m.label[1:]
	c := &report.Chart{Name: m.name, Title: title, XLabel: labelOf(across.key), YLabel: m.label}
	if !across.isNumeric() {
		c.Categories = across.values
	}
	for point, values := range g.points {
		e := g.estimate(point, m)
		if e.n == 0 {
			continue
		}
		var x float64
		var line string
		if varied != nil {
			x = across.position(values[varied[0]])
			line = g.lineName(point, varied[1:])
		}
		addPoint(seriesNamed(c, line), x, e)
	}
	return c
}

// labelOf is a key as the label of an axis: households.home.devices.car.share is "home car share".
func labelOf(key string) string {
	if key == "mechanism" || key == "mechanism.name" {
		return "mechanism"
	}
	isStructure := func(step string) bool {
		return step == "mechanism" || step == "households" || step == "devices" || step == "*"
	}
	return cmp.Or(strings.Join(slices.DeleteFunc(strings.Split(key, "."), isStructure), " "), key)
}

// lineName gives a point's values on some axes, each after the last part of its key. A mechanism's name stands alone.
func (g *grid) lineName(point int, axes []int) string {
	var parts []string
	for _, i := range axes {
		key, value := g.axes[i].key, g.points[point][i]
		if labelOf(key) != "mechanism" {
			value = key[strings.LastIndex(key, ".")+1:] + " " + value
		}
		parts = append(parts, value)
	}
	return strings.Join(parts, ", ")
}

// seriesNamed finds a chart's series, or adds it.
func seriesNamed(c *report.Chart, name string) *report.Series {
	for i := range c.Series {
		if c.Series[i].Name == name {
			return &c.Series[i]
		}
	}
	c.Series = append(c.Series, report.Series{Name: name})
	return &c.Series[len(c.Series)-1]
}

func (g *grid) page(notes []string) *report.Page {
	var charts []*report.Chart
	for _, m := range g.shown() {
		c := g.chart(m)
		if len(c.Series) > mostLines {
			c.Caption = fmt.Sprintf("The first %d of %d lines.", mostLines, len(c.Series))
			c.Series = c.Series[:mostLines]
		}
		charts = append(charts, c)
	}
	rows := g.brief().Text()
	rows = rows[:min(len(rows), 1+mostRows)] // the first is the header
	return &report.Page{
		Title:    g.name,
		Subtitle: fmt.Sprintf("a sweep of %d points with %d seeds each", len(g.points), len(g.seeds)),
		Notes:    notes,
		Sections: []report.Section{
			{Heading: "Means", Text: "Bars are 95% confidence intervals over the seeds.", Charts: charts},
			{Heading: "Table", Text: meansFile + " has every point and figure.", Table: rows},
		},
	}
}
