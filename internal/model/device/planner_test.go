package device_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

func grid(slots int, step time.Duration) horizon.Horizon {
	return horizon.Horizon{Start: time.Date(2024, 7, 15, 0, 0, 0, 0, time.UTC), Step: step, Slots: slots}
}

// halfHour is the step of the drawn devices.
const halfHour = 0.5

func source(t *rapid.T, mostSlots int) devicetest.Source {
	seed := rapid.Uint64().Draw(t, "seed")
	slots := rapid.IntRange(3, mostSlots).Draw(t, "slots")
	return devicetest.New(seed, grid(slots, 30*time.Minute))
}

func linearTask(s devicetest.Source) *device.Task {
	return &device.Task{
		Cost: &curve.Cost{Lin: s.Series(-0.1, 0.3)}, Rest: s.Series(-2, 2), Allow: device.Unlimited,
		WearWeight: float64(min(1, s.IntN(4))),
	}
}

// plan runs the planner and checks everything about its plan but the cost.
func plan(t *rapid.T, d device.Problem, task *device.Task) (value, gap float64) {
	kw := slices.Repeat([]float64{math.NaN()}, len(task.Rest))
	gap, ok := d.Plan(task, kw)
	if !ok {
		return math.Inf(1), 0
	}
	if _, err := device.Replay(d.Spec(), kw, halfHour); err != nil {
		t.Fatalf("plan %v %v", kw, err)
	}
	for i, p := range kw {
		if net := task.Rest[i] + p; net > task.Cost.Limit(i)+1e-6 || net < task.Cost.LowerLimit(i)-1e-6 {
			t.Fatalf("plan %v passes the floor or the cap in slot %d", kw, i)
		}
	}
	if got := d.Discomfort(kw); got > task.Allow {
		t.Fatalf("discomfort %d, allowed %d", got, task.Allow)
	}
	return task.Value(d, kw), gap
}

// bruteForce tries every on/off sequence on the equation in the docs, and shares no code with the planner.
// It returns the least cost, and the sequence that stays off the longest.
func bruteForce(d *device.Thermal, task *device.Task) (best float64, laziest []float64) {
	n, sign := len(task.Rest), 1.0
	if d.Mode == device.Cool {
		sign = -1
	}
	rate := halfHour / (d.Resistance * d.Capacity)
	if d.Dynamics == device.Exact {
		rate = 1 - math.Exp(-rate)
	}
	best = math.Inf(1)
	for bits := range 1 << n {
		kw := make([]float64, n)
		temp := d.InitialC
		cost := 0.0
		outside := 0
		valid := true
		for t := range kw {
			kw[t] = d.MaxKW * float64(bits>>(n-1-t)&1)
			mayRun := d.From <= t && t < d.Until
			valid = valid && (kw[t] == 0 || mayRun) && task.Rest[t]+kw[t] <= task.Cost.Limit(t)+1e-9
			temp += rate * (d.AmbientC[t] - temp + d.Resistance*(d.GainsKW.At(t)+sign*d.COP[t]*kw[t]))
			cost += task.Cost.At(t, task.Rest[t]+kw[t])
			for _, b := range d.Comfort {
				if b.From <= t && t < b.Until && (temp < *b.MinC-1e-9 || temp > *b.MaxC+1e-9) {
					outside++
				}
			}
		}
		if valid && outside <= task.Allow && keepsSpells(d, kw) {
			best = min(best, cost+task.Weight*float64(outside))
			if laziest == nil {
				laziest = kw
			}
		}
	}
	return best, laziest
}

// keepsSpells reports whether each spell is long enough, but for a first one off and the last.
func keepsSpells(d *device.Thermal, kw []float64) bool {
	begin := 0
	for t := 1; t < len(kw); t++ {
		if kw[t] == kw[begin] {
			continue
		}
		if kw[begin] > 0 && t-begin < d.MinOnSlots || kw[begin] == 0 && begin > 0 && t-begin < d.MinOffSlots {
			return false
		}
		begin = t
	}
	return true
}

func anyOnOff(s devicetest.Source) string { return []string{"on-off", "spells"}[s.IntN(2)] }

// expectWithinGap checks a plan's value and its proved gap against the optimum.
func expectWithinGap(t *rapid.T, value, gap, optimum float64) {
	if value < optimum-2e-6 || value-gap > optimum+2e-6 && value < math.Inf(1) {
		t.Fatalf("the optimum %v is not within %v below %v", optimum, gap, value)
	}
}

func agree(t *rapid.T, got, want float64) {
	if got != want && !(math.Abs(got-want) < 2e-6) {
		t.Fatalf("planner costs %v, the reference %v", got, want)
	}
}

func TestOnOffPlannerEqualsBruteForce(t *testing.T) {
	proptest.Check(t, 1000, func(t *rapid.T) {
		s := source(t, 11)
		room, task := s.Unchecked(anyOnOff(s)).(*device.Thermal), linearTask(s)
		task.Allow = 0
		want, laziest := bruteForce(room, task)
		d, err := room.Problem(room.Start(), s.Horizon.Whole())
		if (err == nil) != (laziest != nil) {
			t.Fatalf("the check says %v, brute force finds %v", err, laziest)
		}
		if err != nil {
			return
		}
		if !slices.Equal(d.Default(), laziest) {
			t.Fatalf("thermostat %v, want %v", d.Default(), laziest)
		}
		if s.IntN(2) == 0 {
			task.Known = laziest
		}
		if s.IntN(2) == 0 {
			task.Cost.Quad, task.Cost.Cap = s.Series(0, 0.1), s.Series(2, 8)
			want, _ = bruteForce(room, task)
		}
		got, gap := plan(t, d, task)
		agree(t, got, want)
		agree(t, gap, 0)
	})
}

func TestSoftOnOffPlannerEqualsBruteForce(t *testing.T) {
	proptest.Check(t, 500, func(t *rapid.T) {
		s := source(t, 10)
		d, task := s.Device(anyOnOff(s), true), linearTask(s)
		task.Allow, task.Weight = s.IntN(12), s.Between(0, 0.3)
		want, _ := bruteForce(d.Spec().(*device.Thermal), task)
		got, _ := plan(t, d, task)
		agree(t, got, want)
	})
}

// solve is the same task on the MILP rows. With relaxed, nothing is whole-numbered but what must be.
func solve(
	ctx context.Context, d device.Problem, task *device.Task, relaxed bool, limits milp.Limits,
) (milp.Solution, []float64, error) {
	var m milp.Model
	discomfortCounts := task.Allow < device.Unlimited || task.Weight > 0
	rows := d.Rows(&m, device.RowOptions{Discomfort: discomfortCounts, Relaxed: relaxed})
	for t, p := range rows.Power {
		lo, hi := d.Range(t)
		p.Const += task.Rest[t]
		task.Cost.Rows(&m, t, p, task.Rest[t]+lo, task.Rest[t]+hi)
	}
	m.AtMost(rows.Discomfort, float64(task.Allow))
	m.Minimise(task.Weight, rows.Discomfort)
	m.Minimise(task.WearWeight, rows.Wear)
	sol, err := highs.Solve(ctx, &m, limits)
	if sol.X == nil {
		return sol, nil, err
	}
	return sol, rows.Read(sol.X), err
}

func reference(t *rapid.T, d device.Problem, task *device.Task) float64 {
	sol, kw, err := solve(t.Context(), d, task, false, milp.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	if kw != nil {
		if _, err := device.Replay(d.Spec(), kw, halfHour); err != nil {
			t.Fatalf("the MILP's plan %v", err)
		}
	}
	return sol.Objective
}

// hasHoles is set for the chargers whose planners may leave a gap where the cost is concave.
func hasHoles(kind string) bool {
	return slices.Contains([]string{"levels", "min-on", "v2g-min-on", "daily-ev"}, kind)
}

func TestPlannersAgreeWithHiGHSOnPrices(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 40, func(t *rapid.T) {
				s := source(t, 14)
				d, task := s.Device(kind, s.IntN(2) == 0), linearTask(s)
				if s.IntN(2) == 0 {
					task.Allow, task.Weight = s.IntN(5), s.Between(0, 0.1)
				}
				got, gap := plan(t, d, task)
				want := reference(t, d, task)
				expectWithinGap(t, got, gap, want)
				// With losses, the cost of these two is concave at a negative price.
				if kind != "v2g-min-on" && kind != "daily-ev" {
					agree(t, got, want)
					agree(t, gap, 0)
				}
				if _, err := device.Replay(d.Spec(), d.Default(), halfHour); err != nil {
					t.Fatalf("the default plan %v", err)
				}
			})
		})
	}
}

func TestPlannersAgreeWithHiGHSOnKinksAndCaps(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 40, func(t *rapid.T) {
				s := source(t, 10)
				d, task := s.Device(kind, false), linearTask(s)
				task.Cost.Hinges = []curve.Hinge{{At: s.Series(-1, 3), Slope: s.Series(-0.1, 0.3)}}
				task.Cost.Cap, task.Quick = s.Series(2, 9), s.IntN(3) == 0
				got, gap := plan(t, d, task)
				want := reference(t, d, task)
				if !hasHoles(kind) && !task.Quick {
					agree(t, got, want)
				}
				expectWithinGap(t, got, gap, want)
			})
		})
	}
}

func TestConvexPlannersAgreeWithHiGHSOnQuadratics(t *testing.T) {
	convex := []string{"thermal", "ev", "battery", "buffer", "pv", "worn-battery", "tank", "heat-pump", "v2g"}
	for _, kind := range convex {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 50, func(t *rapid.T) {
				s := source(t, 24)
				d, task := s.Device(kind, false), linearTask(s)
				task.Cost.Lin, task.Cost.Quad = s.Series(0.5, 1), s.Series(0, 0.03)
				task.Cost.Hinges = []curve.Hinge{
					{At: s.Series(-1, 3), Slope: s.Series(0, 0.3), Width: s.Series(0, 1), Quad: s.Series(0, 0.1)},
				}
				got, gap := plan(t, d, task)
				agree(t, gap, 0)
				// HiGHS regularises a QP, and gives up on a few degenerate ones.
				sol, _, err := solve(t.Context(), d, task, true, milp.Limits{})
				if err != nil || sol.Status != milp.Optimal {
					t.Skip("no reference")
				}
				if math.Abs(got-sol.Objective) > 1e-4 {
					t.Fatalf("planner costs %v, HiGHS %v", got, sol.Objective)
				}
			})
		})
	}
}

func TestCostsOfWildlyDifferentSizesGiveValidPlans(t *testing.T) {
	proptest.Check(t, 2000, func(t *rapid.T) {
		s := source(t, 40)
		d, task := s.Device(devicetest.Kinds[s.IntN(len(devicetest.Kinds))], false), linearTask(s)
		task.Cost.Quad = s.Series(0, 1)
		for i := range task.Rest {
			task.Cost.Lin[i] *= math.Pow10(s.IntN(20) - 14)
			task.Cost.Quad[i] *= math.Pow10(s.IntN(20) - 14)
		}
		task.Cost.Exponential = &curve.Exponential{Beta: math.Pow10(s.IntN(4)), Steepest: 20, Shift: s.Series(-300, 0)}
		if value, _ := plan(t, d, task); math.IsInf(value, 0) || math.IsNaN(value) {
			t.Fatalf("the plan costs %v", value)
		}
	})
}

func TestLongHorizonsGiveValidPlans(t *testing.T) {
	horizons := []horizon.Horizon{grid(2016, 5*time.Minute), grid(1500, time.Hour), grid(288, 5*time.Minute)}
	for _, kind := range devicetest.Kinds {
		for seed, h := range horizons {
			if (kind == "on-off" || kind == "spells") && h.Step == time.Hour {
				continue // a slot of cooling is wider than the band
			}
			s := devicetest.New(uint64(seed), h)
			d, task := s.Device(kind, false), linearTask(s)
			task.Cost.Quad, task.Known = s.Series(0, 0.01), d.Default()
			kw := make([]float64, h.Slots)
			gap, ok := d.Plan(task, kw)
			_, err := device.Replay(d.Spec(), kw, h.Hours())
			worseThanKnown := task.Value(d, kw) > task.Value(d, task.Known)+1e-6
			if !ok || err != nil || !(gap >= 0) || worseThanKnown {
				t.Errorf("%s over %d slots: found %v, gap %v, %v", kind, h.Slots, ok, gap, err)
			}
		}
	}
}

// BenchmarkPlanner times each planner beside HiGHS on the same day of 96 slots.
// HiGHS gets 200 nodes, so on an on/off load it may stop before the optimum.
func BenchmarkPlanner(b *testing.B) {
	const draws = 8
	for _, kind := range devicetest.Kinds {
		var devices []device.Problem
		var tasks []*device.Task
		for seed := range uint64(draws) {
			s := devicetest.New(seed, grid(96, 15*time.Minute))
			task := linearTask(s)
			task.Cost.Lin = s.Series(0.05, 0.3)
			devices, tasks = append(devices, s.Device(kind, false)), append(tasks, task)
		}
		b.Run(kind, func(b *testing.B) {
			if _, err := highs.Solve(b.Context(), &milp.Model{}, milp.Limits{}); err != nil {
				b.Fatal(err)
			}
			began := time.Now()
			limits := milp.Limits{Nodes: 200, Lean: true}
			for i, d := range devices {
				if _, _, err := solve(b.Context(), d, tasks[i], true, limits); err != nil {
					b.Fatal(err)
				}
			}
			general := time.Since(began).Seconds() / draws
			kw := make([]float64, 96)
			for i := 0; b.Loop(); i++ {
				devices[i%draws].Plan(tasks[i%draws], kw)
			}
			b.ReportMetric(general*1e9, "highs-ns/op")
			b.ReportMetric(general/(b.Elapsed().Seconds()/float64(b.N)), "times-faster")
		})
	}
}

// BenchmarkPlannerOnCurves times each planner on a day of 96 slots, with the costs that mechanisms give it: a tariff
// with a kink at 0 kW, and a quadratic. It also reports the share of plans that come with a proof.
func BenchmarkPlannerOnCurves(b *testing.B) {
	const draws = 16
	for _, name := range []string{"kink", "kink-quick", "quadratic", "quadratic-quick"} {
		for _, kind := range devicetest.Kinds {
			b.Run(name+"/"+kind, func(b *testing.B) {
				var devices []device.Problem
				var tasks []*device.Task
				for seed := range uint64(draws) {
					s := devicetest.New(seed, grid(96, 15*time.Minute))
					d, task := s.Device(kind, false), linearTask(s)
					task.Cost.Lin, task.Known = s.Series(0.05, 0.1), d.Default()
					task.Quick = strings.HasSuffix(name, "quick")
					if strings.HasPrefix(name, "kink") {
						task.Cost.Kink().Slope = s.Series(0.1, 0.2)
					} else {
						task.Cost.Quad = s.Horizon.Constant(0.003)
					}
					devices, tasks = append(devices, d), append(tasks, task)
				}
				kw := make([]float64, 96)
				proved := 0
				for i := 0; b.Loop(); i++ {
					if gap, ok := devices[i%draws].Plan(tasks[i%draws], kw); ok && gap == 0 {
						proved++
					}
				}
				b.ReportMetric(float64(proved)/float64(b.N), "proved")
			})
		}
	}
}
