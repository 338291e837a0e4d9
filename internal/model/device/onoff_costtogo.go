package device

import (
	"math"
	"slices"
	"sort"
)

// leastSteps is how many pieces one V_t may have, however little of the budget is left.
const leastSteps = 64

// step is a piece of a piecewise constant function: value, from x up to the next step.
// A function's last step has an infinite value.
type step struct{ x, value float64 }

func valueAt(v []step, x float64) float64 {
	i := sort.Search(len(v), func(i int) bool { return v[i].x > x })
	if i == 0 {
		return inf
	}
	return v[i-1].value
}

// span is where a function lies in a slice of pieces.
type span struct{ begin, end int }

// costToGo is V_t if slot t−1, begun in a phase, is on or off: the least cost from each state before slot t to the
// end. It is nil if the phase forbids that.
func (w *onOffPlanner) costToGo(t, phase int, on bool) []step {
	spells := w.chain.spells
	next, ok := spells.after(phase, on)
	if !ok {
		return nil
	}
	at := w.stepsOf[t*spells.phases()+next]
	return w.steps[at.begin:at.end]
}

// backward computes V_t from the last slot back. The attempt is found if anything survives.
func (w *onOffPlanner) backward(p pruning) (a attempt) {
	n, phases := len(w.cost), w.chain.spells.phases()
	w.steps = w.steps[:0]
	w.stepsOf = resize(w.stepsOf, (n+1)*phases)
	for t := n; t >= 1; t-- {
		before := len(w.steps)
		// Pieces are not spread evenly over the day, so a slot may take twice its share of what is left.
		limit := max(leastSteps, 2*(w.budget.steps-before)/((t+1)*phases))
		for phase := range phases {
			if t < n {
				w.merge(w.costToGo(t+1, phase, false), w.costToGo(t+1, phase, true), t)
			} else {
				w.merged = append(w.merged[:0], step{x: -inf, value: 0}, step{x: inf, value: inf})
			}
			begin := len(w.steps)
			w.prune(t, p)
			pieces := len(w.steps) - begin
			if p.patience != endless && (pieces > limit || begin+pieces*t > p.patience) {
				return attempt{crowded: true}
			}
			if pieces > limit {
				w.steps = w.steps[:begin+coarsenSteps(w.steps[begin:], limit)]
				a.coarse = true
			}
			w.stepsOf[t*phases+phase] = span{begin: begin, end: len(w.steps)}
		}
		if len(w.steps) == before {
			return a
		}
	}
	a.found = true
	return a
}

// merge steps back over slot t: it sets merged to min(ifOff, cost + ifOn), as a function of the state before.
func (w *onOffPlanner) merge(ifOff, ifOn []step, t int) {
	c := w.chain
	cost := w.cost[t]
	if cost == inf {
		ifOn = nil
	}
	if w.mustRun[t] {
		ifOff = nil
	}
	gain := c.inflow(t, c.pHi)
	// With the slot off, the state x after it comes from (x − drift)·stretch before it.
	drift, stretch := c.drift[t], 1/c.keep
	out := resize(w.merged, len(ifOff)+len(ifOn))
	count := 0
	nextOff, nextOn := 0, 0 // the next step of each
	off, on, last := inf, inf, inf
	for nextOn < len(ifOn) && nextOff < len(ifOff) {
		x := ifOn[nextOn].x - gain
		if ifOff[nextOff].x < x {
			x = ifOff[nextOff].x
			off = ifOff[nextOff].value
			nextOff++
		} else {
			on = ifOn[nextOn].value + cost
			nextOn++
		}
		value := smaller(on, off)
		if value != last {
			out[count] = step{x: (x - drift) * stretch, value: value}
			last = value
			count++
		}
	}
	// One of the two has ended, and is infinite from here on.
	for _, s := range ifOff[nextOff:] {
		out[count] = step{x: (s.x - drift) * stretch, value: s.value}
		count++
	}
	for _, s := range ifOn[nextOn:] {
		out[count] = step{x: (s.x - gain - drift) * stretch, value: s.value + cost}
		count++
	}
	w.merged = out[:count]
}

// prune appends to steps the part of merged that is reachable and may lie on a plan within the threshold.
func (w *onOffPlanner) prune(t int, p pruning) {
	arrive := w.costToArrive(t)
	// A room that forgets its start can reach only one state while it is off, which rounding would miss.
	lo, hi := larger(arrive[0].x, w.chain.lo[t-1]), smaller(arrive[len(arrive)-1].x, w.chain.hi[t-1])
	v := clipSteps(w.merged, lo-slack, hi+slack)
	if p.byCells {
		w.cells.strike(v, t, p.threshold)
	} else {
		strikeByRelaxation(v, arrive, p.threshold)
	}
	begin := len(w.steps)
	if cap(w.steps)-begin < len(v) {
		w.steps = slices.Grow(w.steps, begin+len(v)) // append would grow by only a quarter
	}
	out, tie := w.steps[begin:begin+len(v)], w.tie
	count := 0
	last := inf // the value of the last step written
	for _, s := range v {
		if math.Abs(s.value-last) > tie {
			out[count] = s
			last = s.value
			count++
		}
	}
	w.steps = w.steps[:begin+count]
}

// clipSteps restricts a function to lo…hi in place.
func clipSteps(v []step, lo, hi float64) []step {
	for len(v) > 1 && v[1].x <= lo {
		v = v[1:]
	}
	for len(v) > 1 && v[len(v)-2].x > hi {
		v = v[:len(v)-1]
	}
	if len(v) <= 1 {
		return nil
	}
	last := len(v) - 1
	v[0].x, v[last] = larger(v[0].x, lo), step{x: smaller(v[last].x, hi), value: inf}
	return v
}

// coarsenSteps shrinks v in place to at most limit steps and returns their number. Values only rise, so
// every finite value still belongs to a feasible plan.
func coarsenSteps(v []step, limit int) int {
	for cells := float64(limit / 4); ; cells /= 2 {
		width := (v[len(v)-1].x - v[0].x) / cells
		v = joinSteps(v, width)
		if len(v) <= limit {
			return len(v)
		}
		if cells < 1 { // only stretches that do not touch are left: keep the first ones
			v[limit-1].value = inf
			return limit
		}
	}
}

// joinSteps joins, in place, neighbours that are both infinite, or finite and together narrower than width.
func joinSteps(v []step, width float64) []step {
	count := 1
	for i := 1; i < len(v); i++ {
		s, previous := v[i], &v[count-1]
		switch {
		case s.value == inf && previous.value == inf:
		case s.value < inf && previous.value < inf && v[i+1].x-previous.x < width:
			previous.value = max(previous.value, s.value)
		default:
			v[count] = s
			count++
		}
	}
	return v[:count]
}

// forward reads the plan off the cost-to-go. Of equally cheap plans it runs earliest, but never for nothing.
func (w *onOffPlanner) forward(kw []float64) (cost float64, ok bool) {
	c := w.chain
	s, phase := c.start, c.spells.start
	for t := range kw {
		off := valueAt(w.costToGo(t+1, phase, false), c.next(s, t, 0))
		if w.mustRun[t] {
			off = inf
		}
		on := w.cost[t] + valueAt(w.costToGo(t+1, phase, true), c.next(s, t, c.pHi))
		if off == inf && on == inf {
			return 0, false
		}
		kw[t] = 0
		cheaper, noDearer := on < off-w.tie, on <= off+w.tie
		if cheaper || noDearer && w.cost[t] != 0 {
			kw[t] = c.pHi
			cost += w.cost[t]
		}
		s = c.next(s, t, kw[t])
		phase, _ = c.spells.after(phase, kw[t] > 0)
	}
	return cost, true
}
