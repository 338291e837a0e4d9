package device

import (
	"math"
	"sync"

	"github.com/flexhood/flexhood/internal/model/curve"
)

const (
	// maxLines caps the pieces of all cost-to-go functions of one solve, at 32 bytes each.
	maxLines = 1 << 20
	// leastLines is how many pieces one function may have, however many functions there are.
	leastLines = 32
	// chords is how many straight lines stand in for one quadratic segment.
	chords = 4
	// overstep is how far the forward pass may step past the end of a line, to undo rounding.
	overstep = 1e-11
)

// envelopePlanner is the working memory of planEnvelope.
type envelopePlanner struct {
	// slotCost[t] is slot t's cost as a function of its inflow.
	slotCost []polyline
	// costToGo has the cost from the end of each slot, by violations left and phase; see after. All lie in lines.
	costToGo       []polyline
	layers, phases int
	lines          polyline
	// ahead[k·phases + phase] is the cost-to-go from the start of the slot that the backward pass did last.
	ahead []polyline

	a, b, c  polyline // scratch
	segments []curve.Segment
}

var envelopePlanners = sync.Pool{New: func() any { return new(envelopePlanner) }}

// planEnvelope is the planner for everything that is not convex: concave kinks in the cost, and bounds that may
// be violated in task.Allow slots at task.Weight each. It runs the dynamic program
//
//	V_t(s) = min over inflows u of cost_t(u) + V_t+1(keep·s + drift + u)
//
// on lower envelopes of straight lines, with a layer for each number of violations left and each phase of the
// spells. It is exact for piecewise linear costs; chords and coarsening add to gap.
func (c *chain) planEnvelope(task *Task, kw []float64) (gap float64, ok bool) {
	e := envelopePlanners.Get().(*envelopePlanner)
	defer envelopePlanners.Put(e)
	gap, ok = e.backward(c, task)
	if !ok {
		return gap, false
	}
	return gap, e.forward(c, kw, e.layers-1)
}

// planEachAllowance is planEnvelope for every allowance up to the task's, from one backward pass.
func (c *chain) planEachAllowance(task *Task, visit Visitor) {
	e := envelopePlanners.Get().(*envelopePlanner)
	defer envelopePlanners.Put(e)
	counted := *task
	counted.Allow = min(task.Allow, c.boundedSlots()-1)
	if gap, ok := e.backward(c, &counted); ok {
		for allow := range e.layers {
			kw := make([]float64, len(task.Rest))
			if e.forward(c, kw, allow) {
				visit(allow, kw, gap)
			}
		}
	}
	if task.Allow > counted.Allow { // every bound may be violated, which needs no count
		kw := make([]float64, len(task.Rest))
		if gap, ok := c.planEnvelope(task, kw); ok {
			visit(counted.Allow+1, kw, gap)
		}
	}
}

// backward computes the cost-to-go functions from the last slot back.
func (e *envelopePlanner) backward(c *chain, task *Task) (gap float64, ok bool) {
	n := len(task.Rest)
	e.slotCost = resize(e.slotCost, n)
	least, most := make([]float64, n+1), make([]float64, n+1) // reachable states before each slot
	least[0], most[0] = c.start-slack, c.start+slack
	for t := range n {
		lo, hi, ok := c.allowed(task, t)
		if !ok {
			return 0, false
		}
		gap += e.setSlotCost(c, task, t, lo, hi)
		least[t+1] = c.next(least[t], t, lo) - slack
		most[t+1] = c.next(most[t], t, hi) + slack
	}

	// Violations need counting only if the allowance can run out.
	counted := task.Allow < c.boundedSlots()
	e.layers = 1
	if counted {
		e.layers = task.Allow + 1
	}
	e.phases = c.spells.phases()
	functions := e.layers * e.phases
	e.lines = e.lines[:0]
	e.costToGo = resize(e.costToGo, n*functions)
	e.ahead = resize(e.ahead, functions)
	for i := range e.ahead {
		e.ahead[i] = append(e.ahead[i][:0], line{from: least[n], to: most[n]})
	}
	limit := max(leastLines, maxLines/(n*functions))
	for t := n - 1; t >= 0; t-- {
		worstRise := 0.0
		for i := range functions {
			k, phase := i/e.phases, i%e.phases
			var ifViolated polyline
			if c.hasBounds(t) && (!counted || k > 0) {
				ifViolated = e.ahead[max(0, k-1)*e.phases+phase]
			}
			after := e.withBounds(e.ahead[i], ifViolated, c.lo[t]-slack, c.hi[t]+slack, task.Weight)
			after, rise := after.coarsen(limit)
			worstRise = max(worstRise, rise)
			begin := len(e.lines)
			e.lines = append(e.lines, after...)
			e.costToGo[t*functions+i] = e.lines[begin:]
		}
		for i := range functions {
			before := e.stepBack(c, t, i/e.phases, i%e.phases)
			e.ahead[i] = before.transformed(e.ahead[i][:0], c.keep, c.drift[t], 0, least[t], most[t])
		}
		gap += worstRise
	}
	return gap, true
}

// after is the cost from the end of slot t, with k violations left and in a phase.
func (e *envelopePlanner) after(t, k, phase int) polyline {
	return e.costToGo[(t*e.layers+k)*e.phases+phase]
}

// stepBack is the cost of slot t and all that follows, by the state that an idle slot would reach.
// The result is valid until the next use of e.
func (e *envelopePlanner) stepBack(c *chain, t, k, phase int) polyline {
	if e.phases == 1 {
		return e.convolve(e.after(t, k, 0), e.slotCost[t])
	}
	e.a = e.a[:0]
	for _, choice := range e.slotCost[t] { // off and on are points, and lead to different phases
		if next, ok := c.spells.after(phase, choice.from > 0); ok {
			e.b = e.after(t, k, next).transformed(e.b[:0], 1, choice.from, choice.value, -inf, inf)
			e.c = lowerEnvelope(e.c[:0], e.a, e.b)
			e.a, e.c = e.c, e.a
		}
	}
	return e.a
}

// choose is the best inflow in slot t, from the state that an idle slot would reach.
func (e *envelopePlanner) choose(c *chain, t, k, phase int, idle float64) (inflow float64, found bool) {
	if e.phases == 1 {
		inflow, least := bestInflow(e.after(t, k, 0), e.slotCost[t], idle)
		return inflow, least < inf
	}
	least := inf
	for i, choice := range e.slotCost[t] {
		next, ok := c.spells.after(phase, choice.from > 0)
		if !ok {
			continue
		}
		_, total := bestInflow(e.after(t, k, next), e.slotCost[t][i:i+1], idle)
		if total < least && !same(total, least) {
			inflow, least = choice.from, total
		}
	}
	return inflow, least < inf
}

// withBounds is the lower of ifKept, for states from lo to hi, and ifViolated + penalty, for any state.
// The result is valid until the next use of e.
func (e *envelopePlanner) withBounds(ifKept, ifViolated polyline, lo, hi, penalty float64) polyline {
	e.a = ifKept.transformed(e.a[:0], 1, 0, 0, lo, hi)
	e.b = ifViolated.transformed(e.b[:0], 1, 0, penalty, -inf, inf)
	e.c = lowerEnvelope(e.c[:0], e.a, e.b)
	return e.c
}

// forward reads the plan off the cost-to-go, starting with a number of violations left.
func (e *envelopePlanner) forward(c *chain, kw []float64, violationsLeft int) (ok bool) {
	s, phase := c.start, c.spells.start
	for t := range kw {
		inflow, found := e.choose(c, t, violationsLeft, phase, c.next(s, t, 0))
		if !found {
			return false
		}
		lo, hi := c.powerRange(t)
		kw[t] = clamp(c.power(t, inflow), lo, hi)
		if c.onOff && kw[t] > 0 {
			kw[t] = hi
		}
		s = c.next(s, t, kw[t])
		phase, _ = c.spells.after(phase, kw[t] > 0)
		violated := s < c.lo[t]-slack-10*overstep || s > c.hi[t]+slack+10*overstep
		if violated && violationsLeft > 0 {
			violationsLeft--
		}
	}
	return true
}

// boundedSlots counts the slots after which the state has a bound.
func (c *chain) boundedSlots() int {
	count := 0
	for t := range c.lo {
		if c.hasBounds(t) {
			count++
		}
	}
	return count
}

func (c *chain) hasBounds(t int) bool { return c.lo[t] > -inf || c.hi[t] < inf }

// setSlotCost writes slot t's cost from lo to hi kW as lines over the inflow.
// It returns how far above the truth they can be.
func (e *envelopePlanner) setSlotCost(c *chain, task *Task, t int, lo, hi float64) (worstRise float64) {
	rest := task.Rest[t]
	idleCost := task.Cost.At(t, rest)
	point := func(p float64) line {
		inflow := c.inflow(t, p)
		wear := task.WearWeight * c.wear * larger(0, -p)
		return line{from: inflow, to: inflow, value: task.Cost.At(t, rest+p) - idleCost + wear}
	}
	cost := e.slotCost[t][:0]
	if c.onOff {
		if lo <= slack {
			cost = append(cost, point(0))
		}
		if hi >= c.pHi-slack {
			cost = append(cost, point(c.pHi))
		}
		e.slotCost[t] = cost
		return 0
	}
	if hi-lo < slack {
		e.slotCost[t] = append(cost, point(lo))
		return 0
	}
	mid := clamp(0, lo, hi) // the gain may change at 0 kW
	e.segments = task.Cost.Segments(e.segments[:0], t, rest+lo, rest+mid)
	e.segments = task.Cost.Segments(e.segments, t, rest+mid, rest+hi)
	p := lo
	for _, s := range e.segments {
		parts := 1
		if s.To != s.From {
			parts = chords
			worstRise = max(worstRise, math.Abs(s.To-s.From)*s.Len/(8*chords*chords))
		}
		width := s.Len / float64(parts)
		for range parts {
			left, right := point(p), point(p+width)
			if run := right.from - left.from; run > sliver {
				slope := (right.value - left.value) / run
				cost = append(cost, line{from: left.from, to: right.from, value: left.value, slope: slope})
			}
			p += width
		}
	}
	if len(cost) == 0 {
		cost = append(cost, point(lo))
	}
	e.slotCost[t] = cost
	return worstRise
}

// convolve is the infimal convolution  x ↦ min over u of cost(u) + v(x + u).  The best u is an end of one of the
// cost's lines, or leads to a local minimum. The result is valid until the next use of e.
func (e *envelopePlanner) convolve(v, cost polyline) polyline {
	// e.a is the envelope so far, and e.b the next candidate.
	e.a = e.a[:0]
	includeCandidate := func() {
		e.c = lowerEnvelope(e.c[:0], e.a, e.b)
		e.a, e.c = e.c, e.a
	}
	includeInflow := func(u, costOfU float64) {
		e.b = v.transformed(e.b[:0], 1, u, costOfU, -inf, inf)
		includeCandidate()
	}
	for i, l := range cost {
		if i == 0 || l.from == l.to { // any other line starts where the one before it ends
			includeInflow(l.from, l.value)
		}
		if l.to > l.from {
			includeInflow(l.to, l.at(l.to))
			e.b = e.b[:0]
			v.localMinima(l.slope, func(x, value float64) {
				toMinimum := line{from: x - l.to, to: x - l.from, value: value + l.at(l.to), slope: -l.slope}
				e.b = e.b.lowerTail(toMinimum, &e.c)
			})
			includeCandidate()
		}
	}
	return e.a
}

// bestInflow is the u that minimises cost(u) + v(idle + u); of equal ones, the smallest in size.
// It also returns that minimum, which is infinite if there is none.
func bestInflow(v, cost polyline, idle float64) (inflow, best float64) {
	best = inf
	for _, now := range cost {
		for _, later := range v {
			from, to := larger(now.from, later.from-idle), smaller(now.to, later.to-idle)
			if from > to+overstep {
				continue
			}
			for _, end := range [2]float64{from, to} {
				u := clamp(end, now.from, now.to)
				total := now.at(u) + later.at(idle+u)
				better := total < best
				if best < inf && same(total, best) {
					better = math.Abs(u) < math.Abs(inflow)
				}
				if better {
					best, inflow = total, u
				}
			}
		}
	}
	return inflow, best
}
