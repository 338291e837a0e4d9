package device

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/forecast"
)

// Ahead implements Spec. The room ends the window at a temperature from which it can keep the bands of the tail.
func (d *Thermal) Ahead(s State, o *Outlook) (Problem, error) {
	f, w, name := o.Forecast, o.Window, forecast.OutdoorC
	if d.AmbientC != nil {
		name = forecast.DeviceSeries(d.ID, "ambient_c")
	}
	p := d.within(s, o.longWindow())
	p.AmbientC = o.needWithTail(f.Outdoor, name, d.ambient(), f.Temperature(name, d.ambient(), w))
	if err := p.setChain(o.long()); err != nil {
		return nil, err
	}
	c, h := &p.chain, w.Horizon()
	p.bandLo, p.bandHi = slices.Clone(c.lo), slices.Clone(c.hi)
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
		kw[t] = c.switchWithin(t, s, c.next(level, t, 0), least[t], most[t], 0)
		level = c.next(level, t, kw[t])
		s = d.Step(s, t, kw[t], d.hours)
	}
	return kw
}
