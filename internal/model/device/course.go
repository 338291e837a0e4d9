package device

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Course is a device that follows a plan on the true series, in a window of a rolling run.
type Course struct {
	truth   Spec
	problem Problem
	planKW  []float64
	first   int
	hours   float64
	// reacts is set if the plan is only a forecast of its default behaviour.
	reacts bool

	// chain is nil unless it is a room or a store. Its state is sign·State.Level.
	chain *chain
	sign  float64
	// planned is that state after each slot of the plan. The device keeps it from least to most.
	planned, least, most []float64
}

// Follow starts a device on a plan for the problem that its Ahead has given.
func Follow(truth Spec, problem Problem, planKW []float64, w horizon.Window, reacts bool) *Course {
	c := &Course{
		truth: truth, problem: problem, planKW: planKW, first: w.First, hours: w.Of.Hours(), reacts: reacts, sign: 1,
	}
	switch p := problem.(type) {
	case *batteryProblem:
		c.chain = &p.chain
	case *bufferProblem:
		c.chain = &p.chain
	case *thermalProblem:
		c.chain, c.sign = &p.chain, p.sign
	default:
		return c
	}
	c.planned = c.chain.states(planKW)
	c.least, c.most = c.chain.corridor()
	for t, s := range c.planned {
		c.least[t], c.most[t] = min(c.least[t], s), max(c.most[t], s)
	}
	return c
}

// Draw is what a device would draw in a slot, and the range over which it can yield to its household's limits.
type Draw struct {
	KW, Least, Most float64
}

func fixedDraw(kw float64) Draw { return Draw{KW: kw, Least: kw, Most: kw} }

// Draw is for slot t of the window, from a state. restKW is the true net load of the rest of the household.
func (c *Course) Draw(t int, s State, restKW float64) Draw {
	kw := c.planKW[t]
	switch d := c.truth.(type) {
	case *PV:
		full := 0 - d.AvailableKW[c.first+t]
		if expected, _ := c.problem.Range(t); c.reacts || near(kw, expected) {
			kw = full
		}
		return Draw{KW: max(kw, full), Least: full}
	case *Battery:
		if c.reacts && d.Behaviour == SelfConsumption {
			kw = -restKW
		}
		least, most := c.powersWithin(t, s.Level)
		return Draw{KW: clamp(kw, least, most), Least: least, Most: most}
	case *Buffer, *Thermal:
		return fixedDraw(c.thermostat(t, s))
	}
	return fixedDraw(kw)
}

// powersWithin are those that take the chain into its corridor, or else as near as it gets. idle is its state after
// slot t at no power.
func (c *Course) powersWithin(t int, idle float64) (least, most float64) {
	lo, hi := c.chain.powerRange(t)
	return clamp(c.chain.power(t, c.least[t]-idle), lo, hi), clamp(c.chain.power(t, c.most[t]-idle), lo, hi)
}

// thermostat follows the plan as far as that keeps the corridor. It senses the weather and the demand of its slot.
func (c *Course) thermostat(t int, s State) float64 {
	wish := c.planKW[t]
	idle := c.sign * c.truth.Step(s, c.first+t, 0, c.hours).Level
	if asPlanned := math.Abs(idle+c.chain.inflow(t, wish)-c.planned[t]) <= slack; c.reacts && !asPlanned {
		wish = 0
	}
	if room, ok := c.problem.(*thermalProblem); ok && c.chain.onOff {
		return room.withTail.switchWithin(t, s, idle, c.least[t], c.most[t], wish)
	}
	least, most := c.powersWithin(t, idle)
	return clamp(wish, least, most)
}

// switchWithin is the wish of an on/off chain, unless the other power ends slot t nearer to a range of states,
// or the load is still held. idle is its state after the slot at no power.
func (c *chain) switchWithin(t int, s State, idle, least, most, wish float64) float64 {
	_, on := c.powerRange(t)
	switch {
	case s.Held > 0 && s.On:
		return on
	case s.Held > 0 || !s.On && c.cutsShort(t):
		return 0
	}
	outside := func(kw float64) float64 {
		state := idle + c.inflow(t, kw)
		return max(0, least-state, state-most)
	}
	if other := on - wish; outside(other) < outside(wish)-looseSlack {
		return other
	}
	return wish
}

// cutsShort reports whether the load's own window would end a run that starts in slot t before its least time.
func (c *chain) cutsShort(t int) bool {
	return t+c.spells.minOn > c.window.Until && c.window.Until < len(c.drift)
}

// Discomfort is what slot t of the window has added, given the states before and after it.
func (c *Course) Discomfort(t int, before, after State) int {
	if room, ok := c.problem.(*thermalProblem); ok {
		if s := c.sign * after.Level; s < room.withTail.lo[t]-noticeable || s > room.withTail.hi[t]+noticeable {
			return 1
		}
		return 0
	}
	if load, ok := c.truth.(delayed); ok {
		return load.delay(c.first+t, before, after, c.hours)
	}
	return 0
}

// delayed is a load whose discomfort is a delay.
type delayed interface {
	// delay is the slots by which slot t has put off the earliest end of its work.
	delay(t int, before, after State, hours float64) int
}

func (d *Repeated) delay(t int, before, after State, hours float64) int {
	i, open := d.windowAt(t)
	if !open {
		return 0
	}
	if t == d.windows[i].From {
		before = State{}
	}
	return d.uses[i].(delayed).delay(t, before, after, hours)
}

func (d *Appliance) delay(t int, _, after State, _ float64) int {
	if d.has(t) && after.Ran == 0 && t >= d.From+d.idleStart() && d.idleStart() < len(d.ProfileKW) {
		return 1
	}
	return 0
}

func (d *Deferrable) delay(t int, before, after State, hours float64) int {
	if !d.has(t) {
		return 0
	}
	return d.slotsLate(t+1, after, hours) - d.slotsLate(t, before, hours)
}

// slotsLate is its discomfort if it goes on at full power from a state, at the start of slot t.
func (d *Deferrable) slotsLate(t int, s State, hours float64) int {
	end := s.ChargedUntil
	if needed := d.slotsNeeded(s, hours); needed > 0 {
		end = t + needed
	}
	return max(0, end-d.From-max(1, d.slotsNeeded(State{}, hours)))
}

// slotsNeeded is how many it takes at full power to get the rest of its energy.
func (d *Deferrable) slotsNeeded(s State, hours float64) int {
	left := max(0, d.EnergyKWh-s.Level-replayTol)
	if d.FullKW() == 0 {
		return int(math.Ceil(min(1, left)))
	}
	return int(math.Ceil(left / (d.FullKW() * d.Efficiency * hours)))
}
