package study

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/sim"
)

// metric is a figure of a summary that a sweep averages. A label puts it on the page.
type metric struct {
	name, label string
	of          func(*sim.Summary) *float64
}

func counted[T int | int64](n *T) *float64 {
	if n == nil {
		return nil
	}
	return new(float64(*n))
}

var metrics = []metric{
	{"cost", "community cost", func(s *sim.Summary) *float64 { return &s.Cost }},
	{"baseline_cost", "", func(s *sim.Summary) *float64 { return &s.BaselineCost }},
	{"objective", "objective", func(s *sim.Summary) *float64 { return &s.Objective }},
	{"lower_bound", "", func(s *sim.Summary) *float64 { return s.LowerBound }},
	{"gap", "gap to the bound (share)", func(s *sim.Summary) *float64 { return s.Gap }},
	{"peak_kw", "peak (kW)", func(s *sim.Summary) *float64 { return &s.PeakKW }},
	{"baseline_peak_kw", "", func(s *sim.Summary) *float64 { return &s.BaselinePeakKW }},
	{"par", "", func(s *sim.Summary) *float64 { return s.PAR }},
	{"baseline_par", "", func(s *sim.Summary) *float64 { return s.BaselinePAR }},
	{"energy_kwh", "", func(s *sim.Summary) *float64 { return &s.EnergyKWh }},
	{"incentives", "incentives", func(s *sim.Summary) *float64 { return s.Incentives }},
	{"fairness_index", "fairness index", func(s *sim.Summary) *float64 { return s.FairnessIndex }},
	{"shapley_index", "", func(s *sim.Summary) *float64 { return s.ShapleyIndex }},
	{"price_of_anarchy", "price of anarchy", func(s *sim.Summary) *float64 { return s.PriceOfAnarchy }},
	{"burden_gini", "Gini of the burden", func(s *sim.Summary) *float64 { return s.BurdenGini }},
	{"worst_discomfort", "worst discomfort (slots)", func(s *sim.Summary) *float64 { return counted(s.WorstDiscomfort) }},
	{"total_discomfort", "", func(s *sim.Summary) *float64 { return counted(s.TotalDiscomfort) }},
	{"rounds", "rounds", func(s *sim.Summary) *float64 { return counted(&s.Rounds) }},
	{"bytes", "", func(s *sim.Summary) *float64 { return counted(&s.Bytes) }},
	{"seconds", "", func(s *sim.Summary) *float64 { return &s.Seconds }},
}

func metricNamed(name string) metric {
	return metrics[slices.IndexFunc(metrics, func(m metric) bool { return m.name == name })]
}

// estimate is over the seeds at which a point has the metric. Its n is 0 if there are none.
func (g *grid) estimate(point int, m metric) estimate {
	var sample []float64
	for _, r := range g.records[point] {
		if r.Summary != nil && m.of(r.Summary) != nil {
			sample = append(sample, *m.of(r.Summary))
		}
	}
	return estimateOf(sample)
}

// varied is the axes with more than one value.
func (g *grid) varied() (axes []int) {
	for i, a := range g.axes {
		if len(a.values) > 1 {
			axes = append(axes, i)
		}
	}
	return axes
}

func (g *grid) table(columns ...string) *Table {
	t := &Table{}
	for _, i := range g.varied() {
		t.header = append(t.header, g.axes[i].key)
	}
	t.header = append(t.header, columns...)
	return t
}

func asNumber(value string) (float64, bool) {
	v, err := strconv.ParseFloat(value, 64)
	return v, err == nil && v-v == 0 // neither NaN nor infinite
}

func (g *grid) coordinates(point int) (cells []cell) {
	for _, i := range g.varied() {
		if v, ok := asNumber(g.points[point][i]); ok {
			cells = append(cells, number(v))
		} else {
			cells = append(cells, word(g.points[point][i]))
		}
	}
	return cells
}

// means is sweep.csv: a row for each point and metric.
func (g *grid) means() *Table {
	t := g.table("metric", "n", "mean", "ci_low", "ci_high")
	for point := range g.points {
		for _, m := range metrics {
			if e := g.estimate(point, m); e.n > 0 {
				t.add(append(g.coordinates(point), word(m.name), number(float64(e.n)), number(e.mean), maybe(e.low), maybe(e.high))...)
			}
		}
	}
	return t
}

// runs is runs.csv: a row for each run.
func (g *grid) runs() *Table {
	t := g.table("seed", "status", "failure")
	for _, m := range metrics {
		t.header = append(t.header, m.name)
	}
	for point, records := range g.records {
		for seed, r := range records {
			status, values := "failed", make([]cell, len(metrics))
			for i := 0; i < len(metrics) && r.Summary != nil; i++ {
				status, values[i] = r.Summary.Status, maybe(metrics[i].of(r.Summary))
			}
			t.add(slices.Concat(g.coordinates(point), []cell{number(float64(g.seeds[seed])), word(status), word(r.Failure)}, values)...)
		}
	}
	return t
}

// shown is the labelled metrics that some run has, and that are not 0 throughout.
func (g *grid) shown() []metric {
	return slices.DeleteFunc(slices.Clone(metrics), func(m metric) bool {
		for point := range g.points {
			if e := g.estimate(point, m); e.n > 0 && e.mean != 0 {
				return m.label == ""
			}
		}
		return true
	})
}

// brief has a row of means for each point.
func (g *grid) brief() *Table {
	t, shown := g.table("runs"), g.shown()
	for _, m := range shown {
		t.header = append(t.header, m.name)
	}
	for point := range g.points {
		row := append(g.coordinates(point), number(float64(g.estimate(point, metrics[0]).n)))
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
		notes = append(notes, fmt.Sprintf("%d runs failed and are in no mean; %s has the reasons. The first: %s", len(failures), runsFile, failures[0]))
	}
	notes = append(notes, g.indexNotes()...)
	if n := g.resumed.Load(); n > 0 {
		notes = append(notes, fmt.Sprintf("%d runs had finished before, and were not run again", n))
	}
	return notes
}

// indexNotes passes on why runs lack a fairness index, since a mean leaves those out.
func (g *grid) indexNotes() (notes []string) {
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
	}
	for _, note := range slices.Sorted(maps.Keys(runs)) {
		notes = append(notes, fmt.Sprintf("in %d of %d runs %s", runs[note], len(g.points)*len(g.seeds), note))
	}
	return notes
}

// chart plots a metric against the first axis that varies, with a line for each combination of the others.
func (g *grid) chart(m metric) *report.Chart {
	c := &report.Chart{Name: m.name, Title: strings.ToUpper(m.label[:1]) + m.label[1:], YLabel: m.label}
	varied, across := g.varied(), axis{values: []string{"all seeds"}}
	if varied != nil {
		across = g.axes[varied[0]]
	}
	if c.XLabel = across.key; slices.ContainsFunc(across.values, func(v string) bool { _, ok := asNumber(v); return !ok }) {
		c.Categories = across.values
	}
	for point, values := range g.points {
		e, x := g.estimate(point, m), 0.0
		if e.n == 0 {
			continue
		}
		var others []string
		for k, i := range varied {
			switch key := g.axes[i].key; {
			case k > 0:
				others = append(others, key[strings.LastIndex(key, ".")+1:]+" "+values[i])
			case c.Categories != nil:
				x = float64(slices.Index(c.Categories, values[i]))
			default:
				x, _ = asNumber(values[i])
			}
		}
		name := strings.Join(others, ", ")
		i := slices.IndexFunc(c.Series, func(s report.Series) bool { return s.Name == name })
		if i < 0 {
			i, c.Series = len(c.Series), append(c.Series, report.Series{Name: name})
		}
		addPoint(&c.Series[i], x, e)
	}
	return c
}

func (g *grid) page(notes []string) *report.Page {
	// A chart has room for this many lines, and a page for this many rows.
	const mostLines, mostRows = 12, 200
	charts := report.Section{Heading: "Means", Text: "Bars are 95% confidence intervals over the seeds."}
	for _, m := range g.shown() {
		c := g.chart(m)
		if len(c.Series) > mostLines {
			c.Series, c.Caption = c.Series[:mostLines], fmt.Sprintf("The first %d of %d lines.", mostLines, len(c.Series))
		}
		charts.Charts = append(charts.Charts, c)
	}
	rows := g.brief().Text()
	return &report.Page{
		Title: g.name, Subtitle: fmt.Sprintf("a sweep of %d points with %d seeds each", len(g.points), len(g.seeds)), Notes: notes,
		Sections: []report.Section{charts, {Heading: "Table", Text: meansFile + " has every point and figure.", Table: rows[:min(len(rows), mostRows+1)]}},
	}
}
