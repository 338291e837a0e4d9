package sim_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func TestMinMaxGivesThePapersExample(t *testing.T) {
	for name, o := range map[string]sim.Options{"decentralized": {}, "central": {Central: true}} {
		t.Run(name+", least worst", func(t *testing.T) {
			s := runWith(t, o, "scarcity-6").Summary
			equal(t, "the worst discomfort", *s.WorstDiscomfort, 2)
			equal(t, "the objective", s.Objective, 2)
			equal(t, "the bound", *s.LowerBound, 2)
			equal(t, "the status", s.Status, "optimal")
		})
		t.Run(name+", least total", func(t *testing.T) {
			s := runWith(t, o, "scarcity-6", "mechanism.objective=total").Summary
			equal(t, "the total discomfort", *s.TotalDiscomfort, 4)
			equal(t, "the worst discomfort", *s.WorstDiscomfort, 4)
			equal(t, "the status", s.Status, "optimal")
		})
	}
}

// smallScarcity is a community that the MILP solves in moments.
func smallScarcity(seed int) []string {
	return []string{
		fmt.Sprint("seed=", seed),
		"households.ev.count=3",
		"households.ac.count=2",
		"supply_kw.scale=0.0055",
	}
}

// optimum is the central MILP's value for the scenario's objective. It is infinite if there is no plan.
func optimum(t rapid.TB, s *scenarios.Scenario) float64 {
	t.Helper()
	in := resolved.Of(s)
	worst := in.Terms.Mechanism.Choice("objective") == "worst"
	best, err := central.MinMax(context.Background(), central.Problem{Homes: in.Homes, Cost: in.Terms.Cost}, worst)
	noError(t, err)
	if best.Bound != best.Value {
		t.Fatalf("the MILP ended with %v, but proved only %v", best.Value, best.Bound)
	}
	return best.Value
}

func TestDecentralizedMinMaxMatchesTheMILP(t *testing.T) {
	const communities = 10
	matches := 0
	for seed := 1; seed <= communities; seed++ {
		set := smallScarcity(seed)
		want := optimum(t, load(t, "scarcity-100", set...))
		if math.IsInf(want, 1) {
			if _, err := sim.Run(t.Context(), load(t, "scarcity-100", set...), sim.Options{}); err == nil {
				t.Errorf("seed %d is infeasible, but ran", seed)
			}
			matches++
			continue
		}
		s := run(t, "scarcity-100", set...).Summary
		name := fmt.Sprint("seed ", seed)
		atLeast(t, name+": the worst discomfort", s.Objective, want)
		atMost(t, name+": the worst discomfort", s.Objective, want+1)
		atMost(t, name+": the bound", *s.LowerBound, want)
		if s.Objective == want {
			matches++
		}
	}
	atLeast(t, "the communities that match the MILP", matches, communities-1)
}

func TestMoreSupplyOrPreCoolingNeverRaisesTheOptimum(t *testing.T) {
	proptest.Check(t, 6, func(t *rapid.T) {
		seed := rapid.IntRange(1, 1000).Draw(t, "seed")
		set := with(smallScarcity(seed), "households.ev.count=1", "supply_kw.scale=0.003",
			oneOf(t, "mechanism.objective", "total", "worst"))
		base := optimum(t, load(t, "scarcity-100", set...))
		for _, more := range []string{"supply_kw.scale=0.0036", "households.ac.devices.ac.lead_slots=4"} {
			relaxed := load(t, "scarcity-100", with(set, more)...)
			atMost(t, "the optimum with "+more, optimum(t, relaxed), base)
		}
	})
}

func TestMinMaxKeepsTheSupplyWithEveryDevice(t *testing.T) {
	solved := 0
	proptest.Check(t, 12, func(t *rapid.T) {
		set := with(anyStreet(t), "mechanism=min-max",
			oneOf(t, "mechanism.objective", "worst", "total"),
			oneOf(t, "households.home.devices.thermal.control", "on-off", "continuous"),
			"supply_kw=5", "households.home.count=3", "households.fixed.count=0")
		s := load(t, street, set...)
		want := optimum(t, s)
		r, err := sim.Run(t.Context(), s, sim.Options{})
		if math.IsInf(want, 1) {
			if err == nil {
				t.Error("the community is infeasible, but ran")
			}
			return
		}
		noError(t, err)
		solved++
		atMost(t, "the peak", slices.Max(r.LoadKW), 5+1e-6)
		atMost(t, "the bound", *r.Summary.LowerBound, want)
		atLeast(t, "the objective", r.Summary.Objective, want)
	})
	atLeast(t, "the feasible cases", solved, 6)
}

func TestAHouseholdThatCannotBeComfortableSetsTheWorst(t *testing.T) {
	// Each load runs to the end of its window, seven slots later than it could finish.
	const loads, slotsLate = 6, 7
	source := `
time: {step: 1h, slots: 8}
mechanism: min-max
supply_kw: 9
households:
  - id: a
    devices:
`
	for i := range loads {
		source += fmt.Sprintf("      - {id: d%d, type: deferrable, energy_kwh: 1, min_kw: 0.1}\n", i)
	}
	s := run(t, source).Summary
	equal(t, "the worst discomfort", s.Objective, loads*slotsLate)
	equal(t, "the status", s.Status, "optimal")
}

func TestASupplyThatCannotBeKeptIsExplained(t *testing.T) {
	const fixedLoad = `
time: {step: 1h, slots: 4}
cost: {energy: 0.1}
supply_kw: 3
households: [{id: a, load_kw: [1, 5, 6, 1]}, {id: b}]
`
	const withCar = `
time: {step: 1h, slots: 4}
cost: {energy: 0.1}
supply_kw: 7
households:
  - {id: a, load_kw: [1, 5, 6, 1]}
  - {id: b, devices: [{type: ev, from: 1, until: 3, energy_kwh: 7, max_kw: 7}]}
`
	for _, mechanism := range []string{"min-max", "dantzig-wolfe"} {
		t.Run(mechanism, func(t *testing.T) {
			_, err := sim.Run(t.Context(), load(t, fixedLoad, "mechanism="+mechanism), sim.Options{})
			expectError(t, err, "at least 5 kWh are missing from slots 1-2 (01:00 to 03:00)")
			expectError(t, err, "by up to 3 kW")
			_, err = sim.Run(t.Context(), load(t, withCar, "mechanism="+mechanism), sim.Options{})
			expectError(t, err, "at least 4 kWh are missing from slots 1-2")
		})
	}
}
