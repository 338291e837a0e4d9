package result

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// leastTotalKW is the sum of a load below which it has no peak-to-average ratio.
const leastTotalKW = 1e-9

// Measure replays the plans, and derives every figure that follows from them.
func (r *Run) Measure() error {
	for n, h := range r.Scenario.Homes {
		if err := r.Households[n].measure(h, r.Plans[n], r.Baselines[n]); err != nil {
			return err
		}
	}
	r.sumUpRows()

	load := r.Community().Load(r.Plans)
	if f := r.Scenario.Terms.Cost; r.Definition.Supply.Kept() && !f.NearlyFits(load) {
		excess, _ := f.Excess(load)
		return fmt.Errorf("the plans exceed supply_kw by up to %.6g kW", slices.Max(excess))
	}
	if err := r.measurePlaces(); err != nil {
		return err
	}
	r.Before, r.After = r.measureLoad(r.Community().Load(r.Baselines)), r.measureLoad(load)
	if r.Problem.Objective == aggregator.CostPlusIncentives {
		r.Incentives = new(r.sumOfIncentives())
	}
	if r.Outcome.Beta != nil {
		r.RuleBinds = new(r.countRuleBinds())
	}
	r.Objective = r.objective()
	r.measureGap()
	return nil
}

func (row *Household) measure(h *home.Home, plan, baseline home.Plan) error {
	traces, err := h.Replay(plan)
	if err != nil {
		return fmt.Errorf("a plan breaks its rules, which is a fault in flexhood: %w", err)
	}
	wrongLength := func(kw []float64) bool { return len(kw) != h.Slots }
	if len(baseline) != len(h.Devices) || slices.ContainsFunc(baseline, wrongLength) {
		return fmt.Errorf("the baseline of %s does not fit its devices", h.ID)
	}
	row.EnergyKWh = horizon.Series(h.Net(plan)).Sum() * h.Hours
	if len(h.Devices) == 0 {
		return nil
	}
	discomfort := 0
	row.Wear, row.CurtailedKWh = 0, 0
	for _, trace := range traces {
		row.Wear += trace.Wear
		row.CurtailedKWh += trace.CurtailedKWh
		discomfort += trace.Discomfort
	}
	row.Burden, row.DiscomfortSlots = new(h.Burden(baseline, plan)), &discomfort
	return nil
}

// sumUpRows derives the community's figures from the households'.
func (r *Run) sumUpRows() {
	var burdens []float64
	r.WorstDiscomfort, r.TotalDiscomfort = 0, 0
	r.Wear, r.CurtailedKWh = 0, 0
	for _, row := range r.Households {
		r.Wear += row.Wear
		r.CurtailedKWh += row.CurtailedKWh
		if row.Burden != nil {
			burdens = append(burdens, *row.Burden)
			r.WorstDiscomfort = max(r.WorstDiscomfort, *row.DiscomfortSlots)
			r.TotalDiscomfort += *row.DiscomfortSlots
		}
	}
	r.BurdenGini = fairness.Gini(burdens)
}

func (r *Run) measureLoad(load cost.Load) Load {
	f, total := r.Scenario.Terms.Cost, horizon.Series(load.Net).Sum()
	l := Load{KW: load.Net, Cost: f.Of(load), PeakKW: slices.Max(load.Net), EnergyKWh: total * f.Hours}
	if total > leastTotalKW {
		l.PAR = new(l.PeakKW * float64(f.Slots) / total)
	}
	if r.Problem.Objective == aggregator.DistanceFromTarget {
		l.NormKW = new(cost.Distance(load.Net, r.Problem.TargetKW))
	}
	return l
}

func (r *Run) objective() float64 {
	switch r.Problem.Objective {
	case aggregator.RetailBills:
		return r.sumOfRetailBills() + r.Wear
	case aggregator.CostPlusIncentives:
		return r.After.Cost + *r.Incentives + r.Wear
	case aggregator.DistanceFromTarget:
		return *r.After.NormKW
	case aggregator.WorstDiscomfort:
		return float64(r.WorstDiscomfort)
	case aggregator.TotalDiscomfort:
		return float64(r.TotalDiscomfort)
	}
	return r.After.Cost + r.Wear
}

func (r *Run) sumOfRetailBills() float64 {
	if r.Rolled != nil {
		return r.Rolled.Total.After.RetailBills
	}
	sum := 0.0
	for n, h := range r.Scenario.Homes {
		sum += h.Bill(h.Net(r.Plans[n]))
	}
	return sum
}

// countRuleBinds counts the households whose incentive is the rate on what they import less, and not their loss.
func (r *Run) countRuleBinds() (count int) {
	for n, h := range r.Scenario.Homes {
		claim := h.ClaimFrom(r.Baselines[n])
		claim.Rate = r.Outcome.Rate
		if h.RuleBinds(&claim, r.Plans[n]) {
			count++
		}
	}
	return count
}

func (r *Run) sumOfIncentives() float64 {
	sum := 0.0
	for _, row := range r.Households {
		sum += *row.Incentive
	}
	return sum
}
