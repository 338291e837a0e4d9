package sim

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/internal/solve/central"
)

// Summary is summary.json; docs/results.md explains each field. A nil field does not apply or is not proved.
type Summary = result.Summary

// Household is a row of households.csv. A nil field does not apply.
type Household = result.Household

// Result is what a run found. Every plan in it has been replayed against its device's rules.
type Result struct {
	Summary Summary
	// BaselineKW and LoadKW are the community's net load in each slot. Price is per kWh, or nil.
	BaselineKW, LoadKW, Price []float64
	Households                []Household
	Rounds                    []Round

	scenario         *resolved.Scenario
	outcome          *result.Outcome
	index            map[string]int
	plans, baselines []home.Plan
	recording        *audit.Recording
	// boundWithdrawn is set once a plan has beaten a lower bound.
	boundWithdrawn bool
}

// Schedule is the power of a household's device in each slot, or nil if there is no such device.
func (r *Result) Schedule(household, device string) []float64 {
	if n, ok := r.index[household]; ok {
		for i, d := range r.scenario.Homes[n].Devices {
			if d.Name() == device {
				return slices.Clone(r.plans[n][i])
			}
		}
	}
	return nil
}

// assemble joins what the aggregator and the households know. homes may come in any order.
func assemble(s *resolved.Scenario, outcome *result.Outcome, homes []hems.Outcome) (*Result, error) {
	byID := make(map[string]hems.Outcome, len(homes))
	for _, o := range homes {
		byID[o.ID] = o
	}
	kept := *s
	kept.Homes = nil
	r := &Result{scenario: &kept, outcome: outcome, index: map[string]int{}, Price: outcome.Price, Rounds: outcome.Rounds}
	r.Summary = Summary{
		Version: result.Version, Name: s.Name, Mechanism: s.Terms.Mechanism.Name, Privacy: s.Terms.Privacy, Status: outcome.Status,
		LowerBound: outcome.LowerBound, Rounds: outcome.RoundsPlayed(), Messages: outcome.Messages, Bytes: outcome.Bytes,
		Beta: outcome.Beta, Notes: slices.Clone(outcome.Notes),
	}
	leastBills := new(0.0)
	var present []hems.Outcome
	var missing, left []string
	for n, h := range s.Homes {
		o, reported := byID[h.ID]
		if _, gone := slices.BinarySearch(outcome.Left, n); gone {
			left = append(left, h.ID)
			continue
		}
		if _, gone := slices.BinarySearch(outcome.Missing, n); gone {
			missing = append(missing, h.ID)
			o = hems.Outcome{Plan: h.Default(), Baseline: h.Default()}
			// From here on it counts as a household that keeps its default behaviour.
			absent := *h
			absent.Participates, h = false, &absent
		} else if !reported {
			return nil, fmt.Errorf("the plan of %s is missing", h.ID)
		}
		if h.Flexible() {
			present = append(present, o)
		}
		if o.LeastBill == nil || leastBills == nil {
			leastBills = nil
		} else {
			*leastBills += *o.LeastBill
		}
		r.index[h.ID] = len(kept.Homes)
		kept.Homes, r.plans, r.baselines = append(kept.Homes, h), append(r.plans, o.Plan), append(r.baselines, o.Baseline)
		r.Households = append(r.Households, Household{ID: h.ID, Bill: o.Bill, BaselineBill: o.BaselineBill})
		if s.Terms.Mechanism.Name == public.DantzigWolfe {
			r.Households[len(r.Households)-1].Incentive = &o.Incentive
		}
	}
	if r.Summary.Mechanism == public.Individual {
		r.Summary.LowerBound = leastBills
	}
	if err := r.measure(); err != nil {
		return nil, err
	}
	r.checkHouseholdBounds(present)
	r.noteSolverFailure(present)
	if r.Summary.Mechanism == public.BestResponse {
		r.limitGain(present)
	}
	r.degrade(missing, left)
	return r, nil
}

// degrade names the lost households and says what was assumed for them.
func (r *Result) degrade(missing, left []string) {
	if missing == nil && left == nil {
		return
	}
	name := func(ids []string) string {
		if len(ids) > 8 {
			ids = append(ids[:7:7], fmt.Sprintf("%d more (see missing_households)", len(ids)-7))
		}
		return text.List(ids, "and")
	}
	s := &r.Summary
	if missing != nil {
		s.Notes = append(s.Notes, name(missing)+" stopped answering; assumed: default behaviour")
	}
	if left != nil {
		s.Notes = append(s.Notes, name(left)+" stopped answering; assumed: disconnected, and so in no total and no file")
	}
	s.Notes = append(s.Notes, "the others started again without them, and ended with status "+s.Status)
	s.Status, s.Missing = result.Degraded, slices.Concat(missing, left)
	// The resolved scenario now describes the community that was planned, in which nobody crashes.
	terms := *r.scenario.Terms
	terms.Faults.Crashes, r.scenario.Terms = nil, &terms
}

func (r *Result) problem() central.Problem {
	return central.Problem{Homes: r.scenario.Homes, Cost: r.scenario.Terms.Cost}
}

// measure replays the plans and derives every figure that follows from them.
func (r *Result) measure() error {
	s, sum, terms := r.scenario, &r.Summary, r.scenario.Terms
	var burdens []float64
	worst, total, incentives, bills := 0, 0, 0.0, 0.0
	for n, h := range s.Homes {
		if _, err := h.Replay(r.plans[n]); err != nil {
			return fmt.Errorf("a plan breaks its rules, which is a fault in flexhood: %w", err)
		}
		if len(r.baselines[n]) != len(h.Devices) || slices.ContainsFunc(r.baselines[n], func(kw []float64) bool { return len(kw) != h.Slots }) {
			return fmt.Errorf("the baseline of %s does not fit its devices", h.ID)
		}
		row, net := &r.Households[n], h.Net(r.plans[n])
		row.EnergyKWh, bills = sumOf(net)*h.Hours, bills+h.Bill(net)
		if len(h.Devices) > 0 {
			row.Burden, row.DiscomfortSlots = new(h.Burden(r.baselines[n], r.plans[n])), new(h.Discomfort(r.plans[n]))
			burdens, worst, total = append(burdens, *row.Burden), max(worst, *row.DiscomfortSlots), total+*row.DiscomfortSlots
		}
		if row.Incentive != nil {
			incentives += *row.Incentive
		}
	}
	f := terms.Cost
	load, baseline := r.problem().Load(r.plans), r.problem().Load(r.baselines)
	if excess, _ := f.Excess(load); slices.Max(excess) > 10*cost.SupplyTol && sum.Mechanism != public.None && sum.Mechanism != public.Individual {
		return fmt.Errorf("the plans exceed supply_kw by up to %.6g kW", slices.Max(excess))
	}
	r.LoadKW, r.BaselineKW = load.Net, baseline.Net
	sum.Households, sum.Cost, sum.BaselineCost = len(s.Homes), f.Of(load), f.Of(baseline)
	sum.PeakKW, sum.PAR, sum.EnergyKWh = shape(load.Net, f.Hours)
	sum.BaselinePeakKW, sum.BaselinePAR, sum.BaselineEnergyKWh = shape(baseline.Net, f.Hours)
	sum.BurdenGini, sum.WorstDiscomfort, sum.TotalDiscomfort = new(fairness.Gini(burdens)), &worst, &total
	switch sum.Objective = sum.Cost; sum.Mechanism {
	case public.Individual:
		sum.Objective = bills
	case public.DantzigWolfe:
		sum.Objective, sum.Incentives = sum.Cost+incentives, &incentives
	case public.ProfileSteering:
		sum.Objective = cost.Distance(load.Net, terms.Mechanism.TargetKW)
		sum.NormKW, sum.BaselineNormKW = new(sum.Objective), new(cost.Distance(baseline.Net, terms.Mechanism.TargetKW))
	case public.MinMax:
		if sum.Objective = float64(worst); terms.Mechanism.Objective == public.Total {
			sum.Objective = float64(total)
		}
	}
	r.measureGap()
	return nil
}

// shape is a load's peak, its peak-to-average ratio where the average is positive, and its energy.
func shape(kw []float64, hours float64) (peak float64, par *float64, kwh float64) {
	peak, total := slices.Max(kw), sumOf(kw)
	if total > 1e-9 {
		par = new(peak * float64(len(kw)) / total)
	}
	return peak, par, total * hours
}

func sumOf(v []float64) float64 {
	sum := 0.0
	for _, x := range v {
		sum += x
	}
	return sum
}
