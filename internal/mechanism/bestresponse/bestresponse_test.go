package bestresponse_test

import (
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

// flatTop has two equal peaks. Each car can leave only one of them.
const flatTop = `
time: {step: 1h, slots: 4}
cost: {peak: 1}
households:
  - {id: early, devices: [{type: ev, until: 2, energy_kwh: 4}]}
  - {id: late, devices: [{type: ev, from: 2, energy_kwh: 4}]}`

func TestPlainTurnsStallAtAFlatTopAndSmoothingGetsPastIt(t *testing.T) {
	plain, smoothed := mechanismtest.Run(t, flatTop, "mechanism.smoothing=false"), mechanismtest.Run(t, flatTop)
	if plain.Status != "equilibrium" || smoothed.Status != "equilibrium" {
		t.Errorf("the statuses are %s and %s", plain.Status, smoothed.Status)
	}
	mechanismtest.Near(t, "the peak after plain turns", plain.After.PeakKW, 4, 0)
	mechanismtest.Near(t, "the bound that shows the stall", *plain.LowerBound, 2, 0.01)
	mechanismtest.Near(t, "the peak after smoothing", smoothed.After.PeakKW, 2, 0.01)
}

// oneFlexible has a car that shares two hours with a fixed load of 4 kW in the first.
const oneFlexible = `
time: {step: 1h, slots: 2}
cost: {quadratic: 1}
households: [{id: fixed, load_kw: [4, 0]}, {id: car, devices: [{type: ev, energy_kwh: 6}]}]`

func TestProportionalBillingLevelsTheLoad(t *testing.T) {
	r := mechanismtest.Run(t, oneFlexible)
	mechanismtest.Near(t, "the first hour", r.After.KW[0], 5, 1e-6)
	mechanismtest.Near(t, "the car's bill", *r.Households[1].Bill, 0.6*50, 1e-6)
}

// The car minimises x·(4 + x) + (6 − x)², so x = 2.
func TestUnderHourlyBillingAHouseholdMinimisesItsOwnBill(t *testing.T) {
	r := mechanismtest.Run(t, oneFlexible, "mechanism.billing=hourly")
	mechanismtest.Near(t, "the first hour", r.After.KW[0], 6, 1e-6)
	mechanismtest.Near(t, "the car's bill", *r.Households[1].Bill, 2*6+4*4, 1e-6)
}

func TestALimitOnTheGainDoesNotSurviveALaterMove(t *testing.T) {
	// On its turn, the first car is content with half in each hour. Then the second leaves the first hour.
	const source = `
time: {step: 1h, slots: 3}
cost: {quadratic: 1}
mechanism: {rounds: 1, billing: hourly}
households:
  - {id: first, devices: [{type: ev, until: 2, energy_kwh: 2}]}
  - {id: second, load_kw: [0, 9, 0], devices: [{type: ev, energy_kwh: 1}]}`
	// Under hourly billing a household can gain what the others lose, so the bound on the cost is no limit either.
	if r := mechanismtest.Run(t, source); r.Status != "round-limit" || r.MostGain != nil {
		t.Errorf("status %s, most gain %v", r.Status, r.MostGain)
	}
	r := mechanismtest.Run(t, source, "mechanism.billing=proportional")
	mechanismtest.Near(t, "the most gain", *r.MostGain, r.After.Cost-*r.LowerBound, 1e-12)
}

// From zero, the first car sees an empty day and takes half of each hour. From default behaviour it sees the second car
// in the first hour, and leaves that to it.
func TestFromZeroAHouseholdSeesOnlyThoseBeforeIt(t *testing.T) {
	const source = `
time: {step: 1h, slots: 2}
cost: {quadratic: 1}
households: [{id: car, count: 2, devices: [{type: ev, energy_kwh: 4}]}]`
	for start, want := range map[string]float64{"zero": 2, "default": 0} {
		r := mechanismtest.Run(t, source, "mechanism.start="+start)
		mechanismtest.Near(t, "from "+start+", the first car's first hour", r.Plans[0][0][0], want, 1e-6)
		mechanismtest.Near(t, "the cost that the aggregator sees", *r.Rounds[1].Cost, 32, 1e-6)
		mechanismtest.Near(t, "the baseline's cost", r.Before.Cost, 64, 0)
	}
}
