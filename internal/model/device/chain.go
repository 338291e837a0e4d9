package device

import "slices"

// chain is the one-dimensional system behind batteries, buffers, thermal loads and chargers:
//
//	s ← keep·s + drift[t] + gain·p,   lo[t] ≤ s ≤ hi[t] after slot t,
//
// with pLo ≤ p ≤ pHi inside the window and p = 0 outside. The gain is gainUp for p > 0, else gainDown.
// Where gains is not nil, gains[t] takes the place of gainUp.
type chain struct {
	window           Window
	start, keep      float64
	gainUp, gainDown float64
	gains            []float64
	pLo, pHi         float64
	// lateSlots are the last of the window, in which it draws no power but may still give some out.
	lateSlots int
	// wear is the private cost of giving out one kW for a slot.
	wear float64
	// onOff is set if p is only ever 0 or pHi.
	onOff bool
	// spells hold only for on/off power.
	spells        spells
	drift, lo, hi []float64
	// node narrows the chain for a holeSearch, or is nil.
	node *node
}

// gain is what a kW drawn in slot t adds to the state.
func (c *chain) gain(t int) float64 {
	if c.gains != nil {
		return c.gains[t]
	}
	return c.gainUp
}

// setGains makes a kW add gainAt(cop[t]) to the state. A constant COP needs no series.
func (c *chain) setGains(cop []float64, gainAt func(cop float64) float64) {
	c.gainUp, c.gainDown = gainAt(cop[0]), gainAt(cop[0])
	if slices.Min(cop) == slices.Max(cop) {
		return
	}
	c.gains = make([]float64, len(cop))
	for t := range cop {
		c.gains[t] = gainAt(cop[t])
	}
}

// inflow is what a power in slot t adds to the state.
func (c *chain) inflow(t int, p float64) float64 {
	if p > 0 {
		return p * c.gain(t)
	}
	return p * c.gainDown
}

// power undoes inflow.
func (c *chain) power(t int, inflow float64) float64 {
	if inflow > 0 {
		return inflow / c.gain(t)
	}
	return inflow / c.gainDown
}

func (c *chain) powerRange(t int) (lo, hi float64) {
	if !c.window.has(t) {
		return 0, 0
	}
	if t >= c.window.Until-c.lateSlots {
		return c.pLo, 0
	}
	return c.pLo, c.pHi
}

// allowed is the power range of slot t within the task's floor and cap.
func (c *chain) allowed(task *Task, t int) (lo, hi float64, ok bool) {
	if n := c.node; n != nil {
		return n.least[t], n.most[t], n.least[t] <= n.most[t]
	}
	lo, hi = c.powerRange(t)
	if !task.limited() {
		return lo, hi, true
	}
	return task.narrow(t, lo, hi)
}

// admits reports whether each power of a plan is allowed.
func (c *chain) admits(task *Task, kw []float64) bool {
	for t, p := range kw {
		if lo, hi, ok := c.allowed(task, t); !ok || p < lo-slack || p > hi+slack {
			return false
		}
	}
	return true
}

// wearOf is the wear of a plan.
func (c *chain) wearOf(kw []float64) float64 {
	if c.wear == 0 {
		return 0
	}
	sum := 0.0
	for _, p := range kw {
		if p < 0 {
			sum -= p
		}
	}
	return c.wear * sum
}

// costOf is the task's value of a plan, without the price of discomfort.
func (c *chain) costOf(task *Task, kw []float64) float64 {
	return task.costOf(kw) + task.WearWeight*c.wearOf(kw)
}

// next is the state after slot t, from the state s before it.
func (c *chain) next(s float64, t int, p float64) float64 {
	return c.keep*s + c.drift[t] + c.inflow(t, p)
}

// states is the state after each slot of a plan.
func (c *chain) states(kw []float64) []float64 {
	states := make([]float64, len(kw))
	s := c.start
	for t, p := range kw {
		s = c.next(s, t, p)
		states[t] = s
	}
	return states
}

// keeps reports whether a plan stays within tol of the bounds.
func (c *chain) keeps(kw []float64, tol float64) bool {
	s := c.start
	for t, p := range kw {
		s = c.next(s, t, p)
		inside := s >= c.lo[t]-tol && s <= c.hi[t]+tol // false for NaN
		if !inside {
			return false
		}
	}
	return true
}

// deadEnd finds the first slot whose bounds no plan can meet, and the states reachable there. It is -1 if none.
func (c *chain) deadEnd() (slot int, least, most float64) {
	least, most = c.start, c.start
	for t := range c.drift {
		lo, hi := c.powerRange(t)
		least, most = c.next(least, t, lo), c.next(most, t, hi)
		if most < c.lo[t]-slack || least > c.hi[t]+slack {
			return t, least, most
		}
		least, most = clamp(c.lo[t], least, most), clamp(c.hi[t], least, most)
	}
	return -1, least, most
}

// viableStarts is the states before the first slot from which continuous power can keep every bound.
func (c *chain) viableStarts() (least, most float64) {
	least, most = -inf, inf
	for t := len(c.drift) - 1; t >= 0; t-- {
		lo, hi := c.powerRange(t)
		least = (max(least, c.lo[t]) - c.drift[t] - c.inflow(t, hi)) / c.keep
		most = (min(most, c.hi[t]) - c.drift[t] - c.inflow(t, lo)) / c.keep
	}
	return least, most
}

// thermostat draws, in each slot, the least power that leaves the rest of the horizon feasible.
func (c *chain) thermostat() []float64 {
	n := len(c.drift)
	need := make([]float64, n) // the lowest state after slot t from which the rest is feasible
	need[n-1] = c.lo[n-1]
	for t := n - 1; t > 0; t-- {
		_, hi := c.powerRange(t)
		need[t-1] = max(c.lo[t-1], (need[t]-c.drift[t]-c.inflow(t, hi))/c.keep)
	}
	kw := make([]float64, n)
	s := c.start
	for t := range kw {
		lo, hi := c.powerRange(t)
		kw[t] = clamp(c.power(t, need[t]-c.next(s, t, 0)), lo, hi)
		s = c.next(s, t, kw[t])
	}
	return kw
}

// follow draws, in each slot, the power nearest to a wish that leaves the rest of the horizon feasible within
// the power ranges. It is false if those ranges cannot keep the bounds.
func (c *chain) follow(wish []float64, powerRange func(t int) (lo, hi float64)) (kw []float64, ok bool) {
	n := len(wish)
	least, most := slices.Clone(c.lo), slices.Clone(c.hi) // the states after slot t from which the rest is feasible
	for t := n - 1; t > 0; t-- {
		lo, hi := powerRange(t)
		least[t-1] = max(least[t-1], (least[t]-c.drift[t]-c.inflow(t, hi))/c.keep)
		most[t-1] = min(most[t-1], (most[t]-c.drift[t]-c.inflow(t, lo))/c.keep)
	}
	kw = make([]float64, n)
	s := c.start
	for t := range kw {
		idle := c.next(s, t, 0)
		viable := clamp(wish[t], c.power(t, least[t]-idle), c.power(t, most[t]-idle))
		lo, hi := powerRange(t)
		kw[t] = clamp(viable, lo, hi)
		s = c.next(s, t, kw[t])
	}
	return kw, c.keeps(kw, maxDrift)
}

// plan is the planner for continuous power within hard bounds.
func (c *chain) plan(task *Task, kw []float64) (gap float64, ok bool) {
	gap, ok = c.planConvex(task, kw, nil)
	if !ok || gap == 0 {
		return gap, ok
	}
	// The cost is not convex, and the relaxation used some slot's segments out of order.
	best := c.costOf(task, kw)
	bound := best - gap
	other := make([]float64, len(kw))
	keepIfCheaper := func() {
		if cost := c.costOf(task, other); cost < best {
			best = cost
			copy(kw, other)
		}
	}
	if !task.Quick {
		hard := *task
		hard.Allow = 0
		if otherGap, found := c.planEnvelope(&hard, other); found {
			keepIfCheaper()
			bound = max(bound, c.costOf(task, other)-otherGap)
		}
	}
	// A local search: each slot keeps to the convex stretch where it landed.
	for _, around := range [][]float64{kw, task.around} {
		if around == nil || best <= bound {
			continue
		}
		if _, found := c.planConvex(task, other, around); found {
			keepIfCheaper()
		}
	}
	if task.Cost.Exponential != nil { // its segments only approximate it, so their bound proves nothing
		return inf, true
	}
	return gapBetween(best, bound), true
}
