package individual_test

import (
	"slices"
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

func TestEachHouseholdFollowsItsOwnTariffWhateverThePeak(t *testing.T) {
	r := mechanismtest.Run(t, `
time: {step: 1h, slots: 3}
mechanism: individual
cost: {peak: 100}
retail: {buy: [0.3, 0.1, 0.2]}
households:
  - {id: car, count: 2, devices: [{type: ev, energy_kwh: 3, max_kw: 2}]}
  - {id: late, retail: {buy: [0.3, 0.3, 0.1]}, devices: [{type: ev, energy_kwh: 1}]}`)
	if !slices.Equal(r.After.KW, []float64{0, 4, 3}) || r.Status != "optimal" {
		t.Errorf("load %v, status %s", r.After.KW, r.Status)
	}
	mechanismtest.Near(t, "the sum of the bills", r.Objective, 2*(0.2+0.2)+0.1, 1e-9)
	mechanismtest.Near(t, "its bound", *r.LowerBound, 0.9, 1e-6)
}
