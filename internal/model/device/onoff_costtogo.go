package device

import (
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

// backward computes V_t from the last slot back. It reports whether anything survives the threshold,
// and whether some V_t had to be coarsened.
func (w *onOffPlanner) backward(threshold float64) (survives, coarse bool) {
	n, phases := len(w.cost), w.chain.spells.phases()
	w.steps = w.steps[:0]
	w.stepsOf = resize(w.stepsOf, (n+1)*phases)
	w.merged = append(w.merged[:0], step{x: -inf, value: 0}, step{x: inf, value: inf})
	for t := n; t >= 1; t-- {
		before := len(w.steps)
		// Pieces are not spread evenly over the day, so a slot may take twice its share of what is left.
		limit := max(leastSteps, 2*(w.budget-before)/((t+1)*phases))
		for phase := range phases {
			if t < n {
				w.merge(w.costToGo(t+1, phase, false), w.costToGo(t+1, phase, true), t)
			}
			begin := len(w.steps)
			w.prune(w.costToArrive(t), threshold)
			if len(w.steps)-begin > limit {
				w.steps = w.steps[:begin+coarsenSteps(w.steps[begin:], limit)]
				coarse = true
			}
			w.stepsOf[t*phases+phase] = span{begin: begin, end: len(w.steps)}
		}
		if len(w.steps) == before {
			return false, coarse
		}
	}
	return true, coarse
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

// prune appends to steps the part of merged that is reachable and may lie on a plan within threshold.
func (w *onOffPlanner) prune(arrive []knot, threshold float64) {
	lo, hi := arrive[0].x, arrive[len(arrive)-1].x
	lowest := 0
	for arrive[lowest].slope < 0 {
		lowest++
	}
	cheapestState := arrive[lowest].x
	in, out := w.merged, w.steps
	if cap(out)-len(out) <= len(in) {
		out = slices.Grow(out, len(out)+len(in)+1) // append would grow by only a quarter
	}
	last := inf // the value of the last step written
	end := lo
	k := 0
	for i := 0; i+1 < len(in); i++ {
		from, to := in[i].x, in[i+1].x
		if to <= lo {
			continue
		}
		if from > hi {
			break
		}
		if from < lo {
			from = lo
		}
		if to > hi {
			to = hi
		}
		// The cost to arrive is convex, so on this step it is least at x.
		x := clamp(cheapestState, from, to)
		for k+2 < len(arrive) && arrive[k+1].x < x {
			k++
		}
		value := in[i].value
		if value+arrive[k].at(x) > threshold {
			value = inf
		}
		if change := value - last; change > w.tie || change < -w.tie {
			out = append(out, step{x: from, value: value})
			last = value
		}
		end = to
	}
	if last < inf {
		out = append(out, step{x: end, value: inf})
	}
	w.steps = out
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
