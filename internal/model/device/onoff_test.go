package device_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
)

// expectCellsKeep checks that cells of any resolution bound the optimum, and keep it under the tightest threshold.
func expectCellsKeep(t *rapid.T, s devicetest.Source, d device.Problem, task *device.Task, optimum float64) {
	resolution := math.Exp2(s.Between(0, 10))
	kw := make([]float64, len(task.Rest))
	bound, ok := device.PlanByCells(d, task, resolution, optimum, kw)
	if !ok || bound > optimum+1e-9 {
		t.Fatalf("with %v cells to a slot on: found %v, bound %v, optimum %v", resolution, ok, bound, optimum)
	}
	agree(t, task.Value(d, kw), optimum)
}

func TestCellsKeepTheOptimumOfBruteForce(t *testing.T) {
	proptest.Check(t, 2000, func(t *rapid.T) {
		s := source(t, 11)
		room, task := s.Unchecked("on-off").(*device.Thermal), linearTask(s)
		task.Allow = 0
		if s.IntN(2) == 0 {
			room.COP = s.Series(1, 4)
		}
		if s.IntN(4) == 0 { // a room that forgets its state within a slot or two
			room.Dynamics, room.Capacity, room.MaxKW = device.Exact, math.Pow(10, s.Between(-3, -1)), 0.3
			room.AmbientC = s.Horizon.Constant(21.001 + s.Between(0, 4)) // never on the very edge of a band
		}
		if s.IntN(2) == 0 {
			task.Cost.Cap = s.Series(2, 8)
		}
		optimum, laziest := bruteForce(room, task)
		if laziest == nil {
			return
		}
		d, err := room.Problem(room.Start(), s.Horizon.Whole())
		if err != nil {
			t.Fatal(err)
		}
		expectCellsKeep(t, s, d, task, optimum)
	})
}

func TestCellsKeepTheOptimumOfHiGHSAboveAFloor(t *testing.T) {
	proptest.Check(t, 60, func(t *rapid.T) {
		s := source(t, 24)
		d, task := s.Device("on-off", false), linearTask(s)
		task.Cost.Floor = s.Series(-8, -1)
		if optimum := reference(t, d, task); optimum < math.Inf(1) {
			expectCellsKeep(t, s, d, task, optimum+1e-7)
		}
	})
}

// flatDay is a room over a day, at the nearly equal prices that a game ends in. They leave the most plans close to
// the best.
func flatDay(seed uint64, slots int) (device.Problem, *device.Task) {
	s := devicetest.New(seed, grid(slots, 24*time.Hour/time.Duration(slots)))
	d := s.Device("on-off", false)
	cost := &curve.Cost{Lin: s.Series(0.2, 0.204)}
	return d, &device.Task{Cost: cost, Rest: make([]float64, slots), Known: d.Default()}
}

func TestPruningLosesNothingAtFlatPrices(t *testing.T) {
	proptest.Check(t, 100, func(t *rapid.T) {
		d, task := flatDay(rapid.Uint64().Draw(t, "seed"), 96)
		best, kw := make([]float64, 96), make([]float64, 96)
		if !device.PlanUnpruned(d, task, best) {
			t.Skip("no reference")
		}
		task.Quick = rapid.Bool().Draw(t, "quick")
		if rapid.Bool().Draw(t, "fresh") {
			task.Known = nil
		}
		gap, ok := d.Plan(task, kw)
		above := task.Value(d, kw) - task.Value(d, best)
		if !ok || above < -1e-9 || above > gap+1e-9 || gap != 0 && !task.Quick {
			t.Fatalf("found %v, %v above the best, with a gap of %v", ok, above, gap)
		}
	})
}

func TestADayOfFiveMinuteSlotsIsPlannedExactly(t *testing.T) {
	const slots = 288
	for seed := range uint64(30) {
		d, task := flatDay(seed, slots)
		best, again := make([]float64, slots), make([]float64, slots)
		if gap, ok := d.Plan(task, best); !ok || gap != 0 {
			t.Errorf("seed %d: found %v, gap %v", seed, ok, gap)
		}
		if _, err := device.Replay(d.Spec(), best, 24.0/slots); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		task.Known, task.Near = best, best
		if gap, ok := d.Plan(task, again); !ok || gap != 0 || !slices.Equal(again, best) {
			t.Errorf("seed %d: the best plan did not stand: found %v, gap %v", seed, ok, gap)
		}
	}
}

func TestAQuickPlanOfAWeekIsWithinItsGap(t *testing.T) {
	const slots = 2016
	proptest.Check(t, 10, func(t *rapid.T) {
		s := devicetest.New(rapid.Uint64().Draw(t, "seed"), grid(slots, 5*time.Minute))
		d := s.Device("on-off", false)
		task := &device.Task{Cost: &curve.Cost{Lin: s.Series(0.2, 0.21)}, Rest: make([]float64, slots)}
		thorough, quick := make([]float64, slots), make([]float64, slots)
		thoroughGap, ok := d.Plan(task, thorough)
		task.Quick, task.Near = true, d.Default()
		quickGap, quickOK := d.Plan(task, quick)
		if _, err := device.Replay(d.Spec(), quick, 5.0/60); err != nil || !ok || !quickOK {
			t.Fatalf("found %v and %v, %v", ok, quickOK, err)
		}
		if apart := task.Value(d, quick) - task.Value(d, thorough); apart > quickGap+1e-6 || -apart > thoroughGap+1e-6 {
			t.Fatalf("the plans are %v apart, with gaps of %v and %v", apart, quickGap, thoroughGap)
		}
	})
}

func TestAPlanDoesNotDependOnTheTasksBeforeIt(t *testing.T) {
	const draws, slots = 12, 288
	planOf := func(seed uint64) []float64 {
		d, task := flatDay(seed, slots)
		task.Quick = seed%2 == 0
		kw := make([]float64, slots)
		gap, _ := d.Plan(task, kw)
		return append(kw, gap)
	}
	var plans [][]float64
	for seed := range uint64(draws) {
		plans = append(plans, planOf(seed))
	}
	for seed, want := range slices.Backward(plans) {
		if !slices.Equal(planOf(uint64(seed)), want) {
			t.Errorf("seed %d: another plan or gap the second time", seed)
		}
	}
}

// BenchmarkOnOffAtFlatPrices times the hardest tasks of the on/off planner.
func BenchmarkOnOffAtFlatPrices(b *testing.B) {
	const draws = 32
	for _, slots := range []int{96, 288} {
		b.Run((24 * time.Hour / time.Duration(slots)).String(), func(b *testing.B) {
			devices, tasks := make([]device.Problem, draws), make([]*device.Task, draws)
			for i := range draws {
				devices[i], tasks[i] = flatDay(uint64(i), slots)
			}
			kw := make([]float64, slots)
			for i := 0; b.Loop(); i++ {
				devices[i%draws].Plan(tasks[i%draws], kw)
			}
		})
	}
}
