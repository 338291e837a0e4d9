package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/output/report"
)

func (r *Result) overTime(name, title, caption, unit string, series ...report.Series) *report.Chart {
	h := &r.scenario.Terms.Horizon
	return &report.Chart{Name: name, Title: title, Caption: caption, XLabel: "time of day", YLabel: unit, Clock: h, Series: series}
}

func (r *Result) communityCharts() []*report.Chart {
	s := r.scenario
	load := r.overTime("load", "Net load", "Before is "+r.baselineName()+".", "power (kW)", report.PerSlot("before", report.Reference, r.BaselineKW), report.PerSlot("after", report.Ordinary, r.LoadKW))
	if supply := s.Terms.Cost.SupplyKW; supply != nil {
		load.Series = append(load.Series, report.PerSlot("supply", report.Limit, supply))
	}
	charts := []*report.Chart{load}
	prices := r.overTime("prices", "Prices", "What one more kWh costs.", "price per kWh")
	if !slices.Equal(r.Price, make([]float64, len(r.Price))) {
		prices.Series = append(prices.Series, report.PerSlot("community", report.Ordinary, r.Price))
	}
	if s.Terms.Mechanism.Objective != "" {
		prices.YLabel = "slots of discomfort per kWh"
	} else if s.Retail.Buy != nil {
		prices.Series = append(prices.Series, report.PerSlot("retail", report.Reference, s.Retail.Buy))
	}
	if prices.Series != nil {
		charts = append(charts, prices)
	}
	objective := report.Series{Name: "objective"}
	bound := report.Series{Name: "proved lower bound", Role: report.Limit}
	for i, row := range r.Rounds {
		if i%(1+len(r.Rounds)/report.MostPoints) != 0 && i < len(r.Rounds)-1 {
			continue
		}
		if row.Objective != nil {
			objective.X, objective.Y = append(objective.X, float64(row.Round)), append(objective.Y, *row.Objective)
		}
		if row.LowerBound != nil {
			bound.X, bound.Y = append(bound.X, float64(row.Round)), append(bound.Y, *row.LowerBound)
		}
	}
	if len(objective.X) < 2 {
		return charts
	}
	if len(bound.X) <= 2 && r.Summary.LowerBound != nil { // proved at the end, and true throughout
		bound.X, bound.Y = []float64{0, slices.Max(objective.X)}, []float64{*r.Summary.LowerBound, *r.Summary.LowerBound}
	}
	return append(charts, &report.Chart{
		Name: "convergence", Title: "Convergence", Caption: "No plans can get below the bound.", XLabel: "round", YLabel: r.objectiveName(),
		Series: []report.Series{objective, bound},
	})
}

func (r *Result) sharingCharts() (charts []*report.Chart) {
	var paid, changes, burdens, waits []float64
	for _, h := range r.Households {
		if h.Bill != nil && h.BaselineBill != nil {
			net := *h.Bill - *cmp.Or(h.Incentive, new(0.0))
			paid, changes = append(paid, max(0, net)), append(changes, net-*h.BaselineBill)
		}
		if h.Burden != nil {
			burdens, waits = append(burdens, *h.Burden), append(waits, float64(*h.DiscomfortSlots))
		}
	}
	lorenz := report.Lorenz("Lorenz curves")
	if slices.ContainsFunc(changes, func(change float64) bool { return math.Abs(change) > 1e-6 }) {
		charts = append(charts, report.Histogram("bill-changes", "Change in bills", "After incentives. Below 0 a household gains.", "change in the bill", changes))
	}
	if sumOf(paid) > 0 {
		charts = append(charts, report.Histogram("bills", "Bills", "After incentives. A household that earns counts as 0.", "bill", paid))
		lorenz.AddShares("bills", paid)
	}
	if sumOf(burdens) > 0 {
		charts = append(charts, report.Histogram("burden", "Burden", "The energy that a household moves, for the size of its devices.", "burden", burdens))
		lorenz.AddShares("burden", burdens)
	}
	if sumOf(waits) > 0 {
		charts = append(charts, report.Histogram("discomfort", "Discomfort", "Time late, or outside the comfort band.", "discomfort (slots)", waits))
	}
	if len(lorenz.Series) > 1 {
		charts = append(charts, lorenz)
	}
	return charts
}

// householdCharts shows the household with the most burden, the median one, and the least comfortable.
func (r *Result) householdCharts() (charts []*report.Chart) {
	var equipped []int
	for n, h := range r.Households {
		if h.Burden != nil {
			equipped = append(equipped, n)
		}
	}
	if equipped == nil {
		return nil
	}
	slices.SortStableFunc(equipped, func(a, b int) int { return cmp.Compare(*r.Households[b].Burden, *r.Households[a].Burden) })
	worst := slices.MaxFunc(equipped, func(a, b int) int { return *r.Households[a].DiscomfortSlots - *r.Households[b].DiscomfortSlots })
	chosen := []int{equipped[0], equipped[len(equipped)/2], worst}
	for i, n := range chosen {
		if slices.Index(chosen, n) == i {
			why := []string{"It carries the most burden.", "It carries the median burden.", "It has the most discomfort."}[i]
			charts = append(charts, r.chartsOf(n, fmt.Sprint("household-", i+1), why)...)
		}
	}
	return charts
}

func (r *Result) chartsOf(n int, name, why string) []*report.Chart {
	h := r.scenario.Homes[n]
	power := r.overTime(name+"-power", h.ID+": power", why, "power (kW)", report.PerSlot("load that cannot move", report.Reference, h.Net(nil)))
	stored := r.overTime(name+"-energy", h.ID+": energy", "Stored, or delivered so far.", "energy (kWh)")
	charts := []*report.Chart{power}
	ends := report.Slots(h.Slots)[1:]
	for i, d := range h.Devices {
		kw := r.plans[n][i]
		trace, _ := device.Replay(d.Spec(), kw, h.Hours) // it has been replayed before
		states := trace.Levels
		power.Series = append(power.Series, report.PerSlot(d.Name(), report.Ordinary, kw))
		room, isRoom := d.Spec().(*device.Thermal)
		if !isRoom {
			stored.Series = append(stored.Series, report.Series{Name: d.Name(), X: ends, Y: states})
		} else if len(charts) < 3 {
			chart := r.overTime(fmt.Sprint(name, "-temperature-", len(charts)), h.ID+": "+d.Name(), "Indoors, at the end of each slot.", "temperature (°C)", comfortBands(room, states)...)
			if before, err := device.Replay(d.Spec(), r.baselines[n][i], h.Hours); err == nil {
				chart.Series = append(chart.Series, report.Series{Name: "before", Role: report.Reference, X: ends, Y: before.Levels})
			}
			chart.Series = append(chart.Series, report.Series{Name: "after", X: ends, Y: states})
			charts = append(charts, chart)
		}
	}
	if stored.Series != nil {
		charts = append(charts, stored)
	}
	return charts
}

// comfortBands shades each comfort window. A side without a limit reaches a little past the temperatures.
func comfortBands(room *device.Thermal, temperatures []float64) (bands []report.Series) {
	for i, b := range room.Comfort {
		low := *cmp.Or(b.MinC, new(min(slices.Min(temperatures), *cmp.Or(b.MaxC, new(0.0)))-1))
		high := *cmp.Or(b.MaxC, new(max(slices.Max(temperatures), low)+1))
		band := report.Series{Style: report.Band, Role: report.Reference, X: []float64{float64(b.From), float64(b.Until)}, Low: []float64{low}, High: []float64{high}}
		if i == 0 {
			band.Name = "comfort band"
		}
		bands = append(bands, band)
	}
	return bands
}
