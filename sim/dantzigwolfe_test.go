package sim_test

import (
	"slices"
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

// runPhaseOne lets each household of the street minimise its own bill.
func runPhaseOne(t rapid.TB, set []string) *sim.Result {
	t.Helper()
	return run(t, street, with(set, "mechanism=none", "mechanism={name: individual}")...)
}

func TestProsumersEndWithinTheGap(t *testing.T) {
	r := run(t, "prosumers-10")
	s := r.Summary
	equal(t, "the status", s.Status, "within-gap")
	atMost(t, "the gap", *s.Gap, 0.005)
	atMost(t, "the objective", s.Objective, 0.7*s.BaselineCost)
	equal(t, "the number of prices", len(r.Price), 144)
	isMasterWithBound := func(row sim.Round) bool { return row.Phase == "master" && row.LowerBound != nil }
	if !slices.ContainsFunc(r.Rounds, isMasterWithBound) {
		t.Error("rounds.csv shows no master with its bound")
	}
}

func TestNobodyIsWorseOffThanInPhaseOne(t *testing.T) {
	proptest.Check(t, 45, func(t *rapid.T) {
		set := with(anyStreet(t), "mechanism=dantzig-wolfe",
			oneOf(t, "mechanism.incentives", paidRules...),
			"households.home.participates={chance: 0.8}",
			oneOf(t, "privacy", "secure", "plain"))
		r := run(t, street, set...)
		phaseOne := runPhaseOne(t, set)
		paid := 0.0
		for n, h := range resolved.Of(load(t, street, set...)).Homes {
			row := r.Households[n]
			incentive := *row.Incentive
			paid += incentive
			near(t, h.ID+": the Phase I bill", *row.BaselineBill, *phaseOne.Households[n].Bill, 1e-9)
			atMost(t, h.ID+": the bill less the incentive", *row.Bill-incentive, *row.BaselineBill+1e-9)
			atLeast(t, h.ID+": the incentive", incentive, 0)
			if !h.Flexible() {
				equal(t, h.ID+": the incentive without flexibility", incentive, 0)
			}
		}
		near(t, "the objective", r.Summary.Objective, r.Summary.Cost+paid, 1e-9)
		atMost(t, "what the aggregator pays", r.Summary.Objective, r.Summary.BaselineCost+1e-9)
	})
}

// phaseTwoOptimum solves the problem of a run on the street centrally. It starts from Phase I, and of the run
// it knows only β, so it owes nothing to the run's plans or bound.
func phaseTwoOptimum(t *rapid.T, set []string, beta *float64) central.Solution {
	s := resolved.Of(load(t, street, set...))
	options := s.Terms.Mechanism
	phaseOne := runPhaseOne(t, set)
	var start []home.Plan
	var claims []*home.Claim
	imports := 0.0
	for _, h := range s.Homes {
		plan := planOf(phaseOne, h)
		claim := h.ClaimFrom(plan)
		start = append(start, plan)
		claims = append(claims, &claim)
		imports += claim.ImportsKWh
	}
	if beta != nil {
		budget := options.Number("delta") * max(0, phaseOne.Summary.Cost)
		rate := budget * (1 - *beta) / (imports * (1 - options.Number("alpha"))) // eq. 36
		for _, claim := range claims {
			claim.Rate = rate
		}
	}
	p := central.Problem{Homes: s.Homes, Cost: s.Terms.Cost}
	if options.Choice("incentives") != "none" {
		p.Claims = claims
	}
	best, err := central.Solve(t.Context(), p, start, central.Thorough)
	noError(t, err)
	if best.Fault != nil {
		t.Fatal(best.Fault)
	}
	return best
}

func TestTheBoundIsBelowTheCentralOptimum(t *testing.T) {
	proved := 0
	proptest.Check(t, 16, func(t *rapid.T) {
		set := with(anyStreet(t), "mechanism=dantzig-wolfe",
			oneOf(t, "mechanism.incentives", "none", "compensate", "proportional"),
			"households.home.count=3",
			oneOf(t, "supply_kw", "null", "7.5"))
		s := run(t, street, set...).Summary
		best := phaseTwoOptimum(t, set, s.Beta)
		if best.Gap() <= 1e-6 {
			proved++
		}
		atMost(t, "the bound", *s.LowerBound, best.Value+1e-6)
		atLeast(t, "the objective", s.Objective, best.Bound-1e-6)
		atMost(t, "the objective", s.Objective, best.Value+0.04*max(best.Value, 3))
	})
	atLeast(t, "the central solves that were proved", proved, 13)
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
			equalSlices(t, rule+": the schedule of "+h.ID, r.Schedule(h.ID, "ev"), r.Schedule("twin-1", "ev"))
			equal(t, rule+": the incentive of "+h.ID, *h.Incentive, *r.Households[0].Incentive)
			above(t, rule+": the incentive of "+h.ID, *h.Incentive, 0)
		}
	}
}

const fourCars = `
time: {step: 1h, slots: 4}
retail: {buy: 0.2}
cost: {quadratic: 0.1}
households: [{id: car, count: 4, devices: [{type: ev, energy_kwh: 2}]}]
`

func TestContributionPaysForShiftingThatLevelsThePrices(t *testing.T) {
	const costInOneSlot, costWhenLevel = 6.4, 1.6
	for _, h := range run(t, fourCars, incentives("contribution")...).Households {
		near(t, "incentive", *h.Incentive, (costInOneSlot-costWhenLevel)/4, 0.01)
	}
}

func TestATinyCostIsCalledOptimalOnlyWithoutAGap(t *testing.T) {
	s := run(t, fourCars, "mechanism=dantzig-wolfe", "cost.quadratic=1e-10").Summary
	if s.Status == "optimal" {
		atMost(t, "the gap", *s.Gap, 1e-5)
	}
}

func TestPhaseOneStandsIfNothingBeatsIt(t *testing.T) {
	const steepRetail = "retail={buy: {each_slot: {uniform: [1, 9]}}}"
	r := run(t, street, "mechanism=dantzig-wolfe", "cost={energy: 0.01}", steepRetail)
	equalSlices(t, "the load", r.LoadKW, r.BaselineKW)
	equal(t, "the incentives", *r.Summary.Incentives, 0)
	expectNote(t, r, "Phase I is the result")
}

func TestARoundLimitStillGivesPlansAndATrueGap(t *testing.T) {
	full := run(t, "prosumers-10").Summary
	for _, limit := range []string{"mechanism.rounds=1", "mechanism.rounds=4"} {
		s := run(t, "prosumers-10", "mechanism.gap=0.0001", limit).Summary
		equal(t, limit+": the status", s.Status, "round-limit")
		atMost(t, limit+": the bound", *s.LowerBound, full.Objective)
		atLeast(t, limit+": the objective", s.Objective, *full.LowerBound)
		atMost(t, limit+": the objective", s.Objective, s.BaselineCost)
	}
}

func TestASupplyCapIsKeptByOnOffLoads(t *testing.T) {
	set := with(smallCooling, "mechanism=dantzig-wolfe", "cost={energy: 0.1}", "supply_kw=21")
	r := run(t, "cooling-201", set...)
	atLeast(t, "the peak before", slices.Max(r.BaselineKW), 23)
	atMost(t, "the peak after", slices.Max(r.LoadKW), 21+1e-6)
}

func TestBisectionFollowsAlgorithmOne(t *testing.T) {
	// Somebody is paid at every trial, so the lower end climbs: 0.5, 0.75, 0.875, 0.9375.
	paid := run(t, "prosumers-10", "mechanism.incentives=proportional", "mechanism.phase1=fast").Summary
	equal(t, "beta when somebody is paid", *paid.Beta, 0.9375)
	unpaid := run(t, street, with(incentives("proportional"), "households.home.participates=false")...).Summary
	equal(t, "beta when nobody can be paid", *unpaid.Beta, 0)
}

func TestFairIncentivesFollowEachHouseholdsSaving(t *testing.T) {
	// Either car can leave the dear hour, saving 1 per kWh whatever the other does.
	const source = `
time: {step: 1h, slots: 2}
retail: {buy: [0.1, 0.2]}
cost: {energy: [2, 1]}
households:
  - {id: a, devices: [{type: ev, energy_kwh: 1}]}
  - {id: b, devices: [{type: ev, energy_kwh: 3}]}
  - {id: c, load_kw: 1}
`
	r := runWith(t, sim.Options{Benchmark: true}, source, incentives("contribution")...)
	for n, want := range []float64{1, 3, 0} {
		near(t, "fair incentive", *r.Households[n].FairIncentive, want, 1e-6)
		near(t, "incentive", *r.Households[n].Incentive, want, 1e-6)
	}
	near(t, "index", *r.Summary.FairnessIndex, 0, 1e-6)
}
