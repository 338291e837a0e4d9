package sim_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/sim"
)

// largestGain is the most by which one household can lower the cost. Each is solved centrally, from its default
// behaviour, with the others frozen on their schedules.
func largestGain(t rapid.TB, r *sim.Result, s *resolved.Scenario) float64 {
	largest := 0.0
	for n, free := range s.Homes {
		p := central.Problem{Cost: s.Terms.Cost}
		start := make([]home.Plan, len(s.Homes))
		for _, h := range s.Homes {
			frozen := home.Bare(h.ID, s.Terms.Horizon)
			frozen.LoadKW = h.Net(planOf(r, h))
			p.Homes = append(p.Homes, frozen)
		}
		p.Homes[n], start[n] = free, free.Default()
		best, err := central.Solve(context.Background(), p, start, central.Thorough)
		if err != nil {
			t.Fatal(err)
		}
		largest = max(largest, r.Summary.Cost-best.Value)
	}
	return largest
}

func TestNoHouseholdGainsByMovingItsDevicesTogether(t *testing.T) {
	games, equilibria, exactMoves := 0, 0, 0
	proptest.Check(t, 24, func(t *rapid.T) {
		control := rapid.SampledFrom([]string{"on-off", "continuous"}).Draw(t, "control")
		set := append(anyStreet(t), "households.home.count=4", "households.home.devices.thermal.control="+control)
		r := run(t, street, set...)
		s, gain := r.Summary, largestGain(t, r, resolved.Of(load(t, street, set...)))
		if gain > *s.MostGain+1e-6 {
			t.Fatalf("%s with a gain of at most %v, but a household gains %v", s.Status, *s.MostGain, gain)
		}
		games++
		if s.Status == "equilibrium" {
			equilibria++
			near(t, "the most gain", *s.MostGain, 0, 1e-4)
		}
		if slices.ContainsFunc(r.Rounds, func(r sim.Round) bool { return r.Phase == "exact" }) {
			exactMoves++
		}
	})
	if 10*equilibria < 9*games || exactMoves < 3 {
		t.Errorf("of %d games, %d end in an equilibrium, and %d needed an exact turn", games, equilibria, exactMoves)
	}
}

func TestAProofBeyondTheBudgetGivesALimitOnTheGain(t *testing.T) {
	s := run(t, "prosumers-10", "mechanism=best-response", "households.home.count=3", "cost={energy: 0.1, peak: 1}",
		"households.home.devices.heating.control=on-off", "households.home.devices.heating.share=1").Summary
	if s.Status != "node-limit" || *s.MostGain <= 1e-5 {
		t.Errorf("status %s, most gain %v, cost %v, bound %v", s.Status, *s.MostGain, s.Cost, *s.LowerBound)
	}
}

// In this game one household gains only by moving its devices together.
var jointGain = []string{"seed=9", "households.home.count=4"}

func TestAGameInTinyUnitsEndsInTheSameEquilibrium(t *testing.T) {
	usual := run(t, street, append(jointGain, "cost={energy: 0.1, peak: 0.5}")...).Summary
	tiny := run(t, street, append(jointGain, "cost={energy: 1e-6, peak: 5e-6}")...).Summary
	if tiny.Status != "equilibrium" || *tiny.MostGain > 1e-4*tiny.Cost {
		t.Errorf("status %s, with a gain of up to %v on %v", tiny.Status, *tiny.MostGain, tiny.Cost)
	}
	near(t, "the cost in the usual units", 1e5*tiny.Cost, usual.Cost, 0.01)
}

func TestAGameStoppedEarlyStillLimitsTheGain(t *testing.T) {
	set := append(jointGain, "cost={energy: 0.1, peak: 0.5}")
	needed := run(t, street, set...).Summary.Rounds
	for rounds := max(1, needed-5); rounds <= needed; rounds++ {
		r := run(t, street, append(set, fmt.Sprint("mechanism.rounds=", rounds))...)
		s, gain := r.Summary, largestGain(t, r, resolved.Of(load(t, street, set...)))
		if s.Rounds > rounds || gain > *s.MostGain+1e-6 || rounds == needed && s.Status != "equilibrium" {
			t.Errorf("%d rounds: %s after %d, most gain %v, true gain %v", rounds, s.Status, s.Rounds, *s.MostGain, gain)
		}
	}
}

func TestRoundsCountsOnlyWhatWasPlayed(t *testing.T) {
	for _, c := range []struct {
		source string
		set    []string
		want   int
	}{
		{"billing-3", []string{"mechanism=none"}, 0},
		{"billing-3", []string{"mechanism.billing=proportional"}, 2}, // all move, then nobody does
		{"billing-3", []string{"mechanism.rounds=1"}, 1},
		{"cooling-201", append(slices.Clone(smallCooling), "mechanism.rounds=3"), 3},
		{idleBatteries, []string{"mechanism=individual"}, 1},
		{indifferent, nil, 1}, // nobody moves, and the exact round only proves that
		{idleBatteries, []string{"mechanism=min-max", "supply_kw=9"}, 0},
		{"steering-175", []string{"mechanism.iterations=4"}, 4},
	} {
		if got := run(t, c.source, c.set...).Summary.Rounds; got != c.want {
			t.Errorf("%v: %d rounds, want %d", c.set, got, c.want)
		}
	}
}

// On this draw HiGHS's QP solver gives up on some turn.
func TestThePlannersStepInWhereTheSolverGivesUp(t *testing.T) {
	const source = `
seed: 37
time: {step: 30m, slots: 24}
cost: {quadratic: 1, energy: {each_slot: {uniform: [0.03, 0.3]}}}
households:
  - id: h
    count: 3
    load_kw: {each_slot: {uniform: [0.1, 1.5]}}
    devices:
      - {type: battery, capacity_kwh: {uniform: [5, 8]}, max_kw: 3, initial_kwh: 3, efficiency: 0.95}
      - {type: ev, share: 0.4, from: 13, until: 17, energy_kwh: 11, max_kw: 11}
      - {type: buffer, share: 0.6, capacity_kwh: 7, max_kw: 3, initial_kwh: 2, demand_kw: {each_slot: {uniform: [0, 1.5]}}}
`
	general, planned := run(t, source, "mechanism.solver=milp").Summary, run(t, source).Summary
	near(t, "the cost", general.Cost, planned.Cost, 1e-3)
}
