package device

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// terminal is the value of what a store holds at the end of a window. The planners count it as wear:
//
//	worth·(capacity − last level) = constant + Σ price·p + a wear on what is given out, for the losses.
//
// The zero value is none.
type terminal struct {
	constant float64
	price    []float64
}

// valueAt makes each kWh of a chain's last state worth some money. It adds to the chain's wear.
func (d *Store) valueAt(worth float64, c *chain) terminal {
	if worth == 0 {
		return terminal{}
	}
	n := len(c.drift)
	idle := c.states(make([]float64, n))[n-1]
	v := terminal{constant: worth * (d.CapacityKWh - idle), price: make([]float64, n)}
	for t := range n {
		v.price[t] = -worth * c.gain(t) * math.Pow(c.keep, float64(n-1-t))
	}
	if c.pLo < 0 { // a battery, which keeps all
		c.wear += worth * (c.gainDown - c.gainUp)
	}
	return v
}

func (v terminal) of(kw []float64) float64 {
	sum := v.constant
	for t, price := range v.price {
		sum += price * kw[t]
	}
	return sum
}

// planner is a chain's, with the value.
func (v terminal) planner(c *chain) planner {
	if v.price == nil {
		return c.plan
	}
	return func(task *Task, kw []float64) (gap float64, ok bool) {
		cost, priced := *task.Cost, *task
		cost.Lin, priced.Cost = slices.Clone(cost.Lin), &cost
		for t, price := range v.price {
			cost.Lin[t] += task.WearWeight * price
		}
		return c.plan(&priced, kw)
	}
}

func (v terminal) addTo(r *Rows) {
	r.Wear.Const += v.constant
	for t, price := range v.price {
		r.Wear.AddExpr(price, r.Power[t])
	}
}

// ahead cuts a store's chain, which covers the window and its tail, to the window.
func (d *Store) ahead(c *chain, o *Outlook) terminal {
	slots := o.Window.Slots()
	finalKWh, _ := d.finalRange()
	if o.Window.Beyond == 0 {
		c.loosen()
		return terminal{}
	}
	tail := c.after(slots)
	c.cut(slots)
	if o.Aim == Flatness || o.Aim == Comfort {
		c.lo[slots-1] = clamp(finalKWh, c.lo[slots-1], c.hi[slots-1])
	}
	c.loosen()
	d.FinalKWh, d.MinFinalKWh = nil, new(c.lo[slots-1])
	if o.Aim != Money {
		return terminal{}
	}
	return d.valueAt(worthOfKWh(&tail, c.lo[slots-1], c.hi[slots-1], o.task(slots, len(tail.drift))), c)
}

// worthOfKWh is what a store saves in the tail, for each kWh more that it starts with between two levels.
func worthOfKWh(tail *chain, empty, full float64, task *Task) float64 {
	if full-empty < noticeable {
		return 0
	}
	costFrom := func(start float64) float64 {
		c, kw := tail.after(0), make([]float64, len(tail.drift))
		c.start = start
		c.loosen()
		if _, ok := c.plan(task, kw); !ok {
			return math.NaN()
		}
		return c.costOf(task, kw)
	}
	if worth := (costFrom(empty) - costFrom(full)) / (full - empty); worth > 0 {
		return worth
	}
	return 0
}

// Ahead implements Spec.
func (d *Battery) Ahead(s State, o *Outlook) (Problem, error) {
	p := d.unchecked(s, o.long())
	p.grid = gridOf(o.Window.Horizon())
	p.keepFinalInReach(o.longWindow().Beyond)
	p.terminal = p.ahead(&p.chain, o)
	return p, d.checkKeys()
}

// keepFinalInReach is for a battery so slow that it needs more than the tail to get to its final charge.
func (d *batteryProblem) keepFinalInReach(beyond int) {
	c := &d.chain
	lo, hi := d.finalRange()
	for t := range c.lo {
		left := float64(beyond + len(c.lo) - 1 - t)
		c.lo[t] = max(d.MinKWh, lo-left*c.inflow(t, c.pHi))
		c.hi[t] = min(d.CapacityKWh, hi-left*c.inflow(t, c.pLo))
	}
}

// Ahead implements Spec.
func (d *Buffer) Ahead(s State, o *Outlook) (Problem, error) {
	f, w, name := o.Forecast, o.Window, forecast.DeviceSeries(d.ID, "demand_kw")
	expected := *d
	expected.DemandKW = o.needWithTail(f.Demand(), name, d.DemandKW, f.Power(f.Demand(), name, d.DemandKW, w))
	expected.COP = d.COP.In(o.longWindow())
	p := expected.unchecked(s, o.long().Whole())
	if last := len(p.chain.lo) - 1; o.longWindow().Beyond > 0 { // the final charge is not due yet
		p.chain.lo[last], p.chain.hi[last] = d.MinKWh, d.CapacityKWh
	}
	if !f.Demand().IsPerfect() {
		p.allowForErrors(f.Known(name, d.DemandKW, w), o)
	}
	p.terminal = p.ahead(&p.chain, o)
	p.DemandKW, p.COP = p.DemandKW[:w.Slots()], d.COP.In(w)
	return p, d.checkKeys()
}

// allowForErrors keeps a margin for a worse draw than any of the last weeks, at whatever time it comes.
func (d *bufferProblem) allowForErrors(past forecast.Past, o *Outlook) {
	// The margin is at most mostMargin of the store.
	const daysRemembered, worse, mostMargin = 28, 1.5, 0.75
	demand := slices.Concat(past.Latest(daysRemembered*o.Window.Of.SlotsPerDay()), d.DemandKW)
	heatingKW := d.MaxKW
	if d.COP != nil {
		heatingKW *= slices.Min(d.COP)
	}
	margin := min(worstShortfall(demand, worse, heatingKW)*o.Window.Of.Hours(), mostMargin*(d.CapacityKWh-d.MinKWh))
	if o.longWindow().Beyond == 0 {
		d.approachFinal()
	}
	c := &d.chain
	for t := range len(c.lo) - 1 {
		c.lo[t] = min(max(c.lo[t], d.MinKWh+margin), c.hi[t])
	}
}

// approachFinal narrows the way to the final charge, so that a wrong forecast does not miss it. The store counts on
// only a part of its power to get up there, and on a part of the demand to get down.
func (d *bufferProblem) approachFinal() {
	const surePower, sureDemand = 0.5, 0.25
	c, weak := &d.chain, d.chain
	weak.pHi *= surePower
	needed, _ := c.corridor()
	safe, _ := weak.corridor()
	_, mayHold := d.finalRange()
	for t := len(c.lo) - 2; t >= 0; t-- {
		c.hi[t] = clamp(mayHold, needed[t], c.hi[t])
		c.lo[t] = min(safe[t], c.hi[t])
		mayHold -= sureDemand * c.drift[t+1]
	}
}

// worstShortfall is the most by which a demand, times a factor, exceeds a power over consecutive slots, in kW·slots.
func worstShortfall(demand horizon.Series, factor, kw float64) float64 {
	worst, short := 0.0, 0.0
	for _, drawn := range demand {
		short = max(0, short+factor*drawn-kw)
		worst = max(worst, short)
	}
	return worst
}
