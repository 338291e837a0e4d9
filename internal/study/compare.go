package study

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

const compareFile = "compare.csv"

// Comparison runs one community under several mechanisms.
type Comparison struct {
	Scenario *scenarios.Scenario
	// Mechanisms are names, each with any options after colons, such as profile-steering:tau=1.
	// Without any, every mechanism that suits the scenario runs.
	Mechanisms []string
	Dir        string
	Force      bool
}

// contender is a mechanism with the community as it sees it.
type contender struct {
	label    string
	scenario *scenarios.Scenario
}

// contenders all start from the resolved scenario, so that no household is drawn differently for one of them.
func (c Comparison) contenders() (all []contender, notes []string, err error) {
	var drawn bytes.Buffer
	if err := c.Scenario.WriteJSON(&drawn); err != nil {
		return nil, nil, err
	}
	labels := c.Mechanisms
	if labels == nil {
		labels = scenarios.Mechanisms()
	}
	for _, label := range labels {
		set := strings.Split(label, ":")
		set[0] = "name=" + set[0]
		for i := range set {
			set[i] = "mechanism." + set[i]
		}
		s, err := scenarios.Parse(c.Scenario.Name(), drawn.Bytes(), set...)
		refusal, _ := errors.AsType[*scenarios.Error](err)
		switch {
		case err == nil:
			all = append(all, contender{label, s})
		case c.Mechanisms != nil:
			return nil, nil, fmt.Errorf("%w with %s: %s", ErrBadPlan, text.Quote(label), refusal.Faults[0].Cause)
		default:
			notes = append(notes, label+" is left out: "+refusal.Faults[0].Cause)
		}
	}
	return all, notes, nil
}

// Run runs the mechanisms one after another, so that their times compare, and writes the table and the page.
// It returns the table's main columns, and what was left out.
func (c Comparison) Run(ctx context.Context, progress Progress) (*Table, []string, error) {
	out := target(c.Dir, c.Force, compareFile)
	contenders, notes, err := c.contenders()
	if err = errors.Join(err, out.Check()); err != nil {
		return nil, nil, err
	}
	in := resolved.Of(c.Scenario)
	defaults := make([]home.Plan, len(in.Homes))
	for n, h := range in.Homes {
		defaults[n] = h.Default()
	}
	baseline := central.Problem{Homes: in.Homes, Cost: in.Terms.Cost}.Load(defaults)
	table := &Table{header: []string{
		"mechanism", "status", "cost", "cost_change_pct", "incentives", "peak_kw", "peak_change_pct", "par", "objective", "lower_bound", "gap_pct",
		"burden_gini", "burden_jain", "worst_burden", "worst_discomfort", "total_discomfort", "rounds", "bytes", "seconds",
	}}
	loads := &report.Chart{Name: "load", Title: "Net load", XLabel: "time of day", YLabel: "power (kW)", Clock: &in.Terms.Horizon}
	lorenz := report.Lorenz("Lorenz curves of the burden")
	loads.Series = append(loads.Series, report.PerSlot("default behaviour", report.Reference, baseline.Net))
	if supply := in.Terms.Cost.SupplyKW; supply != nil {
		loads.Series = append(loads.Series, report.PerSlot("supply", report.Limit, supply))
	}
	var done []finisher
	for _, m := range contenders {
		progress(m.label)
		if d, _ := mechanism.Of(resolved.Of(m.scenario).Terms); d.Master {
			// The first to use the solver must not be timed with its start. If that fails, the run says why.
			_, _ = highs.Solve(ctx, &milp.Model{}, milp.Limits{})
		}
		r, err := sim.Run(ctx, m.scenario, sim.Options{})
		if ctx.Err() != nil {
			return nil, nil, context.Cause(ctx)
		} else if err != nil {
			table.add(append([]cell{word(m.label), word("failed")}, make([]cell, len(table.header)-2)...)...)
			notes = append(notes, m.label+" failed: "+err.Error())
			continue
		}
		s, burdens := r.Summary, burdensFrom(in.Homes, defaults, r)
		usual := defaultLoad(in, defaults, r)
		baseCost, basePeak := in.Terms.Cost.Of(usual), slices.Max(usual.Net)
		table.add(word(m.label), word(s.Status), number(s.Cost), percentChange(baseCost, s.Cost), maybe(s.Incentives), number(s.PeakKW), percentChange(basePeak, s.PeakKW),
			maybe(s.PAR), number(s.Objective), maybe(s.LowerBound), percent(s.Gap), number(fairness.Gini(burdens)), number(fairness.Jain(burdens)),
			number(slices.Max(append(burdens, 0))), number(float64(*s.WorstDiscomfort)), number(float64(*s.TotalDiscomfort)),
			number(float64(s.Rounds)), number(float64(s.Bytes)), number(s.Seconds))
		s.Mechanism = m.label
		done = append(done, finisher{s, baseCost, basePeak})
		if !slices.Equal(r.LoadKW, baseline.Net) {
			loads.Series = append(loads.Series, report.PerSlot(m.label, report.Ordinary, r.LoadKW))
			lorenz.AddShares(m.label, burdens)
		}
	}
	if done == nil {
		return nil, nil, errors.New(strings.Join(notes, "\n"))
	}
	brief := table.only("mechanism", "status", "cost", "cost_change_pct", "peak_kw", "gap_pct", "burden_gini", "worst_discomfort", "rounds", "seconds")
	page := &report.Page{
		Title: in.Name, Subtitle: fmt.Sprintf("%d mechanisms on the same %d households", len(done), len(in.Homes)),
		Lead: verdict(done), Notes: slices.Concat(notes, c.Scenario.Notes()),
		Sections: []report.Section{
			{Heading: "Cost and peak", Text: "Changes are from default behaviour. Each gap is on the mechanism's own objective.",
				Table: table.only("mechanism", "status", "cost", "cost_change_pct", "incentives", "peak_kw", "peak_change_pct", "gap_pct").Text(), Charts: []*report.Chart{loads}},
			{Heading: "Fairness and comfort", Text: "Burden is the energy that a household moves from its default behaviour, for the size of its devices. Discomfort is in slots.",
				Table: table.only("mechanism", "burden_gini", "burden_jain", "worst_burden", "worst_discomfort", "total_discomfort").Text(), Charts: []*report.Chart{lorenz}},
			{Heading: "Effort", Table: table.only("mechanism", "rounds", "bytes", "seconds").Text()},
		},
	}
	return brief, notes, out.Write(func(dir string) error { return errors.Join(table.write(dir, compareFile), page.Write(dir)) })
}

// finisher is a mechanism's result, with the cost and the peak of the same households' default behaviour.
type finisher struct {
	sim.Summary
	baseCost, basePeak float64
}

// defaultLoad is that of the households in a result. One that was disconnected must not count as a saving.
func defaultLoad(in *resolved.Scenario, defaults []home.Plan, r *sim.Result) cost.Load {
	stayed := map[string]bool{}
	for _, h := range r.Households {
		stayed[h.ID] = true
	}
	p := central.Problem{Cost: in.Terms.Cost}
	var plans []home.Plan
	for n, h := range in.Homes {
		if stayed[h.ID] {
			p.Homes, plans = append(p.Homes, h), append(plans, defaults[n])
		}
	}
	return p.Load(plans)
}

// burdensFrom measures each equipped household's burden from its default plan, whatever the mechanism started from.
func burdensFrom(homes []*home.Home, defaults []home.Plan, r *sim.Result) (burdens []float64) {
	for n, h := range homes {
		var plan home.Plan
		for _, d := range h.Devices {
			plan = append(plan, r.Schedule(h.ID, d.Name()))
		}
		if plan != nil && plan[0] != nil {
			burdens = append(burdens, h.Burden(defaults[n], plan))
		}
	}
	return burdens
}

func percent(share *float64) cell {
	if share == nil {
		return cell{}
	}
	return number(100 * *share)
}

func percentChange(before, after float64) cell {
	if before < 1e-9 {
		return cell{}
	}
	return percent(new(after/before - 1))
}

func verdict(done []finisher) (lead []string) {
	cheapest, flattest := done[0], done[0]
	for _, s := range done {
		if s.Cost < cheapest.Cost {
			cheapest = s
		}
		if s.PeakKW < flattest.PeakKW {
			flattest = s
		}
	}
	baseCost, basePeak := cheapest.baseCost, flattest.basePeak
	if cheapest.Cost != 0 || baseCost != 0 {
		lead = append(lead, fmt.Sprintf("The lowest community cost is %s%s, under %s.", text.Figure(cheapest.Cost), text.Change(baseCost, cheapest.Cost), cheapest.Mechanism))
	}
	return append(lead, fmt.Sprintf("The lowest peak is %s kW%s, under %s.", text.Figure(flattest.PeakKW), text.Change(basePeak, flattest.PeakKW), flattest.Mechanism))
}
