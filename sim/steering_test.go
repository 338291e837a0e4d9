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
		near(t, "the norm at tau "+tau, s.Objective, last.Objective, 0.1)
		below(t, "the Gini at tau "+tau, *s.BurdenGini, *last.BurdenGini)
		atMost(t, "the peak at tau "+tau, s.PeakKW, 0.95*s.BaselinePeakKW)
		last = s
	}
}

func TestTheNormNeverRises(t *testing.T) {
	proptest.Check(t, 40, func(t *rapid.T) {
		set := with(anyStreet(t), "mechanism=profile-steering", "mechanism.iterations=60", "households.home.count=12",
			oneOf(t, "mechanism.accept", "1", "2", "5", "100", "auto"),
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
households:
  - {id: a, load_kw: [5, 1, 1, 5]}
  - {id: b, devices: [{type: battery, capacity_kwh: 9, max_kw: 1, initial_kwh: 4}]}
`
	r := runWith(t, sim.Options{Central: true}, source)
	near(t, "least norm", r.Summary.Objective, 4.472135955, 1e-6) // the load is 4, 2, 2, 4
	near(t, "steered norm", *r.Summary.Decentralized, r.Summary.Objective, 1e-6)
	near(t, "burden", *r.Households[1].Burden, 4.0/9, 1e-6)
}

func TestSteeringWithNothingToSteer(t *testing.T) {
	const head = `
time: {step: 1h, slots: 3}
mechanism: {name: profile-steering, tau: 1, accept: auto}
households:
  - `
	for name, household := range map[string]string{
		"a fixed load":      "{id: a, load_kw: 1}",
		"no load":           "{id: a}",
		"full cars":         "{id: a, count: 3, devices: [{type: ev, energy_kwh: 0}]}",
		"a non-participant": "{id: a, participates: false, devices: [{type: ev, energy_kwh: 2}]}",
	} {
		t.Run(name, func(t *testing.T) {
			r := run(t, head+household)
			s := r.Summary
			equal(t, "the status", s.Status, "settled")
			equal(t, "the Gini", *s.BurdenGini, 0)
			equal(t, "the norm", s.Objective, *s.BaselineNormKW)
			equal(t, "the gap", *s.Gap, 0)
			write(t, r) // JSON refuses NaN
		})
	}
}

func TestTheBaselineScheduleIsThePlanBeforeSteering(t *testing.T) {
	const source = `
time: {step: 1h, slots: 2}
mechanism: profile-steering
households:
  - {id: a, load_kw: [4, 0]}
  - {id: b, devices: [{type: ev, energy_kwh: 2}]}
`
	r := run(t, source)
	near(t, "the flattest plan's first hour", r.BaselineSchedule("b", "ev")[0], 1, 1e-6)
	near(t, "the steered plan's first hour", r.Schedule("b", "ev")[0], 0, 1e-6)
}
