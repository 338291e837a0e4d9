package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/sim"
)

func TestBillingGivesThePapersTables(t *testing.T) {
	for billing, want := range map[string]struct {
		cost, index float64
		bills       [3]float64
	}{"proportional": {56.84, 0.2515, [3]float64{17.49, 17.49, 21.86}}, "hourly": {56.97, 0.0038, [3]float64{21.25, 20.87, 14.84}}} {
		r := runWith(t, sim.Options{Shapley: true}, "billing-3", "mechanism.billing="+billing)
		near(t, billing+" cost", r.Summary.Cost, want.cost, 0.005)
		near(t, billing+" index", *r.Summary.FairnessIndex, want.index, 0.00005)
		for n, h := range r.Households {
			near(t, billing+" bill", *h.Bill, want.bills[n], 0.0051)
			near(t, "fair bill", *h.FairBill, [3]float64{21.31, 20.82, 14.71}[n], 0.005)
			// u3 shares no hour with the others. u1 costs 21 alone, u2 20.5, and the two together 42.
			near(t, "Shapley bill", *h.ShapleyBill, [3]float64{21.25, 20.75, 14.84375}[n], 1e-5)
		}
	}
	near(t, "price of anarchy", *runWith(t, sim.Options{Central: true}, "billing-3").Summary.PriceOfAnarchy, 56.96875/56.84375, 1e-6)
}

// TestHourlyEquilibriumIsThatOfTheorem2a checks eqs. 26 to 28 of Baharlouei et al.
func TestHourlyEquilibriumIsThatOfTheorem2a(t *testing.T) {
	interior := 0
	proptest.Check(t, 40, func(t *rapid.T) {
		draw := func(name string, lo, hi int) float64 { return float64(rapid.IntRange(lo, hi).Draw(t, name)) }
		a1, a2, b1, b2, e1 := draw("a1", 1, 5)/100, draw("a2", 1, 5)/100, draw("b1", 10, 12)/10, draw("b2", 10, 12)/10, draw("e1", 1, 30)
		energies := slices.Sorted(slices.Values(rapid.SliceOfN(rapid.IntRange(1, 40), 1, 6).Draw(t, "energies")))
		if e1 < (b2-b1)/a1 {
			t.Skip("that is part b")
		}
		source := fmt.Sprintf("time: {step: 1h, slots: 2}\ncost: {quadratic: [%v, %v], energy: [%v, %v]}\nmechanism: {billing: hourly}\n"+
			"households:\n- {id: first, load_kw: [%v, 0]}\n", a1, a2, b1, b2, e1)
		for i, e := range energies {
			source += fmt.Sprintf("- {id: u%d, devices: [{type: ev, energy_kwh: %d}]}\n", i, e)
		}
		want, before := make([]float64, len(energies)), e1
		for q, e := range energies {
			shift := (-e1 + (a2*before-b1+b2)/(a1+a2)) / float64(len(energies)-q+1)
			if a2/(a1+a2)*float64(e) >= -shift {
				for n := q; n < len(want); n++ {
					want[n] = shift + a2/(a1+a2)*float64(energies[n])
				}
				break
			}
			before += float64(e)
		}
		r := run(t, source)
		for n, kw := range want {
			if kw > float64(energies[n]) {
				t.Skip("the closed form leaves the feasible set")
			}
		}
		for n, kw := range want {
			if near(t, "load in the first hour", r.Schedule(fmt.Sprint("u", n), "ev")[0], kw, 2e-3); kw > 0 {
				interior++
			}
		}
	})
	if interior < 20 {
		t.Errorf("only %d users split their load", interior)
	}
}

func TestHourlyBillsSumToTheCost(t *testing.T) {
	r := run(t, street, "mechanism.billing=hourly", "cost.fixed=0.3")
	bills, _ := totalBills(r)
	near(t, "bills", bills, r.Summary.Cost, 1e-6)
}

func TestPlannersAndTheMILPFindTheSameRetailBills(t *testing.T) {
	proptest.Check(t, 15, func(t *rapid.T) {
		set := append(anyStreet(t), "mechanism=individual", "retail={buy: {each_slot: {uniform: [-0.05, 0.3]}}, sell: {each_slot: {uniform: [-0.06, 0.1]}}}",
			"households.home.max_discomfort_slots="+rapid.SampledFrom([]string{"null", "0", "3"}).Draw(t, "cap"))
		fast, general := run(t, street, set...), run(t, street, append(set, "mechanism.solver=milp")...)
		for n, h := range fast.Households {
			near(t, "bill of "+h.ID, *h.Bill, *general.Households[n].Bill, 1e-5)
		}
		if fast.Summary.Status != "optimal" || *fast.Summary.Gap > 1e-5 {
			t.Fatalf("status %s, gap %v", fast.Summary.Status, *fast.Summary.Gap)
		}
	})
}

func TestBestResponseOnTheMILPEndsNearThePlanners(t *testing.T) {
	for _, cost := range costs[:4] {
		fast, general := run(t, street, cost).Summary, run(t, street, cost, "mechanism.solver=milp").Summary
		near(t, cost, general.Cost, fast.Cost, 0.02*math.Abs(fast.Cost))
	}
}

const battery = "time: {step: 1h, slots: 4}\nmechanism: individual\nhouseholds: [{id: a, pv_kw: %v, devices: [{type: battery, capacity_kwh: 5, max_kw: 3, initial_kwh: 5, efficiency: 0.9}]}]\n"

func TestAFullBatteryBurnsNoEnergyAtANegativePrice(t *testing.T) {
	for _, solver := range []string{"auto", "milp"} {
		// In one slot it could only lose energy by charging and discharging at once.
		r := run(t, fmt.Sprintf(battery, 4), "retail={buy: -0.06, sell: -0.06}", "time.slots=1", "mechanism.solver="+solver)
		near(t, "bill", *r.Households[0].Bill, 0.24, 1e-9)
		near(t, "bound", *r.Summary.LowerBound, 0.24, 1e-6)
		// In four it may cycle twice: 3 kWh in for every 2.43 out.
		r = run(t, fmt.Sprintf(battery, 4), "retail={buy: -0.06, sell: -0.06}", "mechanism.solver="+solver)
		near(t, "bill", *r.Households[0].Bill, 0.06*(16-2*(3-2.43)), 1e-6)
	}
}

func TestSellingDearerThanBuyingCreatesNoMoney(t *testing.T) {
	for _, solver := range []string{"auto", "milp"} {
		r := run(t, fmt.Sprintf(battery, 0), "retail={buy: 0.1, sell: 0.11}", "mechanism.solver="+solver)
		near(t, "bill", *r.Households[0].Bill, 0, 1e-6) // the spread is less than the battery's losses
		near(t, "bound", *r.Summary.LowerBound, 0, 1e-6)
	}
}

func TestAnOnOffLoadBesideOtherDevicesDoesNotStall(t *testing.T) {
	r := run(t, "prosumers-10", "mechanism=individual", "households.home.count=3", "households.home.devices.heating.control=on-off",
		"households.home.devices.heating.share=1", "households.home.devices.battery.share=1")
	s := r.Summary
	if s.Status != "feasible" || *s.Gap <= 0 || *s.Gap > 0.1 || !strings.Contains(fmt.Sprint(s.Notes), "not proved") {
		t.Errorf("status %s, gap %v, notes %q", s.Status, *s.Gap, s.Notes)
	}
}

func TestConcurrentSolvesOfTwoHundredHouseholds(t *testing.T) {
	set := []string{"mechanism=individual", "households.home.count=200"}
	general := run(t, street, append(set, "mechanism.solver=milp")...).Summary
	near(t, "the sum of bills", general.Objective, run(t, street, set...).Summary.Objective, 1e-3)
}

func TestNonParticipantsAndComfortCapsHoldUnderEveryMechanism(t *testing.T) {
	for _, mechanism := range []string{"individual", "best-response", "dantzig-wolfe", "profile-steering"} {
		set := []string{"mechanism=" + mechanism, "households.home.count=12", "households.home.participates={chance: 0.7}", "households.home.max_discomfort_slots=2"}
		r, idle, waits := run(t, street, set...), 0, 0
		for n, h := range resolved.Of(load(t, street, set...)).Homes {
			for i, d := range h.Devices {
				if waits = max(waits, *r.Households[n].DiscomfortSlots); !h.Participates {
					if idle++; !slices.Equal(r.Schedule(h.ID, d.Name()), h.Default()[i]) {
						t.Errorf("%s moved %s/%s", mechanism, h.ID, d.Name())
					}
				}
			}
		}
		if idle == 0 || waits != 2 {
			t.Errorf("%s: %d idle devices, longest wait %d", mechanism, idle, waits)
		}
	}
}
