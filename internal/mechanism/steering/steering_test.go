package steering_test

import (
	"math"
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

func TestSteeringFillsTheValleyAndProvesIt(t *testing.T) {
	for _, accept := range []string{"1", "3"} {
		r := mechanismtest.Run(t, `
time: {step: 1h, slots: 2}
mechanism: profile-steering
households: [{id: fixed, load_kw: [4, 0]}, {id: car, count: 3, devices: [{type: ev, energy_kwh: 2}]}]`,
			"mechanism.accept="+accept)
		mechanismtest.Near(t, "the flattest plans' norm", *r.Before.NormKW, math.Hypot(7, 3), 1e-6)
		mechanismtest.Near(t, "the norm", r.Objective, math.Hypot(5, 5), 1e-6)
		mechanismtest.Near(t, "the bound", *r.LowerBound, math.Hypot(5, 5), 1e-6)
		if r.Status != "settled" {
			t.Errorf("status %s", r.Status)
		}
	}
}
