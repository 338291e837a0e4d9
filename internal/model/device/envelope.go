package device

import (
	"math"
	"sync"

	"github.com/flexhood/flexhood/internal/model/curve"
)

const (
	// maxLines caps the pieces of all cost-to-go functions of one solve, at 32 bytes each.
	maxLines = 1 << 20
	// chords is how many straight lines stand in for one quadratic segment.
	chords = 4
	// reach is how far the forward walk may step past the end of a line, to undo rounding.
	reach = 1e-11
)

// envelope is the working memory of planEnvelope.
type envelope struct {
	layers   int
	lines    polyline
	after    []polyline // after[t·layers + k]: the cost from the end of slot t, with k violations left
	moves    []polyline // slot t's cost as a function of its inflow
	before   []polyline
	a, b, c  polyline
	segments []curve.Segment
}

var envelopes = sync.Pool{New: func() any { return new(envelope) }}

// planEnvelope is the planner for everything that is not convex: concave kinks in the cost and, with
// soft, bounds that may be broken in task.Allow slots at task.Weight each. It runs the dynamic program
//
//	V_t(s) = min over inflows u of cost_t(u) + V_t+1(keep·s + drift + u)
//
// on piecewise linear functions, with a layer for each number of violations left. It is exact for
// piecewise linear costs; chords and thinning add to gap.
func (c *chain) planEnvelope(task *Task, kw []float64, onOff, soft bool) (gap float64, ok bool) {
	e := envelopes.Get().(*envelope)
	defer envelopes.Put(e)
	gap, ok = e.sweep(c, task, onOff, soft)
	return gap, ok && e.follow(c, kw, e.layers-1, onOff)
}

// planEachAllowance is planEnvelope with soft bounds for every allowance up to the task's, from one sweep.
func (c *chain) planEachAllowance(task *Task, onOff bool, visit Visitor) {
	e := envelopes.Get().(*envelope)
	defer envelopes.Put(e)
	counted := *task
	counted.Allow = min(task.Allow, c.boundedSlots()-1)
	if gap, ok := e.sweep(c, &counted, onOff, true); ok {
		for allow := range e.layers {
			if kw := make([]float64, len(task.Rest)); e.follow(c, kw, allow, onOff) {
				visit(allow, kw, gap)
			}
		}
	}
	if task.Allow > counted.Allow { // every slot may be left, which needs no count
		kw := make([]float64, len(task.Rest))
		if gap, ok := c.planEnvelope(task, kw, onOff, true); ok {
			visit(counted.Allow+1, kw, gap)
		}
	}
}

// sweep computes the cost-to-go functions from the last slot back.
func (e *envelope) sweep(c *chain, task *Task, onOff, soft bool) (gap float64, ok bool) {
	n := len(task.Rest)
	e.moves = resize(e.moves, n)
	least, most := make([]float64, n+1), make([]float64, n+1) // reachable states before each slot
	least[0], most[0] = c.start-slack, c.start+slack
	for t := range n {
		lo, hi, ok := c.allowed(task, t)
		if !ok {
			return 0, false
		}
		gap += e.setMoves(c, task, t, lo, hi, onOff)
		least[t+1], most[t+1] = c.next(least[t], t, lo)-slack, c.next(most[t], t, hi)+slack
	}
	layers, counted := 1, soft && task.Allow < c.boundedSlots()
	if counted {
		layers = task.Allow + 1
	}
	e.layers = layers
	limit := max(32, maxLines/(n*layers))
	e.lines, e.after, e.before = e.lines[:0], resize(e.after, n*layers), resize(e.before, layers)
	for k := range e.before {
		e.before[k] = append(e.before[k][:0], line{least[n], most[n], 0, 0})
	}
	for t := n - 1; t >= 0; t-- {
		worst := 0.0
		for k := layers - 1; k >= 0; k-- {
			e.a = e.before[k].moved(e.a[:0], 1, 0, 0, c.lo[t]-slack, c.hi[t]+slack)
			e.b = e.b[:0]
			if soft && c.hasBounds(t) && (!counted || k > 0) {
				e.b = e.before[max(0, k-1)].moved(e.b, 1, 0, task.Weight, -inf, inf)
			}
			if e.c = lower(e.c[:0], e.a, e.b); len(e.c) > limit {
				var rise float64
				e.c, rise = e.c.thin(limit)
				worst = max(worst, rise)
			}
			begin := len(e.lines)
			e.lines = append(e.lines, e.c...)
			e.after[t*layers+k] = e.lines[begin:]
			e.before[k] = e.convolve(e.after[t*layers+k], e.moves[t]).moved(e.before[k][:0], c.keep, c.drift[t], 0, least[t], most[t])
		}
		gap += worst
	}
	return gap, true
}

// follow walks forward along the cost-to-go, from the layer with k violations left.
func (e *envelope) follow(c *chain, kw []float64, k int, onOff bool) (ok bool) {
	s := c.start
	for t := range kw {
		u, found := bestMove(e.after[t*e.layers+k], e.moves[t], c.next(s, t, 0))
		if !found {
			return false
		}
		lo, hi := c.powerRange(t)
		if kw[t] = clamp(c.power(u), lo, hi); onOff && kw[t] > 0 {
			kw[t] = hi
		}
		s = c.next(s, t, kw[t])
		if k > 0 && (s < c.lo[t]-slack-10*reach || s > c.hi[t]+slack+10*reach) {
			k--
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

// setMoves writes slot t's cost as lines over the inflow, and returns how far above the truth they can be.
func (e *envelope) setMoves(c *chain, task *Task, t int, lo, hi float64, onOff bool) (worst float64) {
	rest := task.Rest[t]
	at := func(p float64) float64 { return task.Cost.At(t, rest+p) - task.Cost.At(t, rest) }
	point := func(p float64) line { return line{c.inflow(p), c.inflow(p), at(p), 0} }
	moves := e.moves[t][:0]
	if onOff || hi-lo < slack {
		if moves = append(moves, point(lo)); onOff && hi >= c.pHi-slack {
			moves = append(moves, point(c.pHi))
		}
		e.moves[t] = moves
		return 0
	}
	mid := clamp(0, lo, hi)
	e.segments = task.Cost.Segments(task.Cost.Segments(e.segments[:0], t, rest+lo, rest+mid), t, rest+mid, rest+hi)
	p := lo
	for _, s := range e.segments {
		parts := 1.0
		if s.To != s.From {
			parts = chords
			worst = max(worst, math.Abs(s.To-s.From)*s.Len/(8*chords*chords))
		}
		for range int(parts) {
			a, b := point(p), point(p+s.Len/parts)
			if b.from-a.from > sliver {
				moves = append(moves, line{a.from, b.from, a.value, (b.value - a.value) / (b.from - a.from)})
			}
			p += s.Len / parts
		}
	}
	if len(moves) == 0 {
		moves = append(moves, point(lo))
	}
	e.moves[t] = moves
	return worst
}

// convolve is m ↦ min over u of moves(u) + v(m + u). The best u is an end of a move, or leads to a dip of v.
// The result is valid until the next use of e.
func (e *envelope) convolve(v, moves polyline) polyline {
	e.a = e.a[:0]
	include := func(p polyline) { e.c = lower(e.c[:0], e.a, p); e.a, e.c = e.c, e.a }
	shifted := func(u, cost float64) { e.b = v.moved(e.b[:0], 1, u, cost, -inf, inf); include(e.b) }
	for i, m := range moves {
		if i == 0 || m.from == m.to {
			shifted(m.from, m.value)
		}
		if m.to > m.from {
			shifted(m.to, m.at(m.to))
			e.b = e.b[:0]
			v.dips(m.slope, func(x, value float64) {
				e.b = e.b.lowerTail(line{x - m.to, x - m.from, value + m.at(m.to), -m.slope}, &e.c)
			})
			include(e.b)
		}
	}
	return e.a
}

// bestMove is the inflow u that minimises moves(u) + v(idle + u); of equal ones, the smallest in size.
func bestMove(v, moves polyline, idle float64) (u float64, ok bool) {
	best := inf
	for _, m := range moves {
		for _, l := range v {
			from, to := larger(m.from, l.from-idle), smaller(m.to, l.to-idle)
			if from > to+reach {
				continue
			}
			for _, x := range [2]float64{from, to} {
				x = clamp(x, m.from, m.to)
				cost := m.at(x) + l.at(idle+x)
				if tie := ok && same(cost, best); tie && math.Abs(x) < math.Abs(u) || !tie && cost < best {
					best, u, ok = cost, x, true
				}
			}
		}
	}
	return u, ok
}
