package result

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/report"
)

// These keep the page of a rolling run small at any length.
const (
	// mostColumns is the most days, months or years that a chart has a column for.
	mostColumns = 62
	// mostHeatColumns is two years. Beyond that, a column of a heat map is the mean of several days.
	mostHeatColumns = 732
	// heatRow is the time of day that a row of a heat map covers.
	heatRow = 30 * time.Minute
	// tickLetters is how many letters of dates fit along an axis, with gaps between them.
	tickLetters = 36
	// daysAroundPeak is how many days are shown on each side of the highest load, and mostSlotsAround limits that.
	daysAroundPeak, mostSlotsAround = 3, 500
)

// rolledSections are the first sections of a rolling run's page.
func (r *Run) rolledSections() []report.Section {
	if !report.IsLong(r.Scenario.Terms.Horizon) {
		return []report.Section{{Heading: "Load", Charts: r.communityCharts()}, r.breachSection()}
	}
	before, after := r.heatMaps()
	duration := report.DurationChart()
	duration.AddDuration("before", report.Reference, r.Before.KW)
	duration.AddDuration("after", report.Ordinary, r.After.KW)
	load := r.loadChart().Timeline
	load.Caption = "Over the whole run."
	glance := report.Section{
		Heading: "At a glance", Text: "Before is " + r.baselineWords() + ".",
		Timelines: []*report.Timeline{load},
		Charts:    []*report.Chart{before, after, duration, r.peakDaysChart()},
	}
	return []report.Section{glance, r.periodSection(), r.breachSection()}
}

// heatMaps show the load by day and time of day, on one scale.
func (r *Run) heatMaps() (before, after *report.Chart) {
	h, days := r.Scenario.Terms.Horizon, r.Rolled.Days
	before = r.heatMap("heat-before", "Net load before", r.Before.KW)
	after = r.heatMap("heat-after", "Net load after", r.After.KW)
	low, high := min(before.Heat.Low, after.Heat.Low), max(before.Heat.High, after.Heat.High)
	starts := make([]time.Time, len(days))
	for i, day := range days {
		starts[i] = h.Time(day.From)
	}
	for _, chart := range []*report.Chart{before, after} {
		chart.Heat.Low, chart.Heat.High = low, high
		chart.XTicks = dateTicks(starts)
	}
	return before, after
}

func (r *Run) heatMap(name, title string, kw []float64) *report.Chart {
	const hoursPerTick = 6
	m := &report.HeatMap{
		Width: float64(len(r.Rolled.Days)), Height: 24, Low: math.Inf(1), High: math.Inf(-1), Unit: "kW",
	}
	daysPerColumn := 1 + (len(r.Rolled.Days)-1)/mostHeatColumns
	for days := range slices.Chunk(r.Rolled.Days, daysPerColumn) {
		column := meanByTimeOfDay(r.Scenario.Terms.Horizon, join(days).Period, kw)
		for _, v := range column {
			if !math.IsNaN(v) {
				m.Low, m.High = min(m.Low, v), max(m.High, v)
			}
		}
		m.Cells = append(m.Cells, column)
	}
	chart := &report.Chart{
		Name: name, Title: title, Caption: "By day and time of day.", XLabel: "day", YLabel: "time of day", Heat: m,
	}
	for hour := 0; hour <= 24; hour += hoursPerTick {
		chart.YTicks = append(chart.YTicks, report.Tick{Value: float64(hour), Label: fmt.Sprintf("%02d:00", hour)})
	}
	return chart
}

// meanByTimeOfDay is a column of a heat map. It is NaN at a time that no slot covers, as when the clocks go forward.
func meanByTimeOfDay(h horizon.Horizon, period horizon.Period, kw []float64) []float64 {
	const rows = int(24 * time.Hour / heatRow)
	var sums, counts [rows]float64
	for t := period.From; t < period.Until; t++ {
		for into := time.Duration(0); into < h.Step; into += heatRow {
			hour, minute, _ := h.Time(t).Add(into).Clock()
			row := (60*hour + minute) / int(heatRow.Minutes())
			sums[row] += kw[t]
			counts[row]++
		}
	}
	for row := range sums {
		sums[row] /= counts[row]
	}
	return sums[:]
}

// dateTicks labels an axis that counts days. Over several months, only the first of a month can have a tick.
func dateTicks(days []time.Time) []report.Tick {
	const daysPerYear = 366
	layout := "Jan 2"
	switch {
	case len(days) > daysPerYear:
		layout = "Jan 2006"
	case len(days) > mostColumns:
		layout = "Jan"
	}
	var ticks []report.Tick
	for i, day := range days {
		if len(days) <= mostColumns || day.Day() == 1 {
			ticks = append(ticks, report.Tick{Value: float64(i), Label: day.Format(layout)})
		}
	}
	return thin(ticks)
}

// thin keeps as many ticks as fit, evenly spaced.
func thin(ticks []report.Tick) (kept []report.Tick) {
	if len(ticks) == 0 {
		return nil
	}
	fitting := tickLetters / len(ticks[0].Label)
	for part := range slices.Chunk(ticks, 1+(len(ticks)-1)/fitting) {
		kept = append(kept, part[0])
	}
	return kept
}

// peakDaysChart is the load in each slot of the days around its highest.
func (r *Run) peakDaysChart() *report.Chart {
	terms := r.Scenario.Terms
	around := min(daysAroundPeak*terms.Horizon.SlotsPerDay(), mostSlotsAround)
	peak := slices.Index(r.After.KW, slices.Max(r.After.KW))
	w := terms.Horizon.Window(max(0, min(peak-around, terms.Horizon.Slots-2*around)), 2*around)
	chart := &report.Chart{
		Name: "load", Title: "Around the peak", Caption: "The load was highest at " + terms.Horizon.Clock(peak) + ".",
		XLabel: "day", YLabel: "power (kW)", Clock: new(w.Horizon()),
		Series: []report.Series{
			report.PerSlot("before", report.Reference, horizon.Series(r.Before.KW).In(w)),
			report.PerSlot("after", report.Ordinary, horizon.Series(r.After.KW).In(w)),
		},
	}
	if supply := terms.Cost.SupplyKW; supply != nil {
		chart.Series = append(chart.Series, report.PerSlot("supply", report.Limit, supply.In(w)))
	}
	return chart
}

// grouping joins the days of a run into days, months or years.
type grouping struct {
	unit   string
	labels []string
	spans  []Span
}

// grouping is the finest that has few enough columns.
func (r *Run) grouping() (g grouping) {
	for _, by := range []struct{ unit, layout string }{{"day", "Jan 2"}, {"month", "Jan 2006"}, {"year", "2006"}} {
		g = grouping{unit: by.unit}
		for _, day := range r.Rolled.Days {
			label, last := r.Scenario.Terms.Horizon.Time(day.From).Format(by.layout), len(g.spans)-1
			if last >= 0 && g.labels[last] == label {
				g.spans[last] = join([]Span{g.spans[last], day})
			} else {
				g.labels, g.spans = append(g.labels, label), append(g.spans, day)
			}
		}
		if len(g.spans) <= mostColumns {
			break
		}
	}
	return g
}

// chart has a column for the baseline and one for what happened, in each span.
func (g grouping) chart(name, title, unit string, of func(Figures) float64) *report.Chart {
	const width = 0.4
	before := report.Series{
		Name: "before", Style: report.Columns, Role: report.Reference, Width: width, Labels: g.labels,
	}
	after := report.Series{Name: "after", Style: report.Columns, Width: width, Labels: g.labels}
	var ticks []report.Tick
	for i, span := range g.spans {
		x := float64(i)
		before.X, before.Y = append(before.X, x-width/2), append(before.Y, of(span.Before))
		after.X, after.Y = append(after.X, x+width/2), append(after.Y, of(span.After))
		ticks = append(ticks, report.Tick{Value: x, Label: g.labels[i]})
	}
	return &report.Chart{
		Name: name, Title: title + " by " + g.unit, XLabel: g.unit, YLabel: unit, XTicks: thin(ticks),
		Series: []report.Series{before, after},
	}
}

func (r *Run) periodSection() report.Section {
	g := r.grouping()
	s := report.Section{Heading: "Peaks and costs", Text: "days.csv has these figures for each day."}
	add := func(name, title, unit string, of func(Figures) float64) {
		s.Charts = append(s.Charts, g.chart(name, title, unit, of))
	}
	add("peaks", "Peak", "power (kW)", func(f Figures) float64 { return f.PeakKW })
	if r.Scenario.Terms.Cost.Charges() {
		add("costs", "Cost", "community cost", func(f Figures) float64 { return f.Cost })
	}
	if r.Rolled.HasTariffs {
		add("retail-bills", "Retail bills", "sum of retail bills", func(f Figures) float64 { return f.RetailBills })
	}
	if prices := r.priceChart(); prices.Series != nil {
		s.Timelines = []*report.Timeline{prices.Timeline}
	}
	if r.TotalDiscomfort > 0 {
		add("discomforts", "Discomfort", "discomfort (slots)", func(f Figures) float64 { return float64(f.Discomfort) })
	}
	return s
}

func (r *Run) breachSection() report.Section {
	rules := r.Rolled.Rules
	s := report.Section{Heading: "Breaches", Text: "No rule was broken."}
	if len(rules) > 0 {
		s.Text = "A breach is one rule broken in one slot. An amount is in the unit of its rule, and for comfort in °C."
		s.Table = [][]string{{"rule", "breaches", "households", "largest amount"}}
	}
	commonerFirst := func(a, b string) int { return cmp.Or(rules[b].Breaches-rules[a].Breaches, cmp.Compare(a, b)) }
	for _, rule := range slices.SortedFunc(maps.Keys(rules), commonerFirst) {
		tally := rules[rule]
		households := strconv.Itoa(tally.Households)
		if isCommunityRule(rule) {
			households = "all"
		}
		s.Table = append(s.Table, []string{rule, strconv.Itoa(tally.Breaches), households, text.Figure(tally.Largest)})
	}
	if total := r.Rolled.Total; total.Before.Breaches+total.After.Breaches > 0 {
		count := func(f Figures) float64 { return float64(f.Breaches) }
		s.Charts = []*report.Chart{r.grouping().chart("breaches", "Breaches", "breaches", count)}
	}
	return s
}
