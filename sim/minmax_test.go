package sim_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func TestMinMaxGivesThePapersExample(t *testing.T) {
	for _, o := range []sim.Options{{}, {Central: true}} {
		fair, total := runWith(t, o, "scarcity-6").Summary, runWith(t, o, "scarcity-6", "mechanism.objective=total").Summary
		if *fair.WorstDiscomfort != 2 || fair.Objective != 2 || *fair.LowerBound != 2 || fair.Status != "optimal" {
			t.Errorf("central %v: worst %d, status %s", o.Central, *fair.WorstDiscomfort, fair.Status)
		}
		if *total.TotalDiscomfort != 4 || *total.WorstDiscomfort != 4 || total.Status != "optimal" {
			t.Errorf("central %v: total %d, of which one car waits %d", o.Central, *total.TotalDiscomfort, *total.WorstDiscomfort)
		}
	}
}

// smallScarcity is a community that the MILP solves in moments.
func smallScarcity(seed int) []string {
	return []string{fmt.Sprint("seed=", seed), "households.ev.count=3", "households.ac.count=2", "supply_kw.scale=0.0055"}
}

// optimum is the central MILP's value, which is infinite if there is no plan.
func optimum(t rapid.TB, s *scenarios.Scenario, worst bool) float64 {
	t.Helper()
	in := resolved.Of(s)
	best, err := central.MinMax(context.Background(), central.Problem{Homes: in.Homes, Cost: in.Terms.Cost}, worst)
	if err != nil || best.Bound != best.Value {
		t.Fatalf("the MILP ended with %v, bound %v: %v", best.Value, best.Bound, err)
	}
	return best.Value
}

func TestDecentralizedMinMaxMatchesTheMILP(t *testing.T) {
	const communities = 10
	equal := 0
	for seed := 1; seed <= communities; seed++ {
		want := optimum(t, load(t, "scarcity-100", smallScarcity(seed)...), true)
		if math.IsInf(want, 1) {
			if _, err := sim.Run(t.Context(), load(t, "scarcity-100", smallScarcity(seed)...), sim.Options{}); err == nil {
				t.Errorf("seed %d is infeasible, but ran", seed)
			}
			equal++
			continue
		}
		s := run(t, "scarcity-100", smallScarcity(seed)...).Summary
		if s.Objective > want+1 || s.Objective < want || *s.LowerBound > want {
			t.Errorf("seed %d: worst %v and bound %v, but the optimum is %v", seed, s.Objective, *s.LowerBound, want)
		}
		if s.Objective == want {
			equal++
		}
	}
	if equal < communities-1 {
		t.Errorf("only %d of %d are optimal", equal, communities)
	}
}

func TestMoreSupplyOrPreCoolingNeverRaisesTheOptimum(t *testing.T) {
	proptest.Check(t, 6, func(t *rapid.T) {
		set := append(smallScarcity(rapid.IntRange(1, 1000).Draw(t, "seed")), "households.ev.count=1", "households.ac.count=2", "supply_kw.scale=0.003")
		worst := rapid.Bool().Draw(t, "worst")
		base := optimum(t, load(t, "scarcity-100", set...), worst)
		for _, more := range []string{"supply_kw.scale=0.0036", "households.ac.devices.ac.lead_slots=4"} {
			if got := optimum(t, load(t, "scarcity-100", append(slices.Clone(set), more)...), worst); got > base {
				t.Fatalf("%s raises the optimum from %v to %v", more, base, got)
			}
		}
	})
}

func TestMinMaxKeepsTheSupplyWithEveryDevice(t *testing.T) {
	solved := 0
	proptest.Check(t, 12, func(t *rapid.T) {
		set := append(anyStreet(t), "mechanism=min-max", "mechanism.objective="+rapid.SampledFrom([]string{"worst", "total"}).Draw(t, "objective"),
			"households.home.devices.thermal.control="+rapid.SampledFrom([]string{"on-off", "continuous"}).Draw(t, "control"), "supply_kw=5", "households.home.count=3", "households.fixed.count=0")
		s := load(t, street, set...)
		want := optimum(t, s, resolved.Of(s).Terms.Mechanism.Choice("objective") == "worst")
		r, err := sim.Run(t.Context(), s, sim.Options{})
		if (err != nil) != math.IsInf(want, 1) {
			t.Fatalf("the optimum is %v, and the run says %v", want, err)
		} else if err != nil {
			return
		}
		if solved++; slices.Max(r.LoadKW) > 5+1e-6 || *r.Summary.LowerBound > want || r.Summary.Objective < want {
			t.Fatalf("peak %v, objective %v, bound %v, optimum %v", slices.Max(r.LoadKW), r.Summary.Objective, *r.Summary.LowerBound, want)
		}
	})
	if solved < 6 {
		t.Errorf("only %d cases were feasible", solved)
	}
}

func TestAHouseholdThatCannotBeComfortableSetsTheWorst(t *testing.T) {
	// Each load runs to the end of its window, seven slots later than it could finish.
	var loads []string
	for i := range 6 {
		loads = append(loads, fmt.Sprintf("{id: d%d, type: deferrable, energy_kwh: 1, min_kw: 0.1}", i))
	}
	s := run(t, "time: {step: 1h, slots: 8}\nmechanism: min-max\nsupply_kw: 9\nhouseholds: [{id: a, devices: ["+strings.Join(loads, ",")+"]}]").Summary
	if s.Objective != 42 || s.Status != "optimal" {
		t.Errorf("worst %v, status %s", s.Objective, s.Status)
	}
}

func TestASupplyThatCannotBeKeptIsExplained(t *testing.T) {
	const head = "time: {step: 1h, slots: 4}\ncost: {energy: 0.1}\nhouseholds: [{id: a, load_kw: [1, 5, 6, 1]}, "
	for source, want := range map[string][]string{
		head + "{id: b}]\nsupply_kw: 3": {"at least 5 kWh are missing from slots 1-2 (01:00 to 03:00)", "by up to 3 kW"},
		head + "{id: b, devices: [{type: ev, from: 1, until: 3, energy_kwh: 7, max_kw: 7}]}]\nsupply_kw: 7": {"at least 4 kWh are missing from slots 1-2"},
	} {
		for _, mechanism := range []string{"min-max", "dantzig-wolfe"} {
			_, err := sim.Run(t.Context(), load(t, source, "mechanism="+mechanism), sim.Options{})
			for _, piece := range want {
				if err == nil || !strings.Contains(err.Error(), piece) {
					t.Errorf("%s: got %v, want %s", mechanism, err, piece)
				}
			}
		}
	}
}
