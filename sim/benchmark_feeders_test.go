package sim_test

import (
	"testing"

	"github.com/flexhood/flexhood/sim"
)

// sharedCable has room for one car in the cheap hour.
const sharedCable = `
time: {step: 1h, slots: 2}
cost: {energy: [3, 1]}
mechanism: admm
feeders: [{id: cable, max_kw: 2}]
households:
  - {id: on, count: 2, feeder: cable, devices: [{type: ev, energy_kwh: 2}]}
  - {id: off, devices: [{type: ev, energy_kwh: 2}]}`

func TestFairBillsKeepFeeders(t *testing.T) {
	r := runWith(t, sim.Options{Benchmark: true}, sharedCable)
	// The optimum is 10. A car on the cable adds 6 to it, and the other one 2.
	near(t, "a fair bill on the cable", *r.Households[0].FairBill, 10*6.0/14, 1e-5)
	near(t, "the other fair bill", *r.Households[2].FairBill, 10*2.0/14, 1e-5)
}

func TestThereIsNoIndexIfAFeederNeedsSomeHousehold(t *testing.T) {
	r := runWith(t, sim.Options{Benchmark: true}, sharedCable,
		"feeders.cable.max_kw=1", "households.off.feeder=cable", "households.off.pv_kw=2")
	expectNoIndex(t, r, "no plans were found that keep the feeders")
}
