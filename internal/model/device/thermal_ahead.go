package device

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/forecast"
)

// Ahead implements Spec. The room ends the window at a temperature from which it can keep the bands of the tail.
func (d *Thermal) Ahead(s State, o *Outlook) (Problem, error) {
	f, w, name := o.Forecast, o.Window, forecast.OutdoorC
	if d.AmbientC != nil {
		name = forecast.DeviceSeries(d.ID, "ambient_c")
	}
	p := d.within(s, o.longWindow())
	p.AmbientC = o.needWithTail(f.Outdoor, name, d.Ambient(), f.Temperature(name, d.Ambient(), w))
	if err := p.setChain(o.long()); err != nil {
		return nil, err
	}
	c, h := &p.chain, w.Horizon()
	p.withTail = c.after(0)
	c.cut(h.Slots)
	p.grid, p.Window = gridOf(h), c.window
	if p.setThermostat(h) == nil || d.Soft && p.setLeastDiscomfort(h) {
		return p, nil
	}
	c.loosen()
	if p.setThermostat(h) != nil {
		p.thermostat = p.switchAtTheEdges(s)
		c.admit(p.thermostat)
	}
	return p, nil
}

// switchAtTheEdges is an on/off thermostat that does what it can, where whole slots cannot keep the bands.
func (d *thermalProblem) switchAtTheEdges(s State) []float64 {
	c, kw := &d.chain, make([]float64, d.slots)
	least, most := c.corridor()
	level := c.start
	for t := range kw {
		kw[t] = d.withTail.switchWithin(t, s, c.next(level, t, 0), least[t], most[t], 0)
		level = c.next(level, t, kw[t])
		s = d.Step(s, t, kw[t], d.hours)
	}
	return kw
}

// Viable is a plan for a problem that Ahead has given, changed in as few of its first slots as it takes to keep the
// device's rules after them. Only an on/off room can need that. Its window ends in a state that would do for
// continuous power, but perhaps not for whole slots and least run times.
func Viable(problem Problem, kw []float64, slots int) (viable []float64, changed bool) {
	d, ok := problem.(*thermalProblem)
	if !ok || !d.chain.onOff || slots == len(d.withTail.drift) {
		return kw, false
	}
	c, end := &d.withTail, State{On: d.startsOn, Held: d.startsHeld}
	for _, p := range kw[:slots] {
		end = d.switched(end, isRunning(p))
	}
	rest := c.after(slots)
	rest.start = c.states(kw[:slots])[slots-1]
	rest.spells = newSpells(d.MinOnSlots, d.MinOffSlots, end.On, end.Held)
	if _, ok := rest.nearestOnOff(nil); ok {
		return kw, false
	}
	if !d.Soft { // a soft band may be left on purpose
		if nearest, ok := c.nearestOnOff(kw[:slots]); ok {
			return nearest[:len(kw)], true
		}
	}
	if begun := slots - (d.leastSpell(true) - end.Held); end.On && end.Held > 0 && begun >= 0 && c.cutsShort(begun) {
		viable = slices.Clone(kw)
		clear(viable[begun:])
		return viable, true
	}
	return kw, false
}

// nearestOnOff is a plan within the bounds that differs from a wish in the fewest of the slots that the wish covers.
func (c *chain) nearestOnOff(wish []float64) (kw []float64, ok bool) {
	// toSwitchOn is a little above the 1 that it costs to switch off, so that a tie goes to the plan with less energy.
	const toSwitchOn = 1.001
	n := len(c.drift)
	cost := &curve.Cost{Lin: make([]float64, n)}
	for t, p := range wish {
		cost.Lin[t] = toSwitchOn
		if isRunning(p) {
			cost.Lin[t] = -1
		}
	}
	kw = make([]float64, n)
	_, ok = c.planOnOff(&Task{Cost: cost, Rest: make([]float64, n), Quick: true}, kw)
	return kw, ok
}
