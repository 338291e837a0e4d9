package study

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/result"
)

// leastBase is the least value from which a change in percent means anything.
const leastBase = 1e-9

// compareColumns are those of compare.csv, line by line as in finisher.row.
var compareColumns = []string{
	"mechanism", "status",
	"cost", "cost_change_pct", "incentives",
	"peak_kw", "peak_change_pct", "par",
	"objective", "lower_bound", "gap_pct",
	"burden_gini", "burden_jain", "worst_burden",
	"worst_discomfort", "total_discomfort",
	"rounds", "bytes", "seconds",
}

// briefColumns fit a terminal.
var briefColumns = []string{
	"mechanism", "status", "cost", "cost_change_pct", "peak_kw", "gap_pct", "burden_gini", "worst_discomfort",
	"rounds", "seconds",
}

// placeColumns are those that feeders and a grid add, as in finisher.row.
func (b baseline) placeColumns() (columns []string) {
	if b.scenario.Terms.Feeders != nil {
		columns = append(columns, "feeder_overloads")
	}
	if b.scenario.Terms.Grid != nil {
		columns = append(columns, "min_v_pu", "max_v_pu", "losses_kwh")
	}
	return columns
}

// columns are those of compare.csv, and those for a terminal.
func (b baseline) columns() (all, brief []string) {
	all, brief = b.communityColumns()
	return slices.Concat(all, b.placeColumns()), slices.Concat(brief, b.placeColumns())
}

// communityColumns are those of every scenario. A rolling run has breaches, and no gap.
func (b baseline) communityColumns() (all, brief []string) {
	if b.rolled == nil {
		return compareColumns, briefColumns
	}
	brief = slices.Clone(briefColumns)
	brief[slices.Index(brief, "gap_pct")] = "breaches"
	if b.rolled.Summary.RetailBills != nil {
		brief = slices.Insert(brief, slices.Index(brief, "peak_kw"), "retail_bills")
	}
	return slices.Concat(compareColumns, []string{"retail_bills", "breaches"}), brief
}

func (f finisher) row() []cell {
	worstBurden := slices.Max(append([]float64{0}, f.burdens...))
	row := []cell{
		word(f.label), word(f.Status),
		number(f.Cost), percentChange(f.baseCost, f.Cost), maybe(f.Incentives),
		number(f.PeakKW), percentChange(f.basePeak, f.PeakKW), maybe(f.PAR),
		number(f.Objective), maybe(f.LowerBound), percent(f.Gap),
		number(fairness.Gini(f.burdens)), number(fairness.Jain(f.burdens)), number(worstBurden),
		count(*f.WorstDiscomfort), count(*f.TotalDiscomfort),
		count(f.Rounds), count(f.Bytes), number(f.Seconds),
	}
	if f.Breaches != nil {
		row = append(row, maybe(f.RetailBills), count(*f.Breaches))
	}
	if f.FeederOverloads != nil {
		row = append(row, count(*f.FeederOverloads))
	}
	if f.SlotsOutsideBand != nil {
		row = append(row, maybe(f.MinVPU), maybe(f.MaxVPU), maybe(f.LossesKWh))
	}
	return row
}

// shownRow is the row for a reader, in which the mechanism's claims are marked.
func (f finisher) shownRow() []cell {
	row := f.row()
	row[slices.Index(compareColumns, "status")] = word(result.Marked(f.Status, result.StatusKey, f.Claimed))
	if slices.Contains(f.Claimed, result.GapKey) {
		gap := text.Figure(100 * *f.Gap)
		row[slices.Index(compareColumns, "gap_pct")] = word(result.Marked(gap, result.GapKey, f.Claimed))
	}
	return row
}

func (f finisher) caveats() (notes []string) {
	for _, note := range result.Caveats(f.Claimed, f.Status) {
		notes = append(notes, f.label+": "+note)
	}
	return notes
}

func failedRow(label string, columns int) []cell {
	row := make([]cell, columns)
	copy(row, []cell{word(label), word(statusFailed)})
	return row
}

func percent(share *float64) cell {
	if share == nil {
		return cell{}
	}
	return number(100 * *share)
}

func percentChange(before, after float64) cell {
	if before < leastBase {
		return cell{}
	}
	return percent(new(after/before - 1))
}

func comparisonPage(base baseline, finishers []finisher, table *Table) *report.Page {
	loads, lorenz := comparisonCharts(base, finishers)
	costs := report.Section{
		Heading: "Cost and peak",
		Text:    "Changes are from default behaviour. Each gap is on the mechanism's own objective.",
		Table: table.only("mechanism", "status", "cost", "cost_change_pct", "incentives",
			"peak_kw", "peak_change_pct", "gap_pct").Text(),
		Charts: []*report.Chart{loads},
	}
	if base.rolled != nil && report.IsLong(base.scenario.Terms.Horizon) {
		costs.Timelines = []*report.Timeline{loads.Timeline}
		costs.Charts = []*report.Chart{durationsOf(loads)}
	}
	burdens := report.Section{
		Heading: "Fairness and comfort",
		Text: "Burden is the energy that a household moves from its default behaviour, for the size of its devices. " +
			"Discomfort is in slots.",
		Table: table.only("mechanism", "burden_gini", "burden_jain", "worst_burden",
			"worst_discomfort", "total_discomfort").Text(),
		Charts: []*report.Chart{lorenz},
	}
	if base.rolled != nil {
		costs.Text = "Changes are from default behaviour. A breach is one rule broken in one slot."
		costs.Table = table.only("mechanism", "status", "cost", "cost_change_pct", "incentives", "retail_bills",
			"peak_kw", "peak_change_pct", "breaches").Text()
		burdens.Text = "Burden is the energy that a household moves from the mechanism's own baseline, " +
			"for the size of its devices. Discomfort is in slots."
	}
	effort := report.Section{Heading: "Effort", Table: table.only("mechanism", "rounds", "bytes", "seconds").Text()}
	sections := []report.Section{costs, burdens, effort}
	if columns := base.placeColumns(); columns != nil {
		places := table.only(append([]string{"mechanism"}, columns...)...)
		sections = slices.Insert(sections, 1, report.Section{Heading: "Feeders and the grid", Table: places.Text()})
	}
	return &report.Page{
		Title: base.scenario.Name,
		Subtitle: report.Counted(len(finishers), "mechanism") + " on the same " +
			report.Counted(len(base.scenario.Homes), "household"),
		Lead:     verdict(finishers),
		Sections: sections,
		Clock:    &base.scenario.Terms.Horizon,
	}
}

// comparisonCharts leave out a mechanism that changed nothing, since it would hide the default behaviour.
func comparisonCharts(base baseline, finishers []finisher) (loads, lorenz *report.Chart) {
	terms := base.scenario.Terms
	loads = &report.Chart{
		Name: "load", Title: "Net load", XLabel: "time of day", YLabel: "power (kW)", Clock: &terms.Horizon,
	}
	addLoad := func(name string, role report.Role, kw []float64) {
		loads.Series = append(loads.Series, report.PerSlot(name, role, kw))
	}
	addLoad("default behaviour", report.Reference, base.load.Net)
	if supply := terms.Cost.SupplyKW; supply != nil {
		addLoad("supply", report.Limit, supply)
	}
	lorenz = report.Lorenz("Lorenz curves of the burden")
	for _, f := range finishers {
		if !slices.Equal(f.loadKW, base.load.Net) {
			addLoad(f.label, report.Ordinary, f.loadKW)
			lorenz.AddShares(f.label, f.burdens)
		}
	}
	loads.AddTimeline("")
	return loads, lorenz
}

// durationsOf stands in for the picture of loads over a long time.
func durationsOf(loads *report.Chart) *report.Chart {
	durations := report.DurationChart()
	for _, s := range loads.Series {
		durations.AddDuration(s.Name, s.Role, s.Y)
	}
	return durations
}

// verdict names the mechanisms with the lowest cost and the lowest peak. Of equal ones it names the first.
func verdict(finishers []finisher) (lead []string) {
	cheapest := slices.MinFunc(finishers, func(a, b finisher) int { return cmp.Compare(a.Cost, b.Cost) })
	if cheapest.Cost != 0 || cheapest.baseCost != 0 {
		lead = append(lead, fmt.Sprintf("The lowest community cost is %s%s, under %s.",
			text.Figure(cheapest.Cost), text.Change(cheapest.baseCost, cheapest.Cost), cheapest.label))
	}
	flattest := slices.MinFunc(finishers, func(a, b finisher) int { return cmp.Compare(a.PeakKW, b.PeakKW) })
	return append(lead, fmt.Sprintf("The lowest peak is %s kW%s, under %s.",
		text.Figure(flattest.PeakKW), text.Change(flattest.basePeak, flattest.PeakKW), flattest.label))
}
