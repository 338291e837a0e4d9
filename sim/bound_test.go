package sim_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/sim"
)

func reportsNoBound(t *testing.T, how string, r *sim.Result) {
	t.Helper()
	s := r.Summary
	absent(t, how+": LowerBound", s.LowerBound)
	absent(t, how+": Gap", s.Gap)
	absent(t, how+": AnarchyAtMost", s.AnarchyAtMost)
	absent(t, how+": MostGain", s.MostGain)
	absent(t, how+": BenchmarkGap", s.BenchmarkGap)
	if slices.Contains([]string{"optimal", "within-gap", "equilibrium"}, s.Status) {
		t.Errorf("%s: the status %s claims a proof", how, s.Status)
	}
	if notes := strings.Join(s.Notes, "\n"); strings.Count(notes, "a lower bound lies above a valid plan") != 1 {
		t.Errorf("%s: the notes are %q", how, notes)
	}
	for _, row := range r.Rounds {
		if row.LowerBound != nil {
			t.Errorf("%s: round %d keeps its bound", how, row.Round)
		}
	}
	write(t, r)
}

func TestAPlannersWrongBoundIsWithdrawn(t *testing.T) {
	const source = `
time: {step: 1h, slots: 4}
retail: {buy: [0.1, 0.2, 0.3, 0.4]}
cost: {quadratic: 0.1}
households: [{id: car, count: 3, devices: [{type: ev, energy_kwh: 2}]}]
`
	for _, mechanism := range []string{"individual", "best-response", "dantzig-wolfe"} {
		for _, o := range []sim.Options{{}, {Central: true}, {Benchmark: true}} {
			s := load(t, source, "mechanism="+mechanism)
			if o.Check(s) != nil {
				continue
			}
			devices := resolved.Of(s).Homes[1].Devices
			devices[0] = devicetest.Boastful{Problem: devices[0], Excess: 0.01}
			r, err := sim.Run(t.Context(), s, o)
			if err != nil {
				t.Fatal(err)
			}
			reportsNoBound(t, fmt.Sprint(mechanism, ", central ", o.Central, ", benchmark ", o.Benchmark), r)
		}
	}
}

func TestTheAggregatorsBoundIsClampedOnlyWithinRounding(t *testing.T) {
	rig := split(t, "billing-3", "mechanism.billing=proportional").withBroker()
	cost := rig.playAndMerge().Summary.Cost
	path := filepath.Join(rig.dir, "aggregator", "outcome.json")
	boundLine := regexp.MustCompile(`(?m)^ "lower_bound": .*,`)
	mergeWith := func(bound float64) *sim.Result {
		newLine := fmt.Appendf(nil, ` "lower_bound": %v,`, bound)
		save(t, path, boundLine.ReplaceAll(read(t, path), newLine))
		return rig.merge()
	}
	clamped := mergeWith(cost + 1e-6).Summary
	equal(t, "a bound just above the cost", *clamped.LowerBound, cost)
	reportsNoBound(t, "a bound well above the cost", mergeWith(cost+1e-3))
}

// The smoothed peak charge reaches a planner only as an approximation, of which no bound may be claimed.
func TestAnApproximatedCostGivesNoFalseFault(t *testing.T) {
	s := run(t, street, "seed=136", "cost={quadratic: 0.001, peak: 0.3, deviation: 0.05, basis: imports}",
		"mechanism={name: dantzig-wolfe, incentives: none}", "households.home.count=3").Summary
	if s.LowerBound == nil {
		t.Errorf("no bound: %q", s.Notes)
	}
}

func TestTurnsUnderAHardLimitWithdrawNoBound(t *testing.T) {
	r := run(t, "prosumers-10", "mechanism={name: admm, rho: 1e-9}", "supply_kw=17",
		"cost={energy: 0.06, deviation: 0.12, target_kw: 14}")
	if r.Summary.LowerBound == nil {
		t.Errorf("there is no bound: %q", r.Summary.Notes)
	}
}
