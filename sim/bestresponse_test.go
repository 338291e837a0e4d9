package sim_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func TestCoolingGameEndsInEquilibriumNearItsBound(t *testing.T) {
	for _, set := range [][]string{nil, {"cost={quadratic: 0.00081, energy: 0.12605, fixed: 1.701}"}} {
		s := run(t, "cooling-201", set...).Summary
		if s.Status != "equilibrium" || *s.Gap > 0.005 || s.Cost >= s.BaselineCost {
			t.Errorf("%v: status %s, gap %v, cost %v from %v", set, s.Status, *s.Gap, s.Cost, s.BaselineCost)
		}
	}
}

func TestSmoothingGetsPastTheStallAtAFlatPeak(t *testing.T) {
	smooth, plain := run(t, "cooling-201").Summary, run(t, "cooling-201", "mechanism.smoothing=false").Summary
	if plain.Status != "equilibrium" || smooth.Cost > plain.Cost*0.998 {
		t.Errorf("smoothing costs %v, the paper's method %v (%s)", smooth.Cost, plain.Cost, plain.Status)
	}
}

const threeCoolers = `
time: {step: 30m, slots: 7}
outdoor_c: 33
households:
  - id: h
    count: 3
    load_kw: {each_slot: {uniform: [-1, 3]}}
    devices:
      - {type: thermal, mode: cool, max_kw: {uniform: [1, 3]}, cop: 3, resistance_c_per_kw: 4, capacity_kwh_per_c: 1.5,
         initial_c: {uniform: [23, 25]}, comfort: [{from: 1, min_c: 20, max_c: 25}]}
`

// allLoads is every net load that each household of threeCoolers can have.
func allLoads(s *scenarios.Scenario) [][][]float64 {
	var all [][][]float64
	for _, h := range resolved.Of(s).Homes {
		var loads [][]float64
		_, top := h.Devices[0].Range(0)
		for bits := range 1 << s.Slots() {
			kw := make([]float64, s.Slots())
			for t := range kw {
				kw[t] = top * float64(bits>>t&1)
			}
			if _, err := h.Replay([][]float64{kw}); err == nil {
				loads = append(loads, h.Net([][]float64{kw}))
			}
		}
		all = append(all, loads)
	}
	return all
}

func costOf(s *scenarios.Scenario, nets [][]float64) float64 {
	f := resolved.Of(s).Terms.Cost
	total := f.Zero()
	for _, net := range nets {
		total = total.Plus(1, f.LoadOf(net))
	}
	return f.Of(total)
}

func TestEquilibriumAndBoundHoldAgainstBruteForce(t *testing.T) {
	equilibria := 0
	proptest.Check(t, 40, func(t *rapid.T) {
		set := anyStreet(t)
		s, r := load(t, threeCoolers, set...), run(t, threeCoolers, set...)
		options := allLoads(s)
		var played [][]float64
		for _, h := range resolved.Of(s).Homes {
			played = append(played, h.Net([][]float64{r.Schedule(h.ID, "thermal")}))
		}
		near(t, "cost", r.Summary.Cost, costOf(s, played), 1e-9)
		for n := 0; n < len(options) && r.Summary.Status == "equilibrium"; n++ {
			equilibria++
			for _, net := range options[n] {
				other := slices.Clone(played)
				if other[n] = net; costOf(s, other) < r.Summary.Cost-1e-7 {
					t.Fatalf("household %d can lower the cost from %v to %v", n, r.Summary.Cost, costOf(s, other))
				}
			}
		}
		least := math.Inf(1)
		for _, a := range options[0] {
			for _, b := range options[1] {
				for _, c := range options[2] {
					least = min(least, costOf(s, [][]float64{a, b, c}))
				}
			}
		}
		if *r.Summary.LowerBound > least+1e-7 {
			t.Fatalf("the bound %v is above the optimum %v", *r.Summary.LowerBound, least)
		}
	})
	if equilibria == 0 {
		t.Error("no run claimed an equilibrium")
	}
}

func totalBills(r *sim.Result) (bills, baselines float64) {
	for _, h := range r.Households {
		bills, baselines = bills+*h.Bill, baselines+*h.BaselineBill
	}
	return bills, baselines
}

func TestEveryDeviceAndCostTermPlaysAndBillsSumToTheCost(t *testing.T) {
	proptest.Check(t, 40, func(t *rapid.T) {
		r := run(t, street, anyStreet(t)...)
		s := r.Summary
		bills, baselines := totalBills(r)
		near(t, "bills", bills, s.Cost, 1e-6)
		near(t, "baseline bills", baselines, s.BaselineCost, 1e-6)
		if s.Cost > s.BaselineCost+1e-9 || s.Status == "round-limit" {
			t.Fatalf("cost %v from %v, status %s", s.Cost, s.BaselineCost, s.Status)
		}
	})
}

func TestANetExporterPaysNothing(t *testing.T) {
	r := run(t, "time: {step: 1h, slots: 2}\ncost: {energy: 1}\nhouseholds: [{id: a, load_kw: 3}, {id: b, load_kw: 1}, {id: c, pv_kw: 2}]")
	for i, want := range []float64{3, 1, 0} {
		near(t, "bill of "+r.Households[i].ID, *r.Households[i].Bill, want, 1e-9)
	}
}

func TestARoundLimitIsReported(t *testing.T) {
	s := run(t, "cooling-201", append(smallCooling, "mechanism.rounds=1")...).Summary
	if s.Status != "round-limit" || s.LowerBound == nil {
		t.Errorf("status %s, bound %v", s.Status, s.LowerBound)
	}
}

func TestFiveMinuteSlotsFinish(t *testing.T) {
	s := run(t, "cooling-201", append(smallCooling, "time.step=5m", "cost={quadratic: 0.01, energy: 0.1}")...).Summary
	if s.Cost >= s.BaselineCost || *s.Gap > 0.02 {
		t.Errorf("cost %v from %v, gap %v", s.Cost, s.BaselineCost, *s.Gap)
	}
}

func TestConstantInputsGiveTheSameEnergyAtAnyStep(t *testing.T) {
	const source = `
time: {step: 1h, days: 1}
outdoor_c: 5
retail: {buy: 0.2}
mechanism: individual
households:
  - id: a
    load_kw: 0.5
    devices:
      - {type: ev, from: "08:00", until: "17:00", energy_kwh: 9, max_kw: 3, efficiency: 0.9}
      - {type: buffer, capacity_kwh: 4, max_kw: 2, initial_kwh: 2, demand_kw: 0.25}
      - {type: battery, capacity_kwh: 4, max_kw: 2, initial_kwh: 2, efficiency: 0.9}
      - {type: thermal, mode: heat, control: continuous, max_kw: 3, cop: 3, resistance_c_per_kw: 5, capacity_kwh_per_c: 3, initial_c: 20, comfort: [{min_c: 20}]}
`
	for _, minutes := range []int{5, 15, 60} {
		step := fmt.Sprintf("time.step=%dm", minutes)
		near(t, "energy with "+step, run(t, source, step).Summary.EnergyKWh, 12+10+6+24, 1e-6)
	}
}
