package rolling_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/scenarios"
)

// threeDays leaves the last windows shorter than the others.
const threeDays = 77

// drawn is the choices behind a street.
type drawn struct {
	seed         uint64
	mechanism    string
	every, ahead int
}

func draw(t *rapid.T, leastOverlap int) drawn {
	d := drawn{
		seed:      rapid.Uint64().Draw(t, "seed"),
		mechanism: rapid.SampledFrom(mechanisms).Draw(t, "mechanism"),
		every:     rapid.SampledFrom([]int{24, 13, 6}).Draw(t, "every"),
	}
	d.ahead = d.every + leastOverlap + rapid.SampledFrom([]int{0, 5}).Draw(t, "overlap")
	return d
}

func (d drawn) yaml(forecast string, changedFrom int) string {
	return newStreet(d.seed, threeDays, changedFrom).scenario(d.mechanism, forecast, d.every, d.ahead)
}

// run fails unless the replay finds every hard rule kept.
func (d drawn) run(t *testing.T, rt *rapid.T, forecast string, changedFrom int) *result.Run {
	yaml := d.yaml(forecast, changedFrom)
	r, err := mechanismtest.Try(t, yaml)
	if err != nil {
		rt.Fatalf("%v\n%s", err, yaml)
	}
	return r
}

// before is all schedules and baselines up to a slot.
func before(t *rapid.T, r *result.Run, slot int) (all home.Plan) {
	for n := range r.Households {
		plan, baseline, err := r.Schedules(n)
		if err != nil {
			t.Fatal(err)
		}
		for _, kw := range slices.Concat(plan, baseline) {
			all = append(all, kw[:slot])
		}
	}
	return all
}

func TestNoForecastThatClaimsSoPeeks(t *testing.T) {
	for _, forecast := range []string{"yesterday", "last-week", "{mean_of_days: 2}", given} {
		t.Run(fmt.Sprintf("%.17s", forecast), func(t *testing.T) {
			proptest.Check(t, 7, func(rt *rapid.T) {
				d, slot := draw(rt, 0), rapid.IntRange(1, threeDays-1).Draw(rt, "slot")
				same, changed := d.run(t, rt, forecast, threeDays), d.run(t, rt, forecast, slot)
				if distance := before(rt, same, slot).Distance(before(rt, changed, slot)); distance != 0 {
					rt.Fatalf("a change from slot %d on has moved %v kW before it", slot, distance)
				}
				if slices.Equal(same.After.KW[slot:], changed.After.KW[slot:]) {
					rt.Fatal("the change has changed nothing")
				}
			})
		})
	}
}

func TestAForecastThatSeesTheTruthEndsWithItsWindow(t *testing.T) {
	proptest.Check(t, 7, func(rt *rapid.T) {
		d, forecast := draw(rt, 0), "{error: 0.4}"
		same, changed := d.run(t, rt, forecast, threeDays), d.run(t, rt, forecast, d.every+d.ahead)
		if distance := before(rt, same, 2*d.every).Distance(before(rt, changed, 2*d.every)); distance != 0 {
			rt.Fatalf("a change after the second window has moved %v kW in it", distance)
		}
	})
}

func TestWithPerfectForecastsNoDeviceBreachesARule(t *testing.T) {
	proptest.Check(t, 25, func(rt *rapid.T) {
		d := draw(rt, 14)
		if broken := d.run(t, rt, "", threeDays).Rolled.Rules; len(broken) > 0 {
			rt.Fatalf("%+v\n%s", broken, d.yaml("", threeDays))
		}
	})
}

// The planners and HiGHS each have their own arithmetic for the value of stored energy, and for a paid peak.
func TestAWindowsCheapestPlanAgreesWithTheMILP(t *testing.T) {
	proptest.Check(t, 12, func(rt *rapid.T) {
		loaded, err := scenarios.Parse("test.yaml", []byte(draw(rt, 0).yaml("", threeDays)))
		if err != nil {
			rt.Fatal(err)
		}
		s := resolved.Of(loaded)
		for _, whole := range s.Homes {
			state := whole.Start()
			state.Meter.PeakKW = rapid.Float64Range(0, 4).Draw(rt, "paid")
			h, err := whole.Ahead(t.Context(), s.Terms.Horizon.Window(0, 20), state, home.Steering{Aim: device.Money})
			if err != nil {
				rt.Fatal(err)
			}
			goal := h.OwnGoal()
			planned, _ := h.SolveFast(t.Context(), goal, goal.Near)
			solved, err := h.SolveGenerally(t.Context(), goal, goal.Near)
			least := h.Value(goal, solved.Plan)
			beaten := min(least, h.Value(goal, planned.Plan)) < max(planned.Bound, solved.Bound)-1e-5
			if err := errors.Join(err, planned.Fault, solved.Fault); err != nil || beaten || least > solved.Bound+1e-2 {
				rt.Fatalf("%s: the planners have %v and the bound %v, HiGHS %v and %v: %v",
					h.ID, h.Value(goal, planned.Plan), planned.Bound, least, solved.Bound, err)
			}
		}
	})
}
