package device

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// quickSoftSlots is the longest horizon on which a Quick task still chooses when to leave a soft band.
	// That choice takes a thousand times as long as a plan within given bounds.
	quickSoftSlots = 48
	// leastKeep keeps the chain invertible for a room or a tank that forgets its state within one slot.
	leastKeep = 1e-9
)

type thermalProblem struct {
	Thermal
	grid
	wearless
	// chain holds sign·θ, where sign is 1 for heating and −1 for cooling, so that power always raises the state.
	chain chain
	sign  float64
	// thermostat is the default behaviour.
	thermostat []float64
	// withTail is the chain of a window and its tail, with the comfort bands as its bounds. Only Ahead sets it.
	withTail chain
}

// Problem implements Spec.
func (d *Thermal) Problem(s State, w horizon.Window) (Problem, error) {
	h, p := w.Horizon(), d.within(s, w)
	if err := p.setChain(h); err != nil {
		return nil, err
	}
	if w.First > 0 {
		least, most := p.chain.viableStarts()
		p.chain.start = snap(p.chain.start, least, most)
		p.InitialC = p.sign * p.chain.start
	}
	err := p.setThermostat(h)
	if err != nil && d.Soft && p.setLeastDiscomfort(h) {
		return p, nil
	}
	return p, err
}

// within is the problem of a window, without its chain.
func (d *Thermal) within(s State, w horizon.Window) *thermalProblem {
	p := &thermalProblem{Thermal: *d, grid: gridOf(w.Horizon()), sign: 1}
	if d.Mode == Cool {
		p.sign = -1
	}
	p.Window, p.InitialC = d.in(w), s.Level
	p.AmbientC, p.OutdoorC = d.AmbientC.In(w), d.OutdoorC.In(w)
	p.COP, p.GainsKW = d.COP.In(w), d.GainsKW.In(w)
	p.startsOn, p.startsHeld = s.On, s.Held
	p.Comfort = []Band{}
	for _, band := range d.Comfort {
		if band.Until > w.First && band.From < w.Of.Slots {
			band.Window = band.in(w)
			p.Comfort = append(p.Comfort, band)
		}
	}
	return p
}

func (d *thermalProblem) setChain(h horizon.Horizon) error {
	if d.Ambient() == nil {
		return errors.New("has no outside temperature: set outdoor_c, or its own ambient_c")
	}
	tau := d.Resistance * d.Capacity
	if tau < d.hours && d.Dynamics != Exact {
		const minutes = 60
		return fmt.Errorf("has a time constant (resistance × capacity) of %s min, shorter than a slot of %s min; "+
			"use a step of at most %s min, or dynamics: exact",
			num(tau*minutes), num(d.hours*minutes), num(tau*minutes))
	}
	rate := d.hours / tau
	if d.Dynamics == Exact {
		rate = -math.Expm1(-rate)
	}
	d.chain = chain{
		window: d.Window, start: d.sign * d.InitialC, keep: max(1-rate, leastKeep),
		pHi: d.MaxKW, onOff: d.Control == OnOff,
		spells: newSpells(d.MinOnSlots, d.MinOffSlots, d.startsOn, d.startsHeld),
		drift:  make([]float64, h.Slots), lo: h.Constant(-inf), hi: h.Constant(inf),
	}
	c := &d.chain
	c.setGains(d.COP, func(cop float64) float64 { return rate * cop * d.Resistance })
	for t, ambient := range d.Ambient() {
		c.drift[t] = d.sign * rate * (ambient + d.Resistance*d.GainsKW.At(t))
	}
	for _, band := range d.Comfort {
		lo, hi := band.limits()
		if d.Mode == Cool {
			lo, hi = -hi, -lo
		}
		for t := band.From; t < band.Until; t++ {
			c.lo[t], c.hi[t] = max(c.lo[t], lo), min(c.hi[t], hi)
			if c.lo[t] > c.hi[t] {
				return fmt.Errorf("has no comfortable temperature at %s: min_c is above max_c, or two windows conflict",
					h.Clock(t))
			}
		}
	}
	return nil
}

// setThermostat finds the default behaviour, or says why the bands cannot be kept.
func (d *thermalProblem) setThermostat(h horizon.Horizon) error {
	c := &d.chain
	if t, least, most := c.deadEnd(); t >= 0 {
		return d.explainDeadEnd(h, t, least, most)
	}
	if d.Control == Continuous {
		d.thermostat = c.thermostat()
		return nil
	}
	// When nothing has a price, the planner stays off for as long as the rest remains feasible.
	d.thermostat = make([]float64, h.Slots)
	zero := h.Constant(0)
	free := &Task{Cost: &curve.Cost{Lin: zero}, Rest: zero}
	if _, ok := c.planOnOff(free, d.thermostat); ok {
		return nil
	}
	anySpells := *c
	anySpells.spells = spells{}
	if _, ok := anySpells.planOnOff(free, d.thermostat); ok {
		return fmt.Errorf("cannot keep its comfort bands with min_on_slots %d and min_off_slots %d; "+
			"lower them, or widen the bands", d.leastSpell(true), d.leastSpell(false))
	}
	return d.explainCoarseSlots(h)
}

// setLeastDiscomfort is the default behaviour where the bands cannot be kept throughout: the least time outside
// them, on the least energy. All the energy that the device can use costs less than one slot outside.
func (d *thermalProblem) setLeastDiscomfort(h horizon.Horizon) (ok bool) {
	price := 0.5 / (d.MaxKW * float64(h.Slots))
	task := Task{Cost: &curve.Cost{Lin: h.Constant(price)}, Rest: h.Constant(0), Allow: Unlimited, Weight: 1}
	d.thermostat = make([]float64, h.Slots)
	_, ok = d.Plan(&task, d.thermostat)
	return ok
}

func (d *thermalProblem) verb() string { return d.Mode + "ing" }

// explainDeadEnd is the error for a slot whose band lies outside the least and the most state that can be reached.
func (d *thermalProblem) explainDeadEnd(h horizon.Horizon, t int, least, most float64) error {
	c := &d.chain
	atMost, atLeast := "at most", "at least"
	if d.Mode == Cool {
		atMost, atLeast = atLeast, atMost
	}
	if most < c.lo[t] {
		return fmt.Errorf("must be %s %s °C by %s, but from %s °C, %s at %s kW leaves it %s %s °C; "+
			"start earlier, widen the band or raise max_kw",
			atLeast, num(d.sign*c.lo[t]), h.Clock(t+1), num(d.InitialC),
			d.verb(), num(d.MaxKW), atMost, num(d.sign*most))
	}
	return fmt.Errorf("must be %s %s °C by %s, but from %s °C it is %s %s °C even with no more %s than it needs; "+
		"widen the band or change initial_c or mode",
		atMost, num(d.sign*c.hi[t]), h.Clock(t+1), num(d.InitialC), atLeast, num(d.sign*least), d.verb())
}

// explainCoarseSlots is the error for bands that only continuous power could keep.
func (d *thermalProblem) explainCoarseSlots(h horizon.Horizon) error {
	c := &d.chain
	narrowest := 0
	for t := range c.lo {
		if c.hi[t]-c.lo[t] < c.hi[narrowest]-c.lo[narrowest] {
			narrowest = t
		}
	}
	swing := c.inflow(narrowest, d.MaxKW)
	if width := c.hi[narrowest] - c.lo[narrowest]; width < swing {
		return fmt.Errorf("has a comfort band of %s °C at %s, narrower than the %s °C of one slot of %s; "+
			"widen it to %s °C, shorten the step or use control: continuous",
			num(width), h.Clock(narrowest), num(swing), d.verb(), num(math.Ceil(swing*100)/100))
	}
	return fmt.Errorf("cannot keep its comfort bands in whole slots of %s, of %s °C each; "+
		"widen the bands, shorten the step or use control: continuous", d.verb(), num(swing))
}

// Spec implements Problem.
func (d *thermalProblem) Spec() Spec { return &d.Thermal }

// Default implements Problem: a thermostat.
func (d *thermalProblem) Default() []float64 { return slices.Clone(d.thermostat) }

// Range implements Problem.
func (d *thermalProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Traits implements Problem.
func (d *thermalProblem) Traits() Traits {
	onOff := d.Control == OnOff
	return Traits{Convex: !onOff, Finite: onOff, OnOff: onOff, Waits: d.Soft}
}

// Plan implements Problem.
func (d *thermalProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	switch {
	case d.Soft && task.Allow > 0:
		return planNearest(d, d.planSoft, task, kw)
	case d.Control == Continuous:
		return planNearest(d, d.chain.plan, task, kw)
	case d.Soft && task.Known != nil && d.Discomfort(task.Known) > 0:
		// The known plan leaves the band, which this task does not allow.
		fresh := *task
		fresh.Known = nil
		return d.chain.planOnOff(&fresh, kw)
	}
	return d.chain.planOnOff(task, kw)
}

// planSoft lets the room leave its band.
func (d *thermalProblem) planSoft(task *Task, kw []float64) (gap float64, ok bool) {
	if task.Quick && d.slots > quickSoftSlots && task.Known != nil && d.Discomfort(task.Known) <= task.Allow {
		return d.planSameViolations(task, kw)
	}
	return d.chain.planEnvelope(task, kw)
}

// planSameViolations is a quick plan that leaves the band only in the slots in which the known plan does.
func (d *thermalProblem) planSameViolations(task *Task, kw []float64) (gap float64, ok bool) {
	c := d.chain
	c.lo, c.hi = slices.Clone(c.lo), slices.Clone(c.hi)
	for t, s := range c.states(task.Known) {
		if s < c.lo[t]-noticeable || s > c.hi[t]+noticeable {
			c.lo[t], c.hi[t] = -inf, inf
		}
	}
	if d.Control == OnOff {
		_, ok = c.planOnOff(task, kw)
	} else {
		_, ok = c.plan(task, kw)
	}
	return inf, ok
}

// Discomfort implements Problem: the slots that end outside the band.
func (d *thermalProblem) Discomfort(kw []float64) int {
	c := &d.chain
	outside := 0
	s := c.start
	for t, p := range kw {
		s = c.next(s, t, p)
		if s < c.lo[t]-noticeable || s > c.hi[t]+noticeable {
			outside++
		}
	}
	return outside
}

// Rows implements Problem.
func (d *thermalProblem) Rows(m *milp.Model, o RowOptions) Rows {
	c := &d.chain
	var r Rows
	var inflow []milp.Expr
	if d.Control == Continuous {
		r.Power, inflow = c.powerVars(m)
		r.Read = readPower(d, r.Power)
	} else {
		r.Power, inflow = make([]milp.Expr, d.slots), make([]milp.Expr, d.slots)
		running := make([]milp.Expr, d.slots)
		for t := d.From; t < d.Until; t++ {
			on := m.Binary()
			running[t] = on.Times(1)
			r.Power[t], inflow[t] = on.Times(d.MaxKW), on.Times(c.inflow(t, d.MaxKW))
		}
		c.spells.rows(m, running)
		r.Read = func(x []float64) []float64 {
			kw := make([]float64, d.slots)
			for t, e := range r.Power {
				kw[t] = math.Round(e.Value(x)/d.MaxKW) * d.MaxKW
			}
			return kw
		}
	}
	r.Distance = distanceRows(m, d, r.Power, o.Near)
	if d.Soft {
		r.Discomfort = d.softRows(m, inflow)
	} else {
		c.stateRows(m, inflow, c.lo, c.hi)
	}
	return r
}

// softRows counts the slots outside the band:  lo − M·below ≤ s ≤ hi + M·above.
// Each M is the furthest that the state can stray in that slot.
func (d *thermalProblem) softRows(m *milp.Model, inflow []milp.Expr) (outside milp.Expr) {
	c := &d.chain
	full := make([]float64, d.slots)
	for t := range full {
		_, full[t] = c.powerRange(t)
	}
	least, most := c.states(make([]float64, d.slots)), c.states(full)
	free := horizon.Horizon{Slots: d.slots}
	for t, s := range c.stateRows(m, inflow, free.Constant(-inf), free.Constant(inf)) {
		if short := c.lo[t] - least[t]; short > slack {
			below := m.Binary()
			m.AtLeast(s.Times(1).Plus(short, below), c.lo[t])
			outside.Add(1, below)
		}
		if over := most[t] - c.hi[t]; over > slack {
			above := m.Binary()
			m.AtMost(s.Times(1).Plus(-over, above), c.hi[t])
			outside.Add(1, above)
		}
	}
	return outside
}
