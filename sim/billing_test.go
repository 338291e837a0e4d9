package sim_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/sim"
)

func TestBillingGivesThePapersTables(t *testing.T) {
	fairBills := []float64{21.31, 20.82, 14.71}
	// u3 shares no hour with the others. u1 costs 21 alone, u2 20.5, and the two together 42.
	shapleyBills := []float64{21.25, 20.75, 14.84375}
	for billing, want := range map[string]struct {
		cost, index float64
		bills       []float64
	}{
		"proportional": {cost: 56.84, index: 0.2515, bills: []float64{17.49, 17.49, 21.86}},
		"hourly":       {cost: 56.97, index: 0.0038, bills: []float64{21.25, 20.87, 14.84}},
	} {
		r := runWith(t, sim.Options{Shapley: true}, "billing-3", "mechanism.billing="+billing)
		near(t, billing+" cost", r.Summary.Cost, want.cost, 0.005)
		near(t, billing+" index", *r.Summary.FairnessIndex, want.index, 0.00005)
		for n, h := range r.Households {
			near(t, billing+" bill of "+h.ID, *h.Bill, want.bills[n], 0.0051)
			near(t, "fair bill of "+h.ID, *h.FairBill, fairBills[n], 0.005)
			near(t, "Shapley bill of "+h.ID, *h.ShapleyBill, shapleyBills[n], 1e-5)
		}
	}
	s := runWith(t, sim.Options{Central: true}, "billing-3").Summary
	near(t, "price of anarchy", *s.PriceOfAnarchy, 56.96875/56.84375, 1e-6)
}

func TestHourlyBillsSumToTheCost(t *testing.T) {
	r := run(t, street, "mechanism.billing=hourly", "cost.fixed=0.3")
	bills, _ := totalBills(r)
	near(t, "bills", bills, r.Summary.Cost, 1e-6)
}

func TestPlannersAndTheMILPFindTheSameRetailBills(t *testing.T) {
	const retail = "retail={buy: {each_slot: {uniform: [-0.05, 0.3]}}, sell: {each_slot: {uniform: [-0.06, 0.1]}}}"
	proptest.Check(t, 15, func(t *rapid.T) {
		set := with(anyStreet(t), "mechanism=individual", retail,
			oneOf(t, "households.home.max_discomfort_slots", "null", "0", "3"))
		planners := run(t, street, set...)
		milp := run(t, street, with(set, "mechanism.solver=milp")...)
		for n, h := range planners.Households {
			near(t, "bill of "+h.ID, *h.Bill, *milp.Households[n].Bill, 1e-5)
		}
		equal(t, "the status", planners.Summary.Status, "optimal")
		atMost(t, "the gap", *planners.Summary.Gap, 1e-5)
	})
}

func TestBestResponseOnTheMILPEndsNearThePlanners(t *testing.T) {
	for _, cost := range costs[:4] {
		planners := run(t, street, cost).Summary
		milp := run(t, street, cost, "mechanism.solver=milp").Summary
		near(t, cost, milp.Cost, planners.Cost, 0.02*math.Abs(planners.Cost))
	}
}

const fullBattery = `
time: {step: 1h, slots: 4}
mechanism: individual
households:
  - id: a
    pv_kw: 0
    devices: [{type: battery, capacity_kwh: 5, max_kw: 3, initial_kwh: 5, efficiency: 0.9}]
`

func TestAFullBatteryBurnsNoEnergyAtANegativePrice(t *testing.T) {
	for _, solver := range []string{"auto", "milp"} {
		set := []string{"households.a.pv_kw=4", "retail={buy: -0.06, sell: -0.06}", "mechanism.solver=" + solver}
		// In one slot it could only lose energy by charging and discharging at once.
		r := run(t, fullBattery, with(set, "time.slots=1")...)
		near(t, solver+": the bill for one slot", *r.Households[0].Bill, 0.24, 1e-9)
		near(t, solver+": its bound", *r.Summary.LowerBound, 0.24, 1e-6)
		// In four it may cycle twice: 3 kWh in for every 2.43 out.
		r = run(t, fullBattery, set...)
		near(t, solver+": the bill for four slots", *r.Households[0].Bill, 0.06*(16-2*(3-2.43)), 1e-6)
	}
}

func TestSellingDearerThanBuyingCreatesNoMoney(t *testing.T) {
	for _, solver := range []string{"auto", "milp"} {
		r := run(t, fullBattery, "retail={buy: 0.1, sell: 0.11}", "mechanism.solver="+solver)
		near(t, "bill", *r.Households[0].Bill, 0, 1e-6) // the spread is less than the battery's losses
		near(t, "bound", *r.Summary.LowerBound, 0, 1e-6)
	}
}

func TestAnOnOffLoadBesideOtherDevicesDoesNotStall(t *testing.T) {
	r := run(t, "prosumers-10", "mechanism=individual", "households.home.count=3",
		"households.home.devices.heating.control=on-off",
		"households.home.devices.heating.share=1",
		"households.home.devices.battery.share=1")
	equal(t, "the status", r.Summary.Status, "feasible")
	above(t, "the gap", *r.Summary.Gap, 0)
	atMost(t, "the gap", *r.Summary.Gap, 0.1)
	expectNote(t, r, "not proved")
}

func TestConcurrentSolvesOfTwoHundredHouseholds(t *testing.T) {
	set := []string{"mechanism=individual", "households.home.count=200"}
	milp := run(t, street, with(set, "mechanism.solver=milp")...).Summary
	planners := run(t, street, set...).Summary
	near(t, "the sum of bills", milp.Objective, planners.Objective, 1e-3)
}

func TestNonParticipantsAndComfortCapsHoldUnderEveryMechanism(t *testing.T) {
	for _, mechanism := range []string{"individual", "best-response", "dantzig-wolfe", "profile-steering"} {
		t.Run(mechanism, func(t *testing.T) {
			set := []string{
				"mechanism=" + mechanism,
				"households.home.count=12",
				"households.home.participates={chance: 0.7}",
				"households.home.max_discomfort_slots=2",
			}
			r := run(t, street, set...)
			var devicesLeftOut, longestWait int
			for n, h := range resolved.Of(load(t, street, set...)).Homes {
				for i, d := range h.Devices {
					longestWait = max(longestWait, *r.Households[n].DiscomfortSlots)
					if !h.Participates {
						devicesLeftOut++
						equalSlices(t, h.ID+"/"+d.Name(), r.Schedule(h.ID, d.Name()), h.Default()[i])
					}
				}
			}
			above(t, "the devices of non-participants", devicesLeftOut, 0)
			equal(t, "the longest wait", longestWait, 2)
		})
	}
}
