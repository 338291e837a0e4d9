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

func TestALargeCommunityStopsOnceItsGapIsProvedSmall(t *testing.T) {
	const cars = `
time: {step: 1h, slots: 24}
mechanism: {name: profile-steering, accept: 50, iterations: 200}
households:
  - id: home
    count: 100
    load_kw: {profile: residential, kwh_per_day: 10}
    devices:
      - {type: ev, from: {choice: [0, 6, 12]}, energy_kwh: {uniform: [4, 12]}, max_kw: {uniform: [1.5, 4]}}
      - {type: battery, capacity_kwh: {uniform: [3, 9]}, max_kw: 3, efficiency: 0.95, initial_kwh: 0.5}`
	usual := mechanismtest.Run(t, cars)
	rough := mechanismtest.Run(t, cars, "mechanism.gap=0.01")
	small := mechanismtest.Run(t, cars, "households.home.count=99")
	if usual.Status != "within-gap" || *usual.Gap > 1e-4 {
		t.Errorf("%s with a gap of %v", usual.Status, *usual.Gap)
	}
	if rough.Status != "within-gap" || *rough.Gap > 0.01 || len(rough.Rounds) >= len(usual.Rounds) {
		t.Errorf("%s with a gap of %v after %d iterations, against %d",
			rough.Status, *rough.Gap, len(rough.Rounds), len(usual.Rounds))
	}
	fair := mechanismtest.Run(t, cars, "mechanism.tau=1")
	if small.Status == "within-gap" || fair.Status == "within-gap" {
		t.Errorf("a community of the paper's size ends as %s, and one with a τ as %s", small.Status, fair.Status)
	}
}
