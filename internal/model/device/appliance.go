package device

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Appliance is a washer or any load that runs a fixed profile once, unbroken, within a window.
type Appliance struct {
	Common
	Window
	ProfileKW []float64 `json:"profile_kw"`

	top float64
}

// Prepare implements Device.
func (d *Appliance) Prepare(h horizon.Horizon, _ bool) error {
	d.tie(h)
	if d.longestWait() < 0 {
		return fmt.Errorf("runs for %d slots, but %s there are %d", len(d.ProfileKW), d.span(h), d.Until-d.From)
	}
	d.top = slices.Max(d.ProfileKW)
	return nil
}

func (d *Appliance) longestWait() int { return d.Until - d.From - len(d.ProfileKW) }

func (d *Appliance) run(kw []float64, wait int) []float64 {
	clear(kw)
	copy(kw[d.From+wait:], d.ProfileKW)
	return kw
}

// Default implements Device: it starts at once.
func (d *Appliance) Default() []float64 { return d.run(make([]float64, d.slots), 0) }

// Range implements Device.
func (d *Appliance) Range(t int) (lo, hi float64) {
	if d.has(t) {
		hi = d.top
	}
	return 0, hi
}

// Traits implements Device.
func (d *Appliance) Traits() Traits {
	return Traits{Finite: true, FixedEnergy: true, Waits: d.longestWait() > 0}
}

// Plan implements Device: it tries each start.
func (d *Appliance) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	best, chosen := inf, 0
	for wait := range min(task.Allow, d.longestWait()) + 1 {
		cost := task.Weight * float64(wait)
		for i, p := range d.ProfileKW {
			t := d.From + wait + i
			if p > task.room(t)+slack {
				cost = inf
				break
			}
			cost += task.Cost.At(t, task.Rest[t]+p) - task.Cost.At(t, task.Rest[t])
		}
		tie := best < inf && same(best, cost)
		if !tie && cost < best {
			best, chosen = cost, wait
		} else if tie && d.distance(wait, task.Near) < d.distance(chosen, task.Near)-slack {
			chosen = wait
		}
	}
	d.run(kw, chosen)
	return 0, best < inf
}

// distance is how far the run after a wait lies from a plan. It is 0 if near is nil.
func (d *Appliance) distance(wait int, near []float64) float64 {
	if near == nil {
		return 0
	}
	return Distance(near, d.run(make([]float64, d.slots), wait))
}

// wait is the delay of the run that kw shows, or -1 if it shows none.
func (d *Appliance) wait(kw []float64) int {
	near := func(a, b float64) bool { return math.Abs(a-b) <= replayTol }
	busy := func(p float64) bool { return !near(p, 0) }
	for start := d.From; start <= d.From+d.longestWait(); start++ {
		end := start + len(d.ProfileKW)
		if slices.EqualFunc(kw[start:end], d.ProfileKW, near) &&
			!slices.ContainsFunc(kw[:start], busy) && !slices.ContainsFunc(kw[end:], busy) {
			return start - d.From
		}
	}
	return -1
}

// Discomfort implements Device: the delay of its start.
func (d *Appliance) Discomfort(kw []float64) int { return max(0, d.wait(kw)) }

// Replay implements Device. The state is the energy used so far.
func (d *Appliance) Replay(kw []float64) ([]float64, error) {
	if d.wait(kw) < 0 {
		return nil, errors.New("is not one unbroken run of its profile")
	}
	used, sum := make([]float64, len(kw)), 0.0
	for t, p := range kw {
		sum += p * d.hours
		used[t] = sum
	}
	return used, nil
}

// Rows implements Device: one binary for each start, of which one is chosen.
func (d *Appliance) Rows(m *milp.Model, o RowOptions) Rows {
	r := Rows{Power: make([]milp.Expr, d.slots)}
	var once milp.Expr
	for wait := range d.longestWait() + 1 {
		start := m.Binary()
		once.Add(1, start)
		r.Discomfort.Add(float64(wait), start)
		r.Distance.Add(d.distance(wait, o.Near), start)
		for i, p := range d.ProfileKW {
			r.Power[d.From+wait+i].Add(p, start)
		}
	}
	m.Equal(once, 1)
	delay := r.Discomfort
	r.Read = func(x []float64) []float64 {
		return d.run(make([]float64, d.slots), int(math.Round(delay.Value(x))))
	}
	return r
}
