package sim_test

import (
	"math"
	"testing"

	"github.com/flexhood/flexhood/sim"
)

var bothIndices = sim.Options{Benchmark: true, Shapley: true}

func expectNoIndex(t *testing.T, r *sim.Result, why string) {
	t.Helper()
	if r.Summary.FairnessIndex != nil {
		t.Errorf("the index is %v, although %s", *r.Summary.FairnessIndex, why)
	}
	expectNote(t, r, "fairness_index: "+why)
}

const retailOnly = `
time: {start: 2024-01-15T00:00, step: 1h, slots: 2}
retail: {buy: 0.3}
households: [{id: a, load_kw: 1}, {id: b, load_kw: 2}]
`

func TestWithoutACostThereIsNoFairnessIndex(t *testing.T) {
	for _, c := range []struct {
		options   sim.Options
		mechanism string
	}{
		{options: bothIndices, mechanism: "none"},
		{options: sim.Options{Shapley: true}, mechanism: "none"},
		{options: sim.Options{Benchmark: true}, mechanism: "dantzig-wolfe"},
	} {
		r := runWith(t, c.options, retailOnly, "mechanism.name="+c.mechanism)
		expectNoIndex(t, r, "the scenario has no cost")
		absent(t, c.mechanism+": the Shapley index", r.Summary.ShapleyIndex)
		absent(t, c.mechanism+": the fair bill", r.Households[0].FairBill)
	}
}

func TestALostHouseholdsEmptyBillIsNotABillOfZero(t *testing.T) {
	r := runWith(t, bothIndices, "billing-3", "faults.crashes=[{household: u2, request: 5}]")
	// u1 and u3 pay 22 and 14.84375. Their marginal costs are 23 and 14.84375.
	near(t, "index", *r.Summary.FairnessIndex, 2*math.Abs(22/36.84375-23/37.84375), 1e-6)
	near(t, "Shapley index", *r.Summary.ShapleyIndex, 0, 1e-6)
	expectNote(t, r, "among the 2 of 3")
}

func TestOneBillThatIsLeftHasNoFairnessIndex(t *testing.T) {
	crashes := "faults.crashes=[{household: u1, request: 5}, {household: u2, request: 5}]"
	expectNoIndex(t, runWith(t, bothIndices, "billing-3", crashes), "only one household")
}

func TestAFixedCostHasNoMarginalCostsToShareBy(t *testing.T) {
	r := runWith(t, bothIndices, retailOnly, "mechanism.name=none", "cost.fixed=3")
	expectNoIndex(t, r, "the marginal costs sum to 0")
	if r.Households[0].FairBill != nil {
		t.Errorf("the fair bill is %v", *r.Households[0].FairBill)
	}
	// The bills are 2 and 4, and the Shapley bills 3 each.
	near(t, "Shapley index", *r.Summary.ShapleyIndex, 1.0/3, 1e-9)
}

func TestBillsThatCancelHaveNoIndex(t *testing.T) {
	const balanced = `
time: {start: 2024-01-15T00:00, step: 1h, slots: 2}
cost: {energy: 700, quadratic: 0.1, basis: net}
households: [{id: a, load_kw: 0.1}, {id: b, load_kw: 0.7}, {id: c, pv_kw: 0.8}]
`
	r := runWith(t, bothIndices, balanced, "mechanism={name: best-response, billing: hourly}")
	expectNoIndex(t, r, "the bills sum to 0")
	expectNote(t, r, "shapley_index: the Shapley bills sum to 0")
}

const shiftable = `
time: {start: 2024-01-15T00:00, step: 1h, slots: 2}
retail: {buy: [0.1, 0.2]}
cost: {energy: [2, 1]}
mechanism: {name: dantzig-wolfe, incentives: contribution}
households:
  - {id: a, devices: [{type: ev, energy_kwh: 1}]}
  - {id: b, devices: [{type: ev, energy_kwh: 3}]}
  - {id: c, devices: [{type: ev, energy_kwh: 2}]}
`

func TestIncentivesThatSumToZeroHaveNoIndex(t *testing.T) {
	benchmark := sim.Options{Benchmark: true}
	expectNoIndex(t, runWith(t, benchmark, shiftable, "mechanism.incentives=none"), "the incentives sum to 0")
	expectNoIndex(t, runWith(t, benchmark, shiftable, "cost.energy=[1, 2]"), "the marginal savings sum to 0")
}

func TestALostHouseholdHasNoShareOfTheIncentives(t *testing.T) {
	r := runWith(t, sim.Options{Benchmark: true}, shiftable, "faults.crashes=[{household: c, request: 5}]")
	for n, want := range []float64{1, 3, 0} {
		near(t, "fair incentive", *r.Households[n].FairIncentive, want, 1e-6)
	}
	near(t, "index", *r.Summary.FairnessIndex, 0, 1e-6)
}
