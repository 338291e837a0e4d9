package device_test

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
)

func TestReviewObjectsToThePlansThatReplayRefuses(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 150, func(t *rapid.T) {
				s := source(t, 10)
				d := s.Device(kind, s.IntN(3) == 0)
				kw := slices.Clone(drawPlan(t, s, d))
				if s.IntN(2) == 0 {
					kw[s.IntN(len(kw))] = s.Between(-2, 2)
				}
				trace, refusal := device.Replay(d.Spec(), kw, halfHour)
				history, err := device.Review(d.Spec(), kw, halfHour)
				if objects := err != nil || len(history.Breaches) > 0; objects != (refusal != nil) {
					t.Fatalf("for %v, Replay gives %v, but Review %v and %v", kw, refusal, err, history.Breaches)
				}
				if refusal == nil && !reflect.DeepEqual(trace, history.Trace) {
					t.Fatalf("for %v, Replay gives %+v, but Review %+v", kw, trace, history.Trace)
				}
			})
		})
	}
}

func TestDiscomfortLiesInTheSlotsThatAreLost(t *testing.T) {
	window := device.Window{From: 1, Until: 6}
	kw := []float64{0, 0, 0, 2, 0, 0}
	for _, c := range []struct {
		spec device.Spec
		want []int
	}{
		{&device.Appliance{Window: window, ProfileKW: []float64{2}}, []int{1, 2}},
		{&device.Deferrable{Window: window, EnergyKWh: 1, MaxKW: 2, Efficiency: 1}, []int{2, 3}},
	} {
		history, err := device.Review(c.spec, kw, halfHour)
		if err != nil || !slices.Equal(history.Uncomfortable, c.want) {
			t.Errorf("a %T gives %v, %v; want %v", c.spec, history.Uncomfortable, err, c.want)
		}
	}
}
