package sim_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/sim"
)

func TestFairnessCostsNoPeakShaving(t *testing.T) {
	last := run(t, "steering-175", "mechanism.tau=0").Summary
	for _, tau := range []string{"0.55", "1"} {
		s := run(t, "steering-175", "mechanism.tau="+tau).Summary
		near(t, "norm at tau "+tau, s.Objective, last.Objective, 0.1)
		if *s.BurdenGini >= *last.BurdenGini || s.PeakKW > 0.95*s.BaselinePeakKW {
			t.Errorf("tau %s: Gini %v after %v, peak %v from %v", tau, *s.BurdenGini, *last.BurdenGini, s.PeakKW, s.BaselinePeakKW)
		}
		last = s
	}
}

func TestTheNormNeverRises(t *testing.T) {
	proptest.Check(t, 40, func(t *rapid.T) {
		set := append(anyStreet(t), "mechanism=profile-steering", "mechanism.iterations=60", "households.home.count=12",
			"mechanism.accept="+rapid.SampledFrom([]string{"1", "2", "5", "100", "auto"}).Draw(t, "accept"),
			fmt.Sprint("mechanism.tau=", float64(rapid.IntRange(0, 4).Draw(t, "tau"))/4),
			fmt.Sprint("mechanism.target_kw=", rapid.IntRange(0, 20).Draw(t, "target")))
		r := run(t, street, set...)
		for i, row := range r.Rounds[1:] {
			if *row.NormKW > *r.Rounds[i].NormKW {
				t.Fatalf("the norm rose from %v to %v", *r.Rounds[i].NormKW, *row.NormKW)
			}
		}
		last := r.Rounds[len(r.Rounds)-1]
		near(t, "the aggregator's norm", *last.NormKW, r.Summary.Objective, 1e-6)
		near(t, "the aggregator's Gini", *last.BurdenGini, *r.Summary.BurdenGini, 1e-6)
	})
}

func TestSteeringReachesTheLeastNorm(t *testing.T) {
	const source = `
time: {step: 1h, slots: 4}
mechanism: {name: profile-steering, target_kw: 1}
households: [{id: a, load_kw: [5, 1, 1, 5]}, {id: b, devices: [{type: battery, capacity_kwh: 9, max_kw: 1, initial_kwh: 4}]}]
`
	r := runWith(t, sim.Options{Central: true}, source)
	near(t, "least norm", r.Summary.Objective, 4.472135955, 1e-6) // the load is 4, 2, 2, 4
	near(t, "steered norm", *r.Summary.Decentralized, r.Summary.Objective, 1e-6)
	near(t, "burden", *r.Households[1].Burden, 4.0/9, 1e-6)
}

func TestSteeringWithNothingToSteer(t *testing.T) {
	for _, households := range []string{
		"[{id: a, load_kw: 1}]",
		"[{id: a}]",
		"[{id: a, count: 3, devices: [{type: ev, energy_kwh: 0}]}]",
		"[{id: a, participates: false, devices: [{type: ev, energy_kwh: 2}]}]",
	} {
		r := run(t, "time: {step: 1h, slots: 3}\nmechanism: {name: profile-steering, tau: 1, accept: auto}\nhouseholds: "+households)
		if s := r.Summary; s.Status != "settled" || *s.BurdenGini != 0 || s.Objective != *s.BaselineNormKW || *s.Gap != 0 {
			t.Errorf("%s: %+v", households, s)
		}
		write(t, r) // JSON refuses NaN
	}
}
