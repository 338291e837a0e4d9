package device_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
)

// limitAround gives the task a floor and a cap near a valid plan. They often bind, and sometimes leave no plan.
func limitAround(s devicetest.Source, task *device.Task, kw []float64) {
	const margin = 1e-3 // at none, the planners' and the solver's tolerances would decide whether there is a plan
	task.Cost.Floor, task.Cost.Cap = s.Series(-3, -margin), s.Series(margin, 5)
	for t, p := range kw {
		task.Cost.Floor[t] += task.Rest[t] + p
		task.Cost.Cap[t] += task.Rest[t] + p
	}
	if s.IntN(4) == 0 {
		task.Cost.Floor[s.IntN(len(kw))] += 1.7
	}
}

func TestPlannersAgreeWithHiGHSWithinAFloorAndACap(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 40, func(t *rapid.T) {
				s := source(t, 10)
				d, task := s.Device(kind, s.IntN(3) == 0), linearTask(s)
				limitAround(s, task, drawPlan(t, s, d))
				task.Cost.Lin = s.Series(0, 0.2)
				task.Cost.Hinges = []curve.Hinge{{At: s.Series(-1, 3), Slope: s.Series(0, 0.3)}}
				if s.IntN(3) == 0 {
					task.Allow, task.Weight = s.IntN(5), s.Between(0, 0.1)
				}
				got, gap := plan(t, d, task)
				want := reference(t, d, task)
				if kind == "levels" && gap > 0 {
					expectWithinGap(t, got, gap, want)
					return
				}
				agree(t, got, want)
				agree(t, gap, 0)
			})
		})
	}
}

// leastWithMinOn tries every choice of the slot that may be low and of the slots that are on. Each choice is a
// floor and a cap on the same charger without min_on_kw.
func leastWithMinOn(t *rapid.T, s devicetest.Source, d device.Deferrable, task device.Task) float64 {
	minOn, n := d.MinOnKW, len(task.Rest)
	d.MinOnKW = 0
	plain, err := d.Problem(d.Start(), s.Horizon.Whole())
	if err != nil {
		t.Fatal(err)
	}
	cost := *task.Cost
	task.Cost = &cost
	least, kw := math.Inf(1), make([]float64, n)
	for low := range n {
		for on := range 1 << n {
			cost.Floor, cost.Cap = s.Horizon.Constant(math.Inf(-1)), s.Horizon.Constant(math.Inf(1))
			for slot, rest := range task.Rest {
				switch {
				case slot == low:
				case on>>slot&1 == 1:
					cost.Floor[slot] = rest + minOn
				default:
					cost.Cap[slot] = rest
				}
			}
			if _, ok := plain.Plan(&task, kw); ok {
				least = min(least, task.Value(plain, kw))
			}
		}
	}
	return least
}

func TestALeastPowerWhenOnEqualsBruteForceOnQuadratics(t *testing.T) {
	for _, kind := range []string{"min-on", "v2g-min-on"} {
		proptest.Check(t, 150, func(t *rapid.T) {
			s := source(t, 7)
			d, task := s.Device(kind, false), linearTask(s)
			task.Cost.Lin, task.Cost.Quad = s.Series(1.5, 1.6), s.Series(0, 0.1)
			want := leastWithMinOn(t, s, *d.Spec().(*device.Deferrable), *task)
			got, gap := plan(t, d, task)
			agree(t, got, want)
			agree(t, gap, 0)
			task.Quick = true
			got, gap = plan(t, d, task)
			expectWithinGap(t, got, gap, want)
		})
	}
}

func TestWindowsShareEachAllowanceAsHiGHSDoes(t *testing.T) {
	for _, kind := range []string{"daily-ev", "daily-appliance"} {
		proptest.Check(t, 15, func(t *rapid.T) {
			s := source(t, 14)
			d, task := s.Device(kind, false), linearTask(s)
			task.Cost.Lin, task.Allow = s.Series(0, 0.3), s.IntN(5)
			visits := 0
			device.PlanEachAllowance(d, task, func(allow int, kw []float64, gap float64) {
				visits++
				one := *task
				one.Allow = allow
				if d.Discomfort(kw) > allow {
					t.Fatalf("discomfort %d, allowed %d", d.Discomfort(kw), allow)
				}
				agree(t, task.Value(d, kw), reference(t, d, &one))
				agree(t, gap, 0)
			})
			if visits == 0 {
				t.Fatal("no allowance has a plan")
			}
		})
	}
}

func TestTraitsHoldForDrawnPlans(t *testing.T) {
	sum := func(kw []float64) (total float64) {
		for _, p := range kw {
			total += p
		}
		return total
	}
	for _, kind := range devicetest.Kinds {
		proptest.Check(t, 60, func(t *rapid.T) {
			s := source(t, 12)
			d := s.Device(kind, false)
			traits, a, b := d.Traits(), drawPlan(t, s, d), drawPlan(t, s, d)
			if traits.FixedEnergy {
				agree(t, sum(a), sum(b))
			}
			if !traits.Wears && d.Wear(a) != 0 || !traits.Waits && d.Discomfort(a) != 0 {
				t.Fatalf("%s has the traits %+v, but the plan %v", kind, traits, a)
			}
			for slot, p := range a {
				if lo, hi := d.Range(slot); p < lo-1e-9 || p > hi+1e-9 {
					t.Fatalf("%s draws %v kW in slot %d, outside its range", kind, p, slot)
				}
			}
			if !traits.Convex {
				return
			}
			blend := device.Blend(d, [][]float64{a, b}, []float64{0.3, 0.7})
			if _, err := device.Replay(d.Spec(), blend, halfHour); err != nil {
				t.Fatalf("the blend of %s %v", kind, err)
			}
		})
	}
}

func TestDefaultsThatSeeTheHouseholdAreValid(t *testing.T) {
	for _, kind := range []string{"pv", "worn-battery"} {
		proptest.Check(t, 200, func(t *rapid.T) {
			s := source(t, 12)
			d := s.Device(kind, false)
			kw := d.(device.Responsive).DefaultWithin(s.Series(-4, 4), s.Series(-3, 0), s.Series(0, 3))
			if _, err := device.Replay(d.Spec(), kw, halfHour); err != nil || slices.ContainsFunc(kw, math.IsNaN) {
				t.Fatalf("the default %v %v", kw, err)
			}
		})
	}
}
