package device

import "slices"

// looseSlack is the room that a loosened bound leaves, so that rounding cannot close it again.
const looseSlack = 1e-7

// loosen moves each bound that no plan can keep to the nearest state that one can. Earlier bounds come first.
func (c *chain) loosen() {
	least, most := c.start, c.start
	for t := range c.drift {
		lo, hi := c.powerRange(t)
		least, most = c.next(least, t, lo), c.next(most, t, hi)
		if most < c.lo[t] {
			c.lo[t] = most - looseSlack
		}
		if least > c.hi[t] {
			c.hi[t] = least + looseSlack
		}
		least, most = clamp(c.lo[t], least, most), clamp(c.hi[t], least, most)
	}
}

// admit widens the bounds to the states of a plan.
func (c *chain) admit(kw []float64) {
	for t, s := range c.states(kw) {
		if s < c.lo[t] {
			c.lo[t] = s - looseSlack
		}
		if s > c.hi[t] {
			c.hi[t] = s + looseSlack
		}
	}
}

// corridor is the states after each slot from which continuous power can keep that slot's bounds and all later ones.
// Where the two conflict, the slot's own come first.
func (c *chain) corridor() (least, most []float64) {
	least, most = slices.Clone(c.lo), slices.Clone(c.hi)
	for t := len(c.drift) - 1; t > 0; t-- {
		lo, hi := c.powerRange(t)
		least[t-1] = clamp((least[t]-c.drift[t]-c.inflow(t, hi))/c.keep, c.lo[t-1], c.hi[t-1])
		most[t-1] = clamp((most[t]-c.drift[t]-c.inflow(t, lo))/c.keep, least[t-1], c.hi[t-1])
	}
	return least, most
}

// cut ends the chain after some slots, in a state from which the bounds of the others can still be kept.
func (c *chain) cut(slots int) {
	least, most := c.corridor()
	c.drift, c.lo, c.hi = c.drift[:slots], c.lo[:slots], c.hi[:slots]
	c.lo[slots-1], c.hi[slots-1] = least[slots-1], most[slots-1]
	c.window = Window{From: min(c.window.From, slots), Until: min(c.window.Until, slots)}
	if c.gains != nil {
		c.gains = c.gains[:slots]
	}
}

// after is the chain from a slot on. Its start is still to be set.
func (c *chain) after(first int) chain {
	rest := *c
	rest.drift, rest.lo, rest.hi = c.drift[first:], slices.Clone(c.lo[first:]), slices.Clone(c.hi[first:])
	rest.window = c.window.after(first)
	if c.gains != nil {
		rest.gains = c.gains[first:]
	}
	return rest
}
