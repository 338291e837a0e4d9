package device

import (
	"math"
	"slices"
	"sync"

	"github.com/flexhood/flexhood/internal/model/curve"
)

const (
	// A segment whose marginal cost rises by less than flatRamp of itself, or than tinyRamp, is treated as
	// linear; its inverse slope would otherwise drown the others in rounding.
	flatRamp = 1e-7
	tinyRamp = 1e-10
	// maxDrift is how far rounding may carry a state past its bounds before a plan is thrown away.
	maxDrift = 1e-6
	// negligibleGap is a gap that is only rounding, and is reported as 0.
	negligibleGap = 1e-12
)

// piece is one segment of one slot's cost, and how much of it the plan uses.
type piece struct {
	curve.Segment
	// gain is the state that a kW of it adds.
	gain float64
	// taken is the kW that the plan uses. open is those of a linear piece that are neither taken nor ruled out yet.
	taken, open float64
	// ramp is set if its marginal cost rises. Otherwise it is linear.
	ramp bool
}

// convexPlanner is the working memory of planConvex.
type convexPlanner struct {
	marginal marginalCost
	pieces   []piece
	first    []int // slot t owns pieces[first[t]:first[t+1]]
	// The bounds after slot t keep the price of the state from minPrice[t] to maxPrice[t].
	minPrice, maxPrice []float64
	segments           []curve.Segment
}

var convexPlanners = sync.Pool{New: func() any { return new(convexPlanner) }}

// planConvex minimises a convex separable cost over the chain by dynamic programming, exactly and with no grid.
//
// The forward pass keeps the marginal cost of arriving at each state, as sorted breakpoints. A slot adds those of
// its own cost; a lower bound on the state cuts off the cheapest, and an upper bound the dearest. In the backward
// pass, each slot's price of the state (the costate) is that of the next, clamped to where its bounds cut.
// The work is O(slots × live breakpoints).
//
// A non-convex slot is relaxed to its segments in any order. The plan is still valid, and gap is its
// distance from that relaxation. If around is given, each slot keeps to the convex stretch around that plan.
func (c *chain) planConvex(task *Task, kw, around []float64) (gap float64, ok bool) {
	m := convexPlanners.Get().(*convexPlanner)
	defer convexPlanners.Put(m)
	gap, ok = m.solve(c, task, kw, around, tinyRamp)
	if !ok || c.keeps(kw, maxDrift) {
		return gap, ok
	}
	// Costs of wildly different sizes have spoilt the sums of slopes. Linear pieces need no such sums.
	gap, ok = m.solve(c, task, kw, around, inf)
	for _, p := range m.pieces {
		gap += (p.To - p.From) * p.Len / 8 // the most that a parabola lies below its chord
	}
	return gap, ok
}

// solve runs both passes. A piece whose marginal cost rises by less than leastRamp counts as linear.
func (m *convexPlanner) solve(c *chain, task *Task, kw, around []float64, leastRamp float64) (gap float64, ok bool) {
	convex, ok := m.forward(c, task, kw, around, leastRamp)
	if !ok {
		return 0, false
	}
	m.backward(c, kw)
	if convex {
		return 0, true
	}
	for t := len(kw) - 1; t >= 0; t-- {
		gap += relaxationGap(m.piecesOf(t))
	}
	if gap < negligibleGap {
		return 0, true
	}
	return gap, true
}

func (m *convexPlanner) piecesOf(t int) []piece { return m.pieces[m.first[t]:m.first[t+1]] }

// forward builds the marginal cost of arriving, and sets kw to each slot's least power.
// It reports whether every slot's cost is convex.
func (m *convexPlanner) forward(c *chain, task *Task, kw, around []float64, leastRamp float64) (convex, ok bool) {
	n := len(kw)
	m.marginal.reset()
	m.pieces = m.pieces[:0]
	m.first = resize(m.first, n+1)
	m.minPrice, m.maxPrice = resize(m.minPrice, n), resize(m.maxPrice, n)

	convex = true
	least, most := c.start, c.start // the states that can be reached
	for t := range n {
		lo, hi, ok := c.allowed(task, t)
		if !ok {
			return false, false
		}
		if c.keep != 1 {
			m.marginal.decay(c.keep)
		}
		m.first[t] = len(m.pieces)
		if hi > lo {
			m.addSlot(c, task, t, lo, hi)
			if around != nil {
				lo, hi = m.keepStretch(t, lo, around[t])
			}
			slotConvex := m.addBreakpoints(t, leastRamp)
			convex = convex && slotConvex
		}
		kw[t] = lo
		least, most = c.next(least, t, lo), c.next(most, t, hi)
		if most < c.lo[t]-2*slack || least > c.hi[t]+2*slack {
			return false, false
		}
		m.minPrice[t], m.maxPrice[t] = -inf, inf
		if least < c.lo[t] {
			raised := min(c.lo[t], most)
			m.minPrice[t] = m.marginal.takeCheapest(raised-least, m.pieces)
			least = raised
		}
		if most > c.hi[t] {
			lowered := max(c.hi[t], least)
			m.maxPrice[t] = m.marginal.dropDearest(most-lowered, m.pieces)
			most = lowered
		}
	}
	m.first[n] = len(m.pieces)
	return convex, true
}

// backward adds to kw what each slot takes at its price of the state.
func (m *convexPlanner) backward(c *chain, kw []float64) {
	// The last state is worth nothing, so whatever has a negative price is taken.
	price := 0.0
	for _, b := range m.marginal.live() {
		if b.jump > 0 && b.price < 0 {
			m.pieces[b.piece].taken += m.pieces[b.piece].open
		}
	}
	for t := len(kw) - 1; t >= 0; t-- {
		price = clamp(price, m.minPrice[t], m.maxPrice[t])
		if c.node != nil {
			c.node.prices[t] = price
		}
		pieces := m.piecesOf(t)
		inflow := c.inflow(t, kw[t])
		for i := range pieces {
			p := &pieces[i]
			if p.ramp {
				p.taken = p.Len * clamp((price*p.gain-p.From)/(p.To-p.From), 0, 1)
			}
			inflow += p.taken * p.gain
		}
		if len(pieces) > 0 {
			kw[t] = clamp(c.power(t, inflow), c.pLo, c.pHi)
		}
		price *= c.keep
	}
}

// addSlot appends slot t's cost between lo and hi kW as pieces, split at 0 kW if the gain or the wear changes there.
func (m *convexPlanner) addSlot(c *chain, task *Task, t int, lo, hi float64) {
	rest := task.Rest[t]
	if wear := task.WearWeight * c.wear; lo < 0 && (c.gainDown != c.gainUp || wear != 0) {
		mid := min(0, hi)
		m.segments = task.Cost.Segments(m.segments[:0], t, rest+lo, rest+mid)
		for i := 0; wear != 0 && i < len(m.segments); i++ { // each kW less that is given out saves its wear
			m.segments[i].From -= wear
			m.segments[i].To -= wear
		}
		m.addPieces(m.segments, c.gainDown)
		lo = mid
	}
	for _, h := range c.node.holesIn(t) {
		if h.lo >= lo-onEdge && h.hi <= hi+onEdge {
			m.segments = task.Cost.Segments(m.segments[:0], t, rest+lo, rest+h.lo)
			m.segments = append(m.segments, h.chord(task, t))
			m.addPieces(m.segments, c.gain(t))
			lo = h.hi
		}
	}
	m.segments = task.Cost.Segments(m.segments[:0], t, rest+lo, rest+hi)
	m.addPieces(m.segments, c.gain(t))
}

func (m *convexPlanner) addPieces(segments []curve.Segment, gain float64) {
	// Writing the pieces in place is faster than appending them.
	n := len(m.pieces)
	m.pieces = slices.Grow(m.pieces, len(segments))[:n+len(segments)]
	for i := range segments {
		p, s := &m.pieces[n+i], &segments[i]
		p.Len, p.From, p.To = s.Len, s.From, s.To
		p.gain, p.taken, p.open, p.ramp = gain, 0, s.Len, false
	}
}

// concaveKink reports whether the marginal cost of state drops from a to the piece after it.
func concaveKink(a, b *piece) bool {
	return b.From*a.gain < a.To*b.gain-sameValue*math.Abs(a.To*b.gain)
}

// keepStretch drops the pieces of slot t that a concave kink parts from the power p, and returns the range left.
// The pieces start at the power lo.
func (m *convexPlanner) keepStretch(t int, lo, p float64) (from, to float64) {
	pieces := m.pieces[m.first[t]:]
	first, end := 0, len(pieces)
	from, to = lo, lo
	for i := range pieces {
		if i > 0 && concaveKink(&pieces[i-1], &pieces[i]) {
			if p < to {
				end = i
				break
			}
			first = i
			from = to
		}
		to += pieces[i].Len
	}
	m.pieces = append(m.pieces[:m.first[t]], pieces[first:end]...)
	return from, to
}

// addBreakpoints adds the pieces of slot t to the marginal cost, and reports whether they are convex.
func (m *convexPlanner) addBreakpoints(t int, leastRamp float64) (convex bool) {
	convex = true
	for i := m.first[t]; i < len(m.pieces); i++ {
		p := &m.pieces[i]
		if i > m.first[t] && concaveKink(&m.pieces[i-1], p) {
			convex = false
		}
		kwPerState := 1 / p.gain
		from, to := p.From*kwPerState, p.To*kwPerState
		p.ramp = to-from > flatRamp*math.Abs(to)+leastRamp
		if p.ramp {
			m.marginal.addRamp(from, to, p.Len*p.gain)
		} else {
			m.marginal.addJump((from+to)/2, p.Len*p.gain, i)
		}
	}
	return convex
}

// relaxationGap is how much dearer a slot's inflow is when its pieces are filled in order, as they must be.
func relaxationGap(pieces []piece) float64 {
	inflow, extra := 0.0, 0.0
	for _, p := range pieces {
		inflow += p.taken * p.gain
		extra -= p.Area(p.taken)
	}
	for _, p := range pieces {
		kw := clamp(inflow/p.gain, 0, p.Len)
		extra += p.Area(kw)
		inflow -= kw * p.gain
	}
	return max(0, extra)
}

// resize is s with length n, in the same memory if that is large enough. It does not clear it.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
