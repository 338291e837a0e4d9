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
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// tiedTask has only two prices, so that many plans cost the same.
func tiedTask(s devicetest.Source) *device.Task {
	prices := make([]float64, s.Horizon.Slots)
	low, high := 0.1*float64(s.IntN(2)), 0.1*float64(1+s.IntN(2))
	for t := range prices {
		prices[t] = []float64{low, high}[s.IntN(2)]
	}
	return &device.Task{Cost: &curve.Cost{Lin: prices}, Rest: s.Series(-2, 2), Allow: device.Unlimited}
}

// leastDistance is the MILP's distance from task.Near among the plans that cost at most least.
// It writes the distance with rows of its own, and not with the devices'.
func leastDistance(t *rapid.T, d device.Problem, task *device.Task, least float64) float64 {
	var m milp.Model
	var cost milp.Expr
	for slot, p := range d.Rows(&m, device.RowOptions{}).Power {
		above, below := m.Var(0, milp.Inf), m.Var(0, milp.Inf)
		m.Equal(p.Plus(-1, above).Plus(1, below), task.Near[slot])
		m.Minimise(1, above.Times(1).Plus(1, below))
		cost.AddExpr(task.Cost.Lin[slot], p)
		cost.Const += task.Cost.Lin[slot] * task.Rest[slot]
	}
	m.AtMost(cost, least+1e-9)
	sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
	if err != nil || sol.Status != milp.Optimal {
		t.Fatalf("the reference ended with status %v: %v", sol.Status, err)
	}
	return sol.Objective
}

func TestOfEquallyCheapPlansEachPlannerTakesTheNearest(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 60, func(t *rapid.T) {
				s := source(t, 10)
				d, task := s.Device(kind, false), tiedTask(s)
				least, _ := plan(t, d, task)
				task.Near = d.Default()
				if s.IntN(2) == 0 { // any valid plan, as in a game
					d.Plan(linearTask(s), task.Near)
				}
				kw := make([]float64, s.Horizon.Slots)
				gap, _ := d.Plan(task, kw)
				if _, err := device.Replay(d.Spec(), kw, halfHour); err != nil {
					t.Fatalf("plan %v %v", kw, err)
				}
				agree(t, task.Value(d, kw), least)
				agree(t, gap, 0)
				if got, want := device.Distance(kw, task.Near), leastDistance(t, d, task, least); got > want+1e-3 {
					t.Fatalf("plan %v is %v from %v, but one as cheap is %v from it", kw, got, task.Near, want)
				}
			})
		})
	}
}

func TestTheRowsMeasureTheDistance(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 20, func(t *rapid.T) {
				s := source(t, 10)
				d, near := s.Device(kind, false), make([]float64, s.Horizon.Slots)
				d.Plan(linearTask(s), near)
				var m milp.Model
				rows := d.Rows(&m, device.RowOptions{Near: near})
				m.Minimise(0.01, rows.Distance)
				for slot, price := range s.Series(-0.1, 0.3) {
					m.Minimise(price, rows.Power[slot])
				}
				sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
				if err != nil {
					t.Fatal(err)
				}
				agree(t, rows.Distance.Value(sol.X), device.Distance(rows.Read(sol.X), near))
			})
		})
	}
}

func TestOneSweepGivesThePlanOfEachAllowance(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 40, func(t *rapid.T) {
				s := source(t, 10)
				d, task := s.Device(kind, true), linearTask(s)
				task.Allow = s.IntN(12)
				least := slices.Repeat([]float64{math.Inf(1)}, task.Allow+1)
				device.PlanEachAllowance(d, task, func(allow int, kw []float64, _ float64) {
					if _, err := device.Replay(d.Spec(), kw, halfHour); err != nil || d.Discomfort(kw) > allow {
						t.Fatalf("under %d, plan %v has discomfort %d: %v", allow, kw, d.Discomfort(kw), err)
					}
					for more := allow; more < len(least); more++ {
						least[more] = min(least[more], task.Value(d, kw))
					}
				})
				for allow, got := range least {
					task.Allow = allow
					want, _ := plan(t, d, task)
					agree(t, got, want)
				}
			})
		})
	}
}
