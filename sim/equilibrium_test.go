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
		p.Homes[n] = free
		start[n] = free.Default()
		best, err := central.Solve(context.Background(), p, start, central.Thorough)
		if err != nil {
			t.Fatal(err)
		}
		largest = max(largest, r.Summary.Cost-best.Value)
	}
	return largest
}

func TestNoHouseholdGainsByMovingItsDevicesTogether(t *testing.T) {
	var games, equilibria, gamesWithExactTurn int
	proptest.Check(t, 24, func(t *rapid.T) {
		control := oneOf(t, "households.home.devices.thermal.control", "on-off", "continuous")
		set := with(anyStreet(t), "households.home.count=4", control)
		r := run(t, street, set...)
		s := r.Summary
		gain := largestGain(t, r, resolved.Of(load(t, street, set...)))
		atMost(t, "the true gain at "+s.Status, gain, *s.MostGain+1e-6)
		games++
		if s.Status == "equilibrium" {
			equilibria++
			near(t, "the most gain", *s.MostGain, 0, 1e-4)
		}
		if slices.ContainsFunc(r.Rounds, func(row sim.Round) bool { return row.Phase == "exact" }) {
			gamesWithExactTurn++
		}
	})
	atLeast(t, "the share of games that end in an equilibrium", float64(equilibria)/float64(games), 0.9)
	atLeast(t, "the games that needed an exact turn", gamesWithExactTurn, 3)
}

func TestAProofBeyondTheBudgetGivesALimitOnTheGain(t *testing.T) {
	s := run(t, "prosumers-10", "mechanism=best-response", "households.home.count=3", "cost={energy: 0.1, peak: 1}",
		"households.home.devices.heating.control=on-off", "households.home.devices.heating.share=1").Summary
	equal(t, "the status", s.Status, "node-limit")
	above(t, "the most gain", *s.MostGain, 1e-5)
}

// In this game one household gains only by moving its devices together.
var jointGain = []string{"seed=9", "households.home.count=4"}

func TestAGameInTinyUnitsEndsInTheSameEquilibrium(t *testing.T) {
	usual := run(t, street, with(jointGain, "cost={energy: 0.1, peak: 0.5}")...).Summary
	tiny := run(t, street, with(jointGain, "cost={energy: 1e-6, peak: 5e-6}")...).Summary
	equal(t, "the status", tiny.Status, "equilibrium")
	atMost(t, "the most gain", *tiny.MostGain, 1e-4*tiny.Cost)
	near(t, "the cost in the usual units", 1e5*tiny.Cost, usual.Cost, 0.01)
}

func TestAGameStoppedEarlyStillLimitsTheGain(t *testing.T) {
	set := with(jointGain, "cost={energy: 0.1, peak: 0.5}")
	needed := run(t, street, set...).Summary.Rounds
	for rounds := max(1, needed-5); rounds <= needed; rounds++ {
		limit := fmt.Sprint("mechanism.rounds=", rounds)
		r := run(t, street, with(set, limit)...)
		gain := largestGain(t, r, resolved.Of(load(t, street, set...)))
		atMost(t, limit+": the rounds played", r.Summary.Rounds, rounds)
		atMost(t, limit+": the true gain", gain, *r.Summary.MostGain+1e-6)
		if rounds == needed {
			equal(t, limit+": the status", r.Summary.Status, "equilibrium")
		}
	}
}

func TestRoundsCountsOnlyWhatWasPlayed(t *testing.T) {
	expectRounds := func(want int, source string, set ...string) {
		t.Helper()
		equal(t, fmt.Sprint("the rounds with ", set), run(t, source, set...).Summary.Rounds, want)
	}
	expectRounds(0, "billing-3", "mechanism=none")
	expectRounds(2, "billing-3", "mechanism.billing=proportional") // all move, then nobody does
	expectRounds(1, "billing-3", "mechanism.rounds=1")
	expectRounds(3, "cooling-201", with(smallCooling, "mechanism.rounds=3")...)
	expectRounds(1, idleBatteries, "mechanism=individual")
	expectRounds(1, indifferent) // nobody moves, and the exact round only proves that
	expectRounds(0, idleBatteries, "mechanism=min-max", "supply_kw=9")
	expectRounds(4, "steering-175", "mechanism.iterations=4")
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
      - type: buffer
        share: 0.6
        capacity_kwh: 7
        max_kw: 3
        initial_kwh: 2
        demand_kw: {each_slot: {uniform: [0, 1.5]}}
`
	milp := run(t, source, "mechanism.solver=milp").Summary
	planners := run(t, source).Summary
	near(t, "the cost", milp.Cost, planners.Cost, 1e-3)
}
