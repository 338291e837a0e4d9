package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/output/report"
)

// mostFeederCharts keeps the page small.
const mostFeederCharts = 6

// feederSection shows the feeders that come closest to their limits.
func (r *Run) feederSection() report.Section {
	s := report.Section{Heading: "Feeders", Text: "feeders.csv has these loads, and what each limit adds to the price."}
	feeders := r.Scenario.Terms.Feeders
	shown, margins := make([]int, len(feeders)), make([]float64, len(feeders))
	for i := range feeders {
		shown[i], margins[i] = i, min(r.Feeders.Before.leastMarginKW(i), r.Feeders.After.leastMarginKW(i))
	}
	if len(feeders) > mostFeederCharts {
		slices.SortStableFunc(shown, func(a, b int) int { return cmp.Compare(margins[a], margins[b]) })
		shown = shown[:mostFeederCharts]
		s.Text = fmt.Sprintf("These %d of the %d feeders have the least room. feeders.csv has them all.",
			mostFeederCharts, len(feeders))
	}
	for _, i := range shown {
		s.Charts = append(s.Charts, r.feederChart(i))
	}
	return s
}

// leastMarginKW is how close feeder i comes to a limit. It is negative if one is broken.
func (l FeederLoads) leastMarginKW(i int) float64 {
	margin := math.Inf(1)
	for t, limit := range l.Feeders[i].MaxKW {
		margin = min(margin, limit-l.KW[i][t])
	}
	for t, limit := range l.Feeders[i].MaxExportKW {
		margin = min(margin, limit+l.KW[i][t])
	}
	return margin
}

func (r *Run) feederChart(i int) *report.Chart {
	feeder, bins := r.Scenario.Terms.Feeders[i], binsOf(r.Scenario.Terms.Horizon)
	before, after := r.Feeders.Before.KW[i], r.Feeders.After.KW[i]
	chart := r.overBins(bins, fmt.Sprint("feeder-", i+1), feeder.ID, "Its net load.", "power (kW)")
	chart.Series = []report.Series{
		bins.steps("before", report.Reference, before, slices.Max),
		bins.steps("after", report.Ordinary, after, slices.Max),
	}
	if bins.width > 1 && feeder.MaxExportKW != nil {
		chart.Series = append(chart.Series,
			bins.steps("", report.Reference, before, slices.Min), bins.steps("", report.Continued, after, slices.Min))
	}
	name := "limit"
	if feeder.MaxKW != nil {
		chart.Series = append(chart.Series, bins.steps(name, report.Limit, feeder.MaxKW, slices.Min))
		name = ""
	}
	if feeder.MaxExportKW != nil {
		asNetLoad := func(limits []float64) float64 { return -slices.Min(limits) }
		chart.Series = append(chart.Series, bins.steps(name, report.Limit, feeder.MaxExportKW, asNetLoad))
	}
	chart.Timeline = r.feederTimeline(i)
	return chart
}

func (r *Run) feederTimeline(i int) *report.Timeline {
	feeder := r.Scenario.Terms.Feeders[i]
	t := &report.Timeline{
		Title: feeder.ID, Caption: "Its net load.", Unit: powerUnit, File: r.largeFile("feeders"),
		Series: []report.Series{
			steps("before", report.Reference, r.Feeders.Before.KW[i]),
			steps("after", report.Ordinary, r.Feeders.After.KW[i]),
		},
	}
	if feeder.MaxKW != nil {
		t.Series = append(t.Series, steps("limit", report.Limit, feeder.MaxKW))
	}
	if feeder.MaxExportKW != nil {
		asNetLoad := floats.ScaleTo(make([]float64, len(feeder.MaxExportKW)), -1, feeder.MaxExportKW)
		t.Series = append(t.Series, steps("limit on exports", report.Limit, asNetLoad))
	}
	return t
}
