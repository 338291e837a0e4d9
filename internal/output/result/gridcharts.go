package result

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/report"
)

// mostDots is how many households a chart against the electrical distance shows.
const mostDots = 200

// voltageSection has the band over time, and the network in the slots where the voltage is worst.
func (r *Run) voltageSection() report.Section {
	s := report.Section{Heading: "Voltage"}
	v := r.Voltages
	if v == nil || v.After.Lowest == nil {
		return s
	}
	s.Text = "From an AC power flow in every slot. In a drawing, the square is the source and a dot is a household."
	s.Charts = []*report.Chart{r.bandChart(), r.voltageByDistance()}
	lowest := func(b *Band) *Extreme { return b.Lowest }
	s.Charts = append(s.Charts, r.networkCharts("lowest", lowest)...)
	if v.Before.above != nil || v.After.above != nil {
		highest := func(b *Band) *Extreme { return b.Highest }
		s.Charts = append(s.Charts, r.networkCharts("highest", highest)...)
	}
	return s
}

func (r *Run) bandChart() *report.Chart {
	terms, v := r.Scenario.Terms, r.Voltages
	bins := binsOf(terms.Horizon)
	timeline := r.bandTimeline()
	chart := r.overBins(bins, "voltage-band", timeline.Title, timeline.Caption, timeline.Unit)
	chart.Timeline = timeline
	var before, after []report.Series
	for _, part := range bins.solvedParts(v.Before.lowVPU, v.Before.highVPU) {
		part.Style, part.Role = report.Band, report.Reference
		before = append(before, part)
	}
	for _, part := range bins.solvedParts(v.After.lowVPU, v.After.highVPU) {
		after = append(after,
			report.Series{Style: report.Steps, Role: report.Continued, X: part.X, Y: part.Low},
			report.Series{Style: report.Steps, Role: report.Continued, X: part.X, Y: part.High})
	}
	if before != nil {
		before[0].Name = "before"
	}
	after[0].Name = "after"
	chart.Series = slices.Concat(before, after, []report.Series{
		report.PerSlot("limits", report.Limit, terms.Horizon.Constant(terms.Grid.MinVPU)),
		report.PerSlot("", report.Limit, terms.Horizon.Constant(terms.Grid.MaxVPU)),
	})
	return chart
}

func (r *Run) bandTimeline() *report.Timeline {
	terms, before, after := r.Scenario.Terms, r.Voltages.Before, r.Voltages.After
	return &report.Timeline{
		Title: "Voltage band", Caption: "From the lowest phase of any household to the highest.", Unit: "voltage (pu)",
		File: r.largeFile("voltages"),
		Series: []report.Series{
			{Name: "before", Style: report.Band, Role: report.Reference, Low: before.lowVPU, High: before.highVPU},
			steps("lowest after", report.Ordinary, after.lowVPU),
			steps("highest after", report.Continued, after.highVPU),
			steps("lower limit", report.Limit, terms.Horizon.Constant(terms.Grid.MinVPU)),
			steps("upper limit", report.Limit, terms.Horizon.Constant(terms.Grid.MaxVPU)),
		},
	}
}

// networkCharts draw the network before and after on one scale, each in the slot of its own lowest or highest voltage.
func (r *Run) networkCharts(side string, extremeOf func(*Band) *Extreme) (charts []*report.Chart) {
	var values []float64
	add := func(when string, b *Band) {
		worst := extremeOf(b)
		if worst == nil {
			return
		}
		busVPU, highest := r.Voltages.model.BusVPU(worst.flow)
		if worst == b.Highest {
			busVPU = highest
		}
		values = append(values, busVPU...)
		charts = append(charts, &report.Chart{
			Name: "network-" + side + "-" + when, Title: fmt.Sprintf("The %s voltage %s", side, when),
			Caption: fmt.Sprintf("Each bus's %s phase at %s, when %s has %.3f pu.",
				side, r.Scenario.Terms.Horizon.Clock(worst.slot), r.Households[worst.household].ID, worst.VPU),
			Network: r.networkOf(busVPU),
		})
	}
	add("before", r.Voltages.Before)
	add("after", r.Voltages.After)
	for _, chart := range charts {
		chart.Network.Low, chart.Network.High = slices.Min(values), slices.Max(values)
	}
	return charts
}

func (r *Run) networkOf(busVPU []float64) *report.Network {
	layout := r.Voltages.model.Layout()
	network := &report.Network{Marks: layout.Households, ToScale: layout.FromFile, Unit: "pu"}
	for i, bus := range layout.Buses {
		network.Nodes = append(network.Nodes, report.Node{X: bus.X, Y: bus.Y, Parent: bus.Parent, Value: busVPU[i]})
	}
	return network
}

func (r *Run) voltageByDistance() *report.Chart {
	chart := byDistance("distance-voltage", "Lowest voltage by distance", "Each household's, over the horizon.",
		"voltage (pu)")
	add := func(name string, role report.Role, b *Band) {
		if b.ownLowestVPU != nil {
			dots := r.dots(func(n int) *float64 { return &b.ownLowestVPU[n] })
			dots.Name, dots.Role = name, role
			chart.Series = append(chart.Series, dots)
		}
	}
	add("before", report.Reference, r.Voltages.Before)
	add("after", report.Ordinary, r.Voltages.After)
	return chart
}

// placeSection shows what households pay and give up, against how far out on the grid they are.
func (r *Run) placeSection() report.Section {
	s := report.Section{
		Heading: "Who pays for the place they live in",
		Text: "A dot is a household. Its electrical distance is the impedance of the transformer above it, " +
			"and of the lines from there.",
	}
	if r.Voltages == nil {
		return s
	}
	add := func(chart *report.Chart, of func(n int) *float64) {
		const rounding = 1e-6
		dots := r.dots(of)
		if slices.ContainsFunc(dots.Y, func(v float64) bool { return v > rounding || v < -rounding }) {
			chart.Series = []report.Series{dots}
			s.Charts = append(s.Charts, chart)
		}
	}
	add(byDistance("distance-price", "Price by distance",
		"The mean of what the limits add to a kWh. A discount counts as 0.", r.priceUnit()),
		func(n int) *float64 { return r.Households[n].PlacePrice })
	add(byDistance("distance-burden", "Burden by distance",
		"The energy that a household moves, for the size of its devices.", "burden"),
		func(n int) *float64 { return r.Households[n].Burden })
	add(byDistance("distance-curtailed", "Curtailment by distance",
		"What a household's PV could have given, and did not.", "curtailed (kWh)"),
		func(n int) *float64 { return &r.Households[n].CurtailedKWh })
	return s
}

func byDistance(name, title, caption, unit string) *report.Chart {
	return &report.Chart{Name: name, Title: title, Caption: caption, XLabel: "electrical distance (ohm)", YLabel: unit}
}

// dots has the households that have a value. Of too many it keeps an even sample, with the farthest.
func (r *Run) dots(of func(n int) *float64) report.Series {
	var households []int
	for n, h := range r.Households {
		if h.DistanceOhm != nil && of(n) != nil {
			households = append(households, n)
		}
	}
	slices.SortStableFunc(households, func(a, b int) int {
		return cmp.Compare(*r.Households[b].DistanceOhm, *r.Households[a].DistanceOhm)
	})
	dots := report.Series{Style: report.Dots}
	for sample := range slices.Chunk(households, 1+len(households)/(mostDots+1)) {
		h := r.Households[sample[0]]
		dots.Labels = append(dots.Labels, fmt.Sprintf("%s, at %s ohm", h.ID, text.Figure(*h.DistanceOhm)))
		dots.X = append(dots.X, *h.DistanceOhm)
		dots.Y = append(dots.Y, *of(sample[0]))
	}
	return dots
}
