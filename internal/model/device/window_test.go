package device_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// problemAfter steps a device through the head of a plan, and is its problem for the slots that are left.
func problemAfter(spec device.Spec, h horizon.Horizon, head []float64) (device.Problem, error) {
	state := spec.Start()
	for t, kw := range head {
		state = spec.Step(state, t, kw, h.Hours())
	}
	return spec.Problem(state, horizon.Window{Of: h, First: len(head)})
}

// checkEveryWindow cuts a valid plan before each of its slots.
func checkEveryWindow(t *rapid.T, s devicetest.Source, spec device.Spec, kw []float64) {
	for first := range kw {
		head, tail := kw[:first], kw[first:]
		rest, err := problemAfter(spec, s.Horizon, head)
		if err != nil {
			t.Fatalf("after %v of %v, it %v", head, kw, err)
		}
		if _, err := device.Replay(rest.Spec(), tail, halfHour); err != nil {
			t.Fatalf("after %v, the tail %v %v", head, tail, err)
		}
		if charger, ok := spec.(*device.Deferrable); ok && charger.LevelsKW != nil {
			continue // its state does not say whether it has had its one slot between levels
		}
		later := devicetest.Source{Rand: s.Rand, Horizon: horizon.Window{Of: s.Horizon, First: first}.Horizon()}
		for _, newTail := range [][]float64{rest.Default(), drawPlan(t, later, rest)} {
			if _, err := device.Replay(spec, slices.Concat(head, newTail), halfHour); err != nil {
				t.Fatalf("%v joined with the new tail %v %v", head, newTail, err)
			}
		}
	}
}

func TestAPlanCanBeTakenUpInAnySlot(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 150, func(t *rapid.T) {
				s := source(t, 10)
				d := s.Device(kind, s.IntN(3) == 0)
				checkEveryWindow(t, s, d.Spec(), d.Default())
				checkEveryWindow(t, s, d.Spec(), drawPlan(t, s, d))
			})
		})
	}
}

func TestAProfileWithIdleSlotsCanBeTakenUpInAnySlot(t *testing.T) {
	proptest.Check(t, 200, func(t *rapid.T) {
		s := devicetest.New(rapid.Uint64().Draw(t, "seed"), grid(7, 30*time.Minute))
		profile := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 2}), 1, 4).Draw(t, "profile")
		spec := &device.Appliance{Window: device.Window{From: 1, Until: 6}, ProfileKW: profile}
		kw := make([]float64, s.Horizon.Slots)
		copy(kw[rapid.IntRange(spec.From, spec.Until-len(profile)).Draw(t, "start"):], profile)
		checkEveryWindow(t, s, spec, kw)
	})
}

// A solver's plan may miss a limit by more than the planners' own slack, and still replay.
func TestAWindowForgivesWhatReplayDoesAndNoMore(t *testing.T) {
	tightBuffer := buffer()
	tightBuffer.DemandKW[3] = tightBuffer.MaxKW
	tightRoom := room()
	tightRoom.Control = device.Continuous
	tightRoom.Until = 3
	for name, c := range map[string]struct {
		spec device.Spec
		// Any less power in the head's last slot leaves no plan.
		head []float64
	}{
		"battery": {battery(), []float64{0, 0, -1}},
		"buffer":  {tightBuffer, []float64{1, 1, 1}},
		"car":     {car(), []float64{0, 0, 1}},
		"room":    {tightRoom, []float64{0, 0.5, 1.75}},
	} {
		for short, want := range map[float64]bool{0: true, 1e-5: true, 0.01: false} {
			head := slices.Clone(c.head)
			head[len(head)-1] -= short
			if _, err := problemAfter(c.spec, grid(4, 30*time.Minute), head); (err == nil) != want {
				t.Errorf("%s, %v kW short: %v", name, short, err)
			}
		}
	}
}
