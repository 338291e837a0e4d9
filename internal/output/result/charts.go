package result

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/report"
)

const powerUnit = "power (kW)"

// overTime is an empty chart whose x is the slot.
func (r *Run) overTime(name, title, caption, unit string) *report.Chart {
	return &report.Chart{
		Name: name, Title: title, Caption: caption, XLabel: "time of day", YLabel: unit,
		Clock: &r.Scenario.Terms.Horizon,
	}
}

func (r *Run) communityCharts() []*report.Chart {
	charts := []*report.Chart{r.loadChart(), r.priceChart()}
	if r.Rolled == nil { // the rounds of a rolling run are plans of different windows
		charts = append(charts, r.convergenceChart())
	}
	return slices.DeleteFunc(charts, func(c *report.Chart) bool { return c.Series == nil })
}

func (r *Run) loadChart() *report.Chart {
	chart := r.overTime("load", "Net load", "Before is "+r.baselineWords()+".", powerUnit)
	chart.Series = []report.Series{
		report.PerSlot("before", report.Reference, r.Before.KW),
		report.PerSlot("after", report.Ordinary, r.After.KW),
	}
	if supply := r.Scenario.Terms.Cost.SupplyKW; supply != nil {
		chart.Series = append(chart.Series, report.PerSlot("supply", report.Limit, supply))
	}
	chart.AddTimeline(r.largeFile("community"))
	return chart
}

func (r *Run) priceChart() *report.Chart {
	chart := r.overTime("prices", "Prices", "What one more kWh costs.", r.priceUnit())
	if !horizon.Series(r.Price).Zero() {
		chart.Series = append(chart.Series, report.PerSlot("community", report.Ordinary, r.Price))
	}
	if retail := r.Scenario.Retail.Buy; retail != nil && !r.pricesDiscomfort() {
		chart.Series = append(chart.Series, report.PerSlot("retail", report.Reference, retail))
	}
	chart.AddTimeline(r.largeFile("community"))
	return chart
}

func (r *Run) pricesDiscomfort() bool {
	return r.Problem.Objective == aggregator.WorstDiscomfort || r.Problem.Objective == aggregator.TotalDiscomfort
}

func (r *Run) priceUnit() string {
	if r.pricesDiscomfort() {
		return "slots of discomfort per kWh"
	}
	return "price per kWh"
}

func (r *Run) convergenceChart() *report.Chart {
	chart := &report.Chart{
		Name: "convergence", Title: "Convergence", Caption: "No plans that keep the limits can get below the bound.",
		XLabel: "round", YLabel: r.objectiveWords(),
	}
	objective := report.Series{Name: "objective"}
	bound := report.Series{Name: "proved lower bound", Role: report.Limit}
	if r.BoundClaimed() {
		bound.Name, chart.Caption = "claimed lower bound", "The bound is the mechanism's claim, and is not proved."
	}
	addPoint := func(s *report.Series, round int, value *float64) {
		if value != nil {
			s.X = append(s.X, float64(round))
			s.Y = append(s.Y, *value)
		}
	}
	stride := 1 + len(r.Rounds)/report.MostPoints
	for i, row := range r.Rounds {
		if i%stride == 0 || i == len(r.Rounds)-1 {
			addPoint(&objective, row.Round, row.Objective)
			addPoint(&bound, row.Round, row.LowerBound)
		}
	}
	if len(objective.X) < 2 {
		return chart
	}
	if len(bound.X) <= 2 && r.LowerBound != nil { // proved at the end, and true throughout
		bound.X = []float64{0, slices.Max(objective.X)}
		bound.Y = []float64{*r.LowerBound, *r.LowerBound}
	}
	chart.Series = []report.Series{objective, bound}
	return chart
}

// sharingCharts show how bills, burden and discomfort are spread over the households.
func (r *Run) sharingCharts() (charts []*report.Chart) {
	const noChange = 1e-6
	paid, changes := r.billsAfterIncentives()
	var burdens, discomforts horizon.Series
	for _, h := range r.Households {
		if h.Burden != nil {
			burdens = append(burdens, *h.Burden)
			discomforts = append(discomforts, float64(*h.DiscomfortSlots))
		}
	}
	lorenz := report.Lorenz("Lorenz curves")
	if slices.ContainsFunc(changes, func(change float64) bool { return math.Abs(change) > noChange }) {
		charts = append(charts, report.Histogram("bill-changes", "Change in bills",
			"After incentives. Below 0 a household gains.", "change in the bill", changes))
	}
	if !paid.Zero() {
		charts = append(charts, report.Histogram("bills", "Bills",
			"After incentives. A household that earns counts as 0.", "bill", paid))
		lorenz.AddShares("bills", paid)
	}
	if !burdens.Zero() {
		charts = append(charts, report.Histogram("burden", "Burden",
			"The energy that a household moves, for the size of its devices.", "burden", burdens))
		lorenz.AddShares("burden", burdens)
	}
	if !discomforts.Zero() {
		charts = append(charts, report.Histogram("discomfort", "Discomfort",
			"Time late, or outside the comfort band.", "discomfort (slots)", discomforts))
	}
	if len(lorenz.Series) > 1 {
		charts = append(charts, lorenz)
	}
	return charts
}

// billsAfterIncentives gives what each household with a bill pays, at least 0, and the change from its baseline.
func (r *Run) billsAfterIncentives() (paid, changes horizon.Series) {
	for _, h := range r.Households {
		if change := h.billChange(); change != nil {
			paid = append(paid, max(0, h.netBill()))
			changes = append(changes, *change)
		}
	}
	return paid, changes
}
