package device

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Deferrable is a car or any load that needs an amount of energy within a window:
//
//	Σ efficiency·p·h = energy,  min ≤ p ≤ max
//
// With levels, p is 0 or a level in all slots but one.
type Deferrable struct {
	Common
	Window
	EnergyKWh  float64   `json:"energy_kwh"`
	MinKW      float64   `json:"min_kw,omitempty"`
	MaxKW      float64   `json:"max_kw,omitempty"` // 0 is no limit
	Efficiency float64   `json:"efficiency"`
	LevelsKW   []float64 `json:"levels_kw,omitempty"`

	chain   chain
	rungs   []float64 // the usable levels, ascending from the least power
	fastest int       // slots needed at full power
}

// Prepare implements Device.
func (d *Deferrable) Prepare(h horizon.Horizon, _ bool) error {
	d.tie(h)
	gain := d.Efficiency * d.hours
	top := d.MaxKW
	if len(d.LevelsKW) > 0 {
		d.rungs = slices.Compact(slices.Sorted(slices.Values(append([]float64{0}, d.LevelsKW...))))
		highest := d.rungs[len(d.rungs)-1]
		if top != 0 && top != highest {
			return fmt.Errorf("has max_kw %s, but its highest level is %s kW; leave max_kw out", num(top), num(highest))
		}
		floor := slices.Index(d.rungs, d.MinKW)
		if floor < 0 || highest == 0 {
			return errors.New("needs a level above 0 kW, and a min_kw that is one of its levels")
		}
		d.rungs, top = d.rungs[floor:], highest
	}
	if top == 0 {
		top = max(d.MinKW, d.EnergyKWh/gain)
	}
	if d.MinKW > top {
		return fmt.Errorf("has min_kw %s above max_kw %s", num(d.MinKW), num(top))
	}
	open := float64(d.Until - d.From)
	if most := top * gain * open; d.EnergyKWh > most+slack {
		return fmt.Errorf("needs %s kWh, but %s kW %s gives %s kWh", num(d.EnergyKWh), num(top), d.span(h), num(most))
	}
	if least := d.MinKW * gain * open; d.EnergyKWh < least-slack {
		return fmt.Errorf("needs %s kWh, but min_kw %s %s already gives %s kWh", num(d.EnergyKWh), num(d.MinKW), d.span(h), num(least))
	}
	d.fastest = 1
	if top > 0 {
		d.fastest = max(1, int(math.Ceil(d.EnergyKWh/(gain*top)-slack)))
	}
	d.chain = chain{
		window: d.Window, keep: 1, gainUp: gain, gainDown: gain, pLo: d.MinKW, pHi: top,
		drift: h.Constant(0), lo: h.Constant(-inf), hi: h.Constant(inf),
	}
	d.chain.lo[h.Slots-1], d.chain.hi[h.Slots-1] = d.EnergyKWh, d.EnergyKWh
	return nil
}

// Default implements Device: as early as possible.
func (d *Deferrable) Default() []float64 {
	kw := make([]float64, d.slots)
	left := d.EnergyKWh/d.chain.gainUp - d.MinKW*float64(d.Until-d.From)
	for t := d.From; t < d.Until; t++ {
		extra := clamp(left, 0, d.chain.pHi-d.MinKW)
		kw[t], left = d.MinKW+extra, left-extra
	}
	return kw
}

// Range implements Device.
func (d *Deferrable) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Traits implements Device.
func (d *Deferrable) Traits() Traits {
	return Traits{Convex: d.rungs == nil, FixedEnergy: true, Waits: d.longestWait() > 0, BurdenKWh: 2 * d.EnergyKWh}
}

func (d *Deferrable) longestWait() int { return d.Until - d.From - d.fastest }

// Plan implements Device.
func (d *Deferrable) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.planCheapest, task, kw)
}

// planCheapest finds a plan of least cost. Where delay has a price, it tries each deadline.
func (d *Deferrable) planCheapest(task *Task, kw []float64) (gap float64, ok bool) {
	if d.MinKW > noticeable { // it runs to the end of its window whatever it does
		if task.Allow < d.longestWait() {
			return 0, false
		}
		return d.planWithin(task, kw, d.longestWait())
	}
	gap, ok = d.planWithin(task, kw, min(task.Allow, d.longestWait()))
	if !ok || task.Weight == 0 {
		return gap, ok
	}
	best, wait := task.Value(d, kw), d.Discomfort(kw)
	bound := best - gap
	unhurried := bound - task.Weight*float64(wait)
	other := make([]float64, len(kw))
	for k := 0; k < wait && unhurried+task.Weight*float64(k) < best; k++ {
		if g, found := d.planWithin(task, other, k); found {
			v := task.Value(d, other)
			if bound = min(bound, v-g); v < best {
				best = v
				copy(kw, other)
			}
		}
	}
	return gapBetween(best, bound), true
}

func (d *Deferrable) planWithin(task *Task, kw []float64, wait int) (gap float64, ok bool) {
	c := d.chain
	c.window.Until = d.From + d.fastest + wait
	if d.rungs != nil {
		return c.planLevels(task, kw, d.rungs, d.EnergyKWh/c.gainUp)
	}
	return c.plan(task, kw)
}

// Discomfort implements Device: how much later it finishes than at full power from arrival.
func (d *Deferrable) Discomfort(kw []float64) int {
	for t := d.Until - 1; t >= d.From+d.fastest; t-- {
		if kw[t] > noticeable {
			return t + 1 - d.From - d.fastest
		}
	}
	return 0
}

// Replay implements Device. The state is the energy delivered so far.
func (d *Deferrable) Replay(kw []float64) ([]float64, error) {
	between := 0
	for _, p := range kw[d.From:d.Until] {
		if d.rungs != nil && !slices.ContainsFunc(d.rungs, func(r float64) bool { return math.Abs(p-r) <= replayTol }) {
			between++
		}
	}
	if between > 1 {
		return nil, fmt.Errorf("lies between its power levels in %d slots", between)
	}
	return d.chain.replayStore(d, kw)
}

// Rows implements Device.
func (d *Deferrable) Rows(m *milp.Model, o RowOptions) Rows {
	power, _ := d.chain.powerVars(m)
	var energy milp.Expr
	for _, p := range power {
		energy.AddExpr(d.chain.gainUp, p)
	}
	m.Equal(energy, d.EnergyKWh)
	r := Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}
	if d.rungs != nil {
		d.levelRows(m, power)
	}
	if o.Discomfort {
		r.Discomfort = d.waitRows(m, power)
	}
	return r
}

// levelRows adds  p = Σ level·chosen + odd,  where a slot has one level or is the one odd slot.
func (d *Deferrable) levelRows(m *milp.Model, power []milp.Expr) {
	var oddSlots milp.Expr
	for _, p := range power[d.From:d.Until] {
		isOdd, odd := m.Binary(), m.Var(0, inf)
		m.AtMost(odd.Times(1).Plus(-d.chain.pHi, isOdd), 0)
		oddSlots.Add(1, isOdd)
		one, sum := isOdd.Times(1), p.Plus(-1, odd)
		for _, level := range d.rungs {
			chosen := m.Binary()
			one.Add(1, chosen)
			sum.Add(-level, chosen)
		}
		m.Equal(one, 1)
		m.Equal(sum, 0)
	}
	m.AtMost(oddSlots, 1)
}

// waitRows counts the late slots. With busy[t] = 1 while the load is unfinished, the tightest big-Ms are
//
//	p[t] ≤ max·busy[t],  Σ from t on of p ≤ energy·busy[t],  busy[t] ≤ busy[t−1].
func (d *Deferrable) waitRows(m *milp.Model, power []milp.Expr) (wait milp.Expr) {
	all := d.EnergyKWh / d.chain.gainUp
	var tail milp.Expr
	for t := d.Until - 1; t >= d.From+d.fastest; t-- {
		busy := m.Binary()
		tail.AddExpr(1, power[t])
		m.AtMost(power[t].Plus(-min(all, d.chain.pHi), busy), 0)
		m.AtMost(tail.Plus(-all, busy), 0)
		if n := len(wait.Terms); n > 0 {
			m.AtLeast(busy.Times(1).Plus(-1, wait.Terms[n-1].Var), 0)
		}
		wait.Add(1, busy)
	}
	return wait
}
