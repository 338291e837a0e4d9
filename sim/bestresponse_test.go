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
	for name, set := range map[string][]string{
		"its own cost":     nil,
		"a quadratic cost": {"cost={quadratic: 0.00081, energy: 0.12605, fixed: 1.701}"},
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, "cooling-201", set...).Summary
			equal(t, "the status", s.Status, "equilibrium")
			atMost(t, "the gap", *s.Gap, 0.005)
			below(t, "the cost", s.Cost, s.BaselineCost)
		})
	}
}

func TestSmoothingGetsPastTheStallAtAFlatPeak(t *testing.T) {
	smoothed := run(t, "cooling-201").Summary
	plain := run(t, "cooling-201", "mechanism.smoothing=false").Summary
	equal(t, "the status without smoothing", plain.Status, "equilibrium")
	atMost(t, "the cost with smoothing", smoothed.Cost, plain.Cost*0.998)
}

const threeCoolers = `
time: {step: 30m, slots: 7}
outdoor_c: 33
households:
  - id: h
    count: 3
    load_kw: {each_slot: {uniform: [-1, 3]}}
    devices:
      - type: thermal
        mode: cool
        max_kw: {uniform: [1, 3]}
        cop: 3
        resistance_c_per_kw: 4
        capacity_kwh_per_c: 1.5
        initial_c: {uniform: [23, 25]}
        comfort: [{from: 1, min_c: 20, max_c: 25}]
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

// leastCost tries every combination of the loads of three households.
func leastCost(s *scenarios.Scenario, options [][][]float64) float64 {
	least := math.Inf(1)
	for _, a := range options[0] {
		for _, b := range options[1] {
			for _, c := range options[2] {
				least = min(least, costOf(s, [][]float64{a, b, c}))
			}
		}
	}
	return least
}

func TestEquilibriumAndBoundHoldAgainstBruteForce(t *testing.T) {
	equilibria := 0
	proptest.Check(t, 40, func(t *rapid.T) {
		set := anyStreet(t)
		s := load(t, threeCoolers, set...)
		r := run(t, threeCoolers, set...)
		options := allLoads(s)
		var played [][]float64
		for _, h := range resolved.Of(s).Homes {
			played = append(played, h.Net(planOf(r, h)))
		}
		near(t, "cost", r.Summary.Cost, costOf(s, played), 1e-9)
		atMost(t, "the bound", *r.Summary.LowerBound, leastCost(s, options)+1e-7)
		if r.Summary.Status != "equilibrium" {
			return
		}
		equilibria++
		for n, loads := range options {
			deviation := slices.Clone(played)
			for _, net := range loads {
				deviation[n] = net
				if cost := costOf(s, deviation); cost < r.Summary.Cost-1e-7 {
					t.Fatalf("household %d can lower the cost from %v to %v", n, r.Summary.Cost, cost)
				}
			}
		}
	})
	above(t, "the runs that claimed an equilibrium", equilibria, 0)
}

func totalBills(r *sim.Result) (bills, baselines float64) {
	for _, h := range r.Households {
		bills += *h.Bill
		baselines += *h.BaselineBill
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
		atMost(t, "the cost", s.Cost, s.BaselineCost+1e-9)
		if s.Status == "round-limit" {
			t.Error("the game ran out of rounds")
		}
	})
}

func TestANetExporterPaysNothing(t *testing.T) {
	const source = `
time: {step: 1h, slots: 2}
cost: {energy: 1}
households: [{id: a, load_kw: 3}, {id: b, load_kw: 1}, {id: c, pv_kw: 2}]
`
	r := run(t, source)
	for i, want := range []float64{3, 1, 0} {
		near(t, "bill of "+r.Households[i].ID, *r.Households[i].Bill, want, 1e-9)
	}
}

func TestARoundLimitIsReported(t *testing.T) {
	s := run(t, "cooling-201", with(smallCooling, "mechanism.rounds=1")...).Summary
	equal(t, "the status", s.Status, "round-limit")
	present(t, "the bound", s.LowerBound)
}

func TestFiveMinuteSlotsFinish(t *testing.T) {
	s := run(t, "cooling-201", with(smallCooling, "time.step=5m", "cost={quadratic: 0.01, energy: 0.1}")...).Summary
	below(t, "the cost", s.Cost, s.BaselineCost)
	atMost(t, "the gap", *s.Gap, 0.02)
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
      - type: thermal
        mode: heat
        control: continuous
        max_kw: 3
        cop: 3
        resistance_c_per_kw: 5
        capacity_kwh_per_c: 3
        initial_c: 20
        comfort: [{min_c: 20}]
`
	for _, minutes := range []int{5, 15, 60} {
		step := fmt.Sprintf("time.step=%dm", minutes)
		near(t, "energy with "+step, run(t, source, step).Summary.EnergyKWh, 12+10+6+24, 1e-6)
	}
}
