package none_test

import (
	"slices"
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

func TestDevicesKeepTheirDefaultAndTheCostIsSharedByEnergy(t *testing.T) {
	r := mechanismtest.Run(t, `
time: {step: 1h, slots: 3}
mechanism: none
supply_kw: 1
cost: {quadratic: 1}
households: [{id: a, load_kw: 1}, {id: b, devices: [{type: ev, energy_kwh: 6, max_kw: 4}]}]`)
	if !slices.Equal(r.After.KW, []float64{5, 3, 1}) || !slices.Equal(r.Price, []float64{10, 6, 2}) {
		t.Errorf("load %v at the prices %v", r.After.KW, r.Price)
	}
	mechanismtest.Near(t, "a third of the cost", *r.Households[0].Bill, (25+9+1)/3.0, 1e-6)
}
