package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/sim"
)

var paidRules = []string{"compensate", "proportional", "contribution"}

func incentives(rule string) []string {
	return []string{"mechanism=dantzig-wolfe", "mechanism.incentives=" + rule}
}

func TestProsumersEndWithinTheGap(t *testing.T) {
	r := run(t, "prosumers-10")
	if s := r.Summary; s.Status != "within-gap" || *s.Gap > 0.005 || s.Objective > 0.7*s.BaselineCost || len(r.Price) != 144 {
		t.Errorf("status %s, gap %v, objective %v from %v", s.Status, *s.Gap, s.Objective, s.BaselineCost)
	}
	if !slices.ContainsFunc(r.Rounds, func(r sim.Round) bool { return r.Phase == "master" && r.LowerBound != nil }) {
		t.Error("rounds.csv shows no master with its bound")
	}
}

func TestNobodyIsWorseOffThanInPhaseOne(t *testing.T) {
	proptest.Check(t, 45, func(t *rapid.T) {
		set := append(anyStreet(t), incentives(rapid.SampledFrom(paidRules).Draw(t, "rule"))...)
		set = append(set, "households.home.participates={chance: 0.8}", "privacy="+rapid.SampledFrom([]string{"secure", "plain"}).Draw(t, "privacy"))
		r, alone := run(t, street, set...), run(t, street, append(slices.Clone(set), "mechanism=none", "mechanism={name: individual}")...)
		paid := 0.0
		for n, h := range resolved.Of(load(t, street, set...)).Homes {
			row := r.Households[n]
			near(t, "Phase I bill", *row.BaselineBill, *alone.Households[n].Bill, 1e-9)
			if paid += *row.Incentive; *row.Bill-*row.Incentive > *row.BaselineBill+1e-9 || *row.Incentive < 0 || !h.Flexible() && *row.Incentive != 0 {
				t.Fatalf("%s pays %v and gets %v, after %v in Phase I", h.ID, *row.Bill, *row.Incentive, *row.BaselineBill)
			}
		}
		near(t, "objective", r.Summary.Objective, r.Summary.Cost+paid, 1e-9)
		if r.Summary.Objective > r.Summary.BaselineCost+1e-9 {
			t.Fatalf("the aggregator pays %v, after %v in Phase I", r.Summary.Objective, r.Summary.BaselineCost)
		}
	})
}

// phaseTwoOptimum solves the problem of a run on the street centrally. It starts from Phase I, and of the run
// it knows only β, so it owes nothing to the run's plans or bound.
func phaseTwoOptimum(t *rapid.T, set []string, own sim.Summary) central.Solution {
	s := resolved.Of(load(t, street, set...))
	alone := run(t, street, append(slices.Clone(set), "mechanism=none", "mechanism={name: individual}")...)
	p, options := central.Problem{Homes: s.Homes, Cost: s.Terms.Cost}, s.Terms.Mechanism
	var phase1 []home.Plan
	var claims []*home.Claim
	imports := 0.0
	for _, h := range s.Homes {
		plan := planOf(alone, h)
		claim := h.ClaimFrom(plan)
		phase1, claims, imports = append(phase1, plan), append(claims, &claim), imports+claim.ImportsKWh
	}
	if options.Choice("incentives") != "none" {
		p.Claims = claims
	}
	if own.Beta != nil {
		for _, claim := range claims { // eq. 36
			claim.Rate = options.Number("delta") * max(0, alone.Summary.Cost) * (1 - *own.Beta) / (imports * (1 - options.Number("alpha")))
		}
	}
	best, err := central.Solve(t.Context(), p, phase1, central.Thorough)
	if err != nil || best.Fault != nil {
		t.Fatal(err, best.Fault)
	}
	return best
}

func TestTheBoundIsBelowTheCentralOptimum(t *testing.T) {
	proved := 0
	proptest.Check(t, 16, func(t *rapid.T) {
		set := append(anyStreet(t), incentives(rapid.SampledFrom([]string{"none", "compensate", "proportional"}).Draw(t, "rule"))...)
		set = append(set, "households.home.count=3", "supply_kw="+rapid.SampledFrom([]string{"null", "7.5"}).Draw(t, "supply"))
		own := run(t, street, set...).Summary
		best := phaseTwoOptimum(t, set, own)
		if best.Gap() <= 1e-6 {
			proved++
		}
		if *own.LowerBound > best.Value+1e-6 || own.Objective < best.Bound-1e-6 || own.Objective > best.Value+0.04*max(best.Value, 3) {
			t.Fatalf("objective %v and bound %v, central %v and %v", own.Objective, *own.LowerBound, best.Value, best.Bound)
		}
	})
	if proved < 13 {
		t.Errorf("only %d central solves were proved", proved)
	}
}

func TestIdenticalHouseholdsThatActAlikeArePaidAlike(t *testing.T) {
	const twins = `
time: {step: 1h, slots: 6}
retail: {buy: [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]}
cost: {quadratic: 0.02}
households: [{id: twin, count: 4, load_kw: 1, devices: [{type: ev, energy_kwh: 6, max_kw: 3}]}]
`
	for _, rule := range paidRules {
		r := run(t, twins, incentives(rule)...)
		for _, h := range r.Households {
			if !slices.Equal(r.Schedule(h.ID, "ev"), r.Schedule("twin-1", "ev")) || *h.Incentive != *r.Households[0].Incentive || *h.Incentive <= 0 {
				t.Errorf("%s: %s draws %v for %v", rule, h.ID, r.Schedule(h.ID, "ev"), *h.Incentive)
			}
		}
	}
}

func TestContributionPaysForShiftingThatLevelsThePrices(t *testing.T) {
	const source = "time: {step: 1h, slots: 4}\nretail: {buy: 0.2}\ncost: {quadratic: 0.1}\nhouseholds: [{id: car, count: 4, devices: [{type: ev, energy_kwh: 2}]}]"
	for _, h := range run(t, source, incentives("contribution")...).Households {
		near(t, "incentive", *h.Incentive, (6.4-1.6)/4, 0.01)
	}
	if s := run(t, source, "mechanism=dantzig-wolfe", "cost.quadratic=1e-10").Summary; s.Status == "optimal" && *s.Gap > 1e-5 {
		t.Errorf("optimal, with a gap of %v", *s.Gap)
	}
}

func TestPhaseOneStandsIfNothingBeatsIt(t *testing.T) {
	r := run(t, street, "mechanism=dantzig-wolfe", "cost={energy: 0.01}", "retail={buy: {each_slot: {uniform: [1, 9]}}}")
	if !slices.Equal(r.LoadKW, r.BaselineKW) || *r.Summary.Incentives != 0 || !strings.Contains(fmt.Sprint(r.Summary.Notes), "Phase I is the result") {
		t.Errorf("incentives %v, notes %q", *r.Summary.Incentives, r.Summary.Notes)
	}
}

func TestARoundLimitStillGivesPlansAndATrueGap(t *testing.T) {
	full := run(t, "prosumers-10").Summary
	for _, rounds := range []string{"1", "4"} {
		s := run(t, "prosumers-10", "mechanism.gap=0.0001", "mechanism.rounds="+rounds).Summary
		if s.Status != "round-limit" || *s.LowerBound > full.Objective || s.Objective < *full.LowerBound || s.Objective > s.BaselineCost {
			t.Errorf("%s rounds: status %s, objective %v, bound %v", rounds, s.Status, s.Objective, *s.LowerBound)
		}
	}
}

func TestASupplyCapIsKeptByOnOffLoads(t *testing.T) {
	set := append([]string{"mechanism=dantzig-wolfe", "cost={energy: 0.1}", "supply_kw=21"}, smallCooling...)
	if r := run(t, "cooling-201", set...); slices.Max(r.LoadKW) > 21+1e-6 || slices.Max(r.BaselineKW) < 23 {
		t.Errorf("the peak went from %v to %v", slices.Max(r.BaselineKW), slices.Max(r.LoadKW))
	}
}

func TestBisectionFollowsAlgorithmOne(t *testing.T) {
	// Somebody is paid at every trial, so the lower end climbs: 0.5, 0.75, 0.875, 0.9375.
	near(t, "beta", *run(t, "prosumers-10", "mechanism.incentives=proportional", "mechanism.phase1=fast").Summary.Beta, 0.9375, 0)
	// Nobody can be paid, so it stays at 0.
	near(t, "beta", *run(t, street, append(incentives("proportional"), "households.home.participates=false")...).Summary.Beta, 0, 0)
}

func TestFairIncentivesFollowEachHouseholdsSaving(t *testing.T) {
	// Either car can leave the dear hour, saving 1 per kWh whatever the other does.
	const source = `
time: {step: 1h, slots: 2}
retail: {buy: [0.1, 0.2]}
cost: {energy: [2, 1]}
households: [{id: a, devices: [{type: ev, energy_kwh: 1}]}, {id: b, devices: [{type: ev, energy_kwh: 3}]}, {id: c, load_kw: 1}]
`
	r := runWith(t, sim.Options{Benchmark: true}, source, incentives("contribution")...)
	for n, want := range []float64{1, 3, 0} {
		near(t, "fair incentive", *r.Households[n].FairIncentive, want, 1e-6)
		near(t, "incentive", *r.Households[n].Incentive, want, 1e-6)
	}
	near(t, "index", *r.Summary.FairnessIndex, 0, 1e-6)
}
