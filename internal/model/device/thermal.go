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

// The modes and controls of a thermal load.
const (
	Cool       = "cool"
	Heat       = "heat"
	OnOff      = "on-off"
	Continuous = "continuous"
)

// quickSoftSlots is the longest horizon on which a Quick task still chooses when to leave a soft band.
// That choice takes a thousand times as long as a plan within given bounds.
const quickSoftSlots = 48

// Band is a comfort window. A nil limit is absent.
type Band struct {
	Window
	MinC *float64 `json:"min_c,omitempty"`
	MaxC *float64 `json:"max_c,omitempty"`
}

// Thermal is an air conditioner or heater in a room with one time constant (Marques et al., eq. 4):
//
//	θ += h/(RC)·(ambient − θ ± cop·R·p)
//
// Its chain holds θ when heating and −θ when cooling, so that power always raises the state.
type Thermal struct {
	Common
	Window
	Mode       string         `json:"mode"`
	Control    string         `json:"control"`
	MaxKW      float64        `json:"max_kw"`
	COP        float64        `json:"cop"`
	Resistance float64        `json:"resistance_c_per_kw"`
	Capacity   float64        `json:"capacity_kwh_per_c"`
	InitialC   float64        `json:"initial_c"`
	Comfort    []Band         `json:"comfort"`
	AmbientC   horizon.Series `json:"ambient_c,omitempty"`
	// OutdoorC is the scenario's series, used where AmbientC is nil.
	OutdoorC horizon.Series `json:"-"`

	chain chain
	sign  float64
	soft  bool
	usual []float64
}

// Prepare implements Device.
func (d *Thermal) Prepare(h horizon.Horizon, soft bool) error {
	d.tie(h)
	d.soft, d.sign = soft, 1
	if d.Mode == Cool {
		d.sign = -1
	}
	ambient := d.AmbientC
	if ambient == nil {
		ambient = d.OutdoorC
	}
	if ambient == nil {
		return errors.New("has no outside temperature: set outdoor_c, or its own ambient_c")
	}
	tau := d.Resistance * d.Capacity
	if tau < d.hours {
		return fmt.Errorf("has a time constant (resistance × capacity) of %s min, shorter than a slot of %s min; use a step of at most %s min",
			num(tau*60), num(d.hours*60), num(tau*60))
	}
	rate := d.hours / tau
	gain := rate * d.COP * d.Resistance
	d.chain = chain{
		window: d.Window, start: d.sign * d.InitialC, keep: max(1-rate, 1e-9), gainUp: gain, gainDown: gain, pHi: d.MaxKW,
		drift: make([]float64, h.Slots), lo: h.Constant(-inf), hi: h.Constant(inf),
	}
	c := &d.chain
	for t := range c.drift {
		c.drift[t] = d.sign * rate * ambient[t]
	}
	for _, b := range d.Comfort {
		lo, hi := -inf, inf
		if b.MinC != nil {
			lo = *b.MinC
		}
		if b.MaxC != nil {
			hi = *b.MaxC
		}
		if d.Mode == Cool {
			lo, hi = -hi, -lo
		}
		for t := b.From; t < b.Until; t++ {
			if c.lo[t], c.hi[t] = max(c.lo[t], lo), min(c.hi[t], hi); c.lo[t] > c.hi[t] {
				return fmt.Errorf("has no comfortable temperature at %s: min_c is above max_c, or two windows conflict", h.Clock(t))
			}
		}
	}
	err := d.findDefault(h)
	if err != nil && soft {
		// The band cannot be kept throughout, so the default is the least time outside it, on the least energy.
		d.usual = make([]float64, h.Slots)
		task := Task{Cost: &curve.Cost{Lin: h.Constant(0.5 / (d.MaxKW * float64(h.Slots)))}, Rest: h.Constant(0), Allow: Unlimited, Weight: 1}
		if _, ok := d.Plan(&task, d.usual); ok {
			return nil
		}
	}
	return err
}

func (d *Thermal) findDefault(h horizon.Horizon) error {
	c := &d.chain
	verb, beyond, within := "heating", "at most", "at least"
	if d.Mode == Cool {
		verb, beyond, within = "cooling", "at least", "at most"
	}
	if t, least, most := c.deadEnd(); t >= 0 {
		if most < c.lo[t] {
			return fmt.Errorf("must be %s %s °C by %s, but from %s °C, %s at %s kW leaves it %s %s °C; start earlier, widen the band or raise max_kw",
				within, num(d.sign*c.lo[t]), h.Clock(t+1), num(d.InitialC), verb, num(d.MaxKW), beyond, num(d.sign*most))
		}
		return fmt.Errorf("must be %s %s °C by %s, but from %s °C it is %s %s °C even with no more %s than it needs; widen the band or change initial_c or mode",
			beyond, num(d.sign*c.hi[t]), h.Clock(t+1), num(d.InitialC), within, num(d.sign*least), verb)
	}
	if d.Control == Continuous {
		d.usual = c.thermostat()
		return nil
	}
	// When nothing has a price, the planner stays off for as long as the rest remains feasible.
	d.usual = make([]float64, h.Slots)
	zero := h.Constant(0)
	if _, ok := c.planOnOff(&Task{Cost: &curve.Cost{Lin: zero}, Rest: zero}, d.usual); ok {
		return nil
	}
	narrowest, swing := 0, c.inflow(d.MaxKW)
	for t := range c.lo {
		if c.hi[t]-c.lo[t] < c.hi[narrowest]-c.lo[narrowest] {
			narrowest = t
		}
	}
	if width := c.hi[narrowest] - c.lo[narrowest]; width < swing {
		return fmt.Errorf("has a comfort band of %s °C at %s, narrower than the %s °C of one slot of %s; widen it to %s °C, shorten the step or use control: continuous",
			num(width), h.Clock(narrowest), num(swing), verb, num(math.Ceil(swing*100)/100))
	}
	return fmt.Errorf("cannot keep its comfort bands in whole slots of %s, of %s °C each; widen the bands, shorten the step or use control: continuous", verb, num(swing))
}

// Default implements Device: a thermostat.
func (d *Thermal) Default() []float64 { return append([]float64(nil), d.usual...) }

// Range implements Device.
func (d *Thermal) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Traits implements Device.
func (d *Thermal) Traits() Traits {
	onOff := d.Control == OnOff
	return Traits{Convex: !onOff, Finite: onOff, OnOff: onOff, Waits: d.soft}
}

// Plan implements Device.
func (d *Thermal) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	switch {
	case d.soft && task.Allow > 0:
		return planNearest(d, d.planSoft, task, kw)
	case d.Control == Continuous:
		return planNearest(d, d.chain.plan, task, kw)
	case d.soft && task.Known != nil && d.Discomfort(task.Known) > 0:
		blind := *task
		blind.Known = nil
		return d.chain.planOnOff(&blind, kw)
	}
	return d.chain.planOnOff(task, kw)
}

// planSoft lets the room leave its band.
func (d *Thermal) planSoft(task *Task, kw []float64) (gap float64, ok bool) {
	if task.Quick && d.slots > quickSoftSlots && task.Known != nil && d.Discomfort(task.Known) <= task.Allow {
		return d.planSameLapses(task, kw)
	}
	return d.chain.planEnvelope(task, kw, d.Control == OnOff, true)
}

// planSameLapses is a quick plan that leaves the band only in the slots in which the known plan does.
func (d *Thermal) planSameLapses(task *Task, kw []float64) (gap float64, ok bool) {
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

// Discomfort implements Device: the slots that end outside the band.
func (d *Thermal) Discomfort(kw []float64) int {
	c := &d.chain
	outside, s := 0, c.start
	for t, p := range kw {
		if s = c.next(s, t, p); s < c.lo[t]-noticeable || s > c.hi[t]+noticeable {
			outside++
		}
	}
	return outside
}

// Replay implements Device. The state is the temperature.
func (d *Thermal) Replay(kw []float64) ([]float64, error) {
	if err := checkRange(d, kw); err != nil {
		return nil, err
	}
	for t, p := range kw {
		if d.Control == OnOff && min(math.Abs(p), math.Abs(p-d.MaxKW)) > replayTol {
			return nil, fmt.Errorf("is neither on nor off in slot %d", t)
		}
	}
	states := d.chain.states(kw)
	if t := d.chain.breach(states); t >= 0 && !d.soft {
		return nil, fmt.Errorf("is at %s °C after slot %d, outside its comfort band", num(d.sign*states[t]), t)
	}
	for t := range states {
		states[t] *= d.sign
	}
	return states, nil
}

// Rows implements Device.
func (d *Thermal) Rows(m *milp.Model, o RowOptions) Rows {
	c := &d.chain
	var r Rows
	var inflow []milp.Expr
	if d.Control == Continuous {
		r.Power, inflow = c.powerVars(m)
		r.Read = readPower(d, r.Power)
	} else {
		r.Power, inflow = make([]milp.Expr, d.slots), make([]milp.Expr, d.slots)
		for t := d.From; t < d.Until; t++ {
			on := m.Binary()
			r.Power[t], inflow[t] = on.Times(d.MaxKW), on.Times(c.inflow(d.MaxKW))
		}
		r.Read = func(x []float64) []float64 {
			kw := make([]float64, d.slots)
			for t, e := range r.Power {
				kw[t] = math.Round(e.Value(x)/d.MaxKW) * d.MaxKW
			}
			return kw
		}
	}
	r.Distance = distanceRows(m, d, r.Power, o.Near)
	if d.soft {
		r.Discomfort = d.softRows(m, inflow)
	} else {
		c.stateRows(m, inflow, c.lo, c.hi)
	}
	return r
}

// softRows counts the slots outside the band:  lo − M·below ≤ s ≤ hi + M·above.
// Each M is the furthest that the state can stray in that slot.
func (d *Thermal) softRows(m *milp.Model, inflow []milp.Expr) (outside milp.Expr) {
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
