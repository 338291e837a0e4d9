package device

import (
	"cmp"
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
	// drifted is how far rounding may carry a state past its bounds before a plan is thrown away.
	drifted = 1e-6
)

// offer is a breakpoint of the supply curve: how much state can be had at a marginal cost up to price.
type offer struct {
	price float64
	jump  float64 // state on offer at exactly this price
	bend  float64 // change here in the state on offer per unit of price
	piece int     // the segment that a jump comes from
}

// piece is one segment of one slot's cost, and how much of it the plan uses.
type piece struct {
	curve.Segment
	gain  float64
	left  float64 // kW of a jump that is neither bought nor withdrawn
	taken float64
	ramp  bool
}

// market is the working memory of planConvex.
type market struct {
	offers       []offer // sorted by price from head up to sorted
	head, sorted int
	pieces       []piece
	segments     []curve.Segment
	first        []int // slot t owns pieces[first[t]:first[t+1]]
	floor, ceil  []float64
	stepped      bool // treat every segment as linear
}

var markets = sync.Pool{New: func() any { return new(market) }}

// planConvex minimises a convex separable cost over the chain, exactly and with no grid.
//
// Going forward it keeps the inverse marginal of the cost to arrive, as a sorted list of offers.
// A slot adds its own offers; a lower bound on the state buys the cheapest ones, and an upper bound
// withdraws the dearest. Going back, each slot's marginal price is that of the next, clamped to where
// its bounds cut. The work is O(slots × live offers).
//
// A non-convex slot is relaxed to its segments in any order. The plan is still valid, and gap is its
// distance from that relaxation. If near is given, each slot keeps to the convex stretch around it.
func (c *chain) planConvex(task *Task, kw, near []float64) (gap float64, ok bool) {
	m := markets.Get().(*market)
	defer markets.Put(m)
	m.stepped = false
	if gap, ok = m.clear(c, task, kw, near); !ok || c.keeps(kw, drifted) {
		return gap, ok
	}
	// Costs of wildly different sizes have spoilt the sums of slopes. Steps need no such sums.
	m.stepped = true
	gap, ok = m.clear(c, task, kw, near)
	for _, p := range m.pieces {
		gap += (p.To - p.From) * p.Len / 8
	}
	return gap, ok
}

func (m *market) clear(c *chain, task *Task, kw, near []float64) (gap float64, ok bool) {
	n := len(kw)
	m.offers, m.head, m.sorted, m.pieces = m.offers[:0], 0, 0, m.pieces[:0]
	m.first, m.floor, m.ceil = resize(m.first, n+1), resize(m.floor, n), resize(m.ceil, n)

	least, most, convex := c.start, c.start, true
	for t := range n {
		lo, hi, ok := c.allowed(task, t)
		if !ok {
			return 0, false
		}
		if c.keep != 1 {
			m.decay(c.keep)
		}
		m.first[t] = len(m.pieces)
		if hi > lo {
			m.cut(c, task, t, lo, hi)
			if near != nil {
				lo, hi = m.keepStretch(t, lo, near[t])
			}
			convex = m.post(t) && convex
		}
		kw[t] = lo
		least, most = c.next(least, t, lo), c.next(most, t, hi)
		if most < c.lo[t]-2*slack || least > c.hi[t]+2*slack {
			return 0, false
		}
		m.floor[t], m.ceil[t] = -inf, inf
		if least < c.lo[t] {
			to := min(c.lo[t], most)
			m.floor[t], least = m.buy(to-least), to
		}
		if most > c.hi[t] {
			to := max(c.hi[t], least)
			m.ceil[t], most = m.withdraw(most-to), to
		}
	}
	m.first[n] = len(m.pieces)

	// The last state is worth nothing, so whatever has a negative price is taken.
	for _, o := range m.offers[m.head:] {
		if o.jump > 0 && o.price < 0 {
			m.pieces[o.piece].taken += m.pieces[o.piece].left
		}
	}
	price := 0.0
	for t := n - 1; t >= 0; t-- {
		price = clamp(price, m.floor[t], m.ceil[t])
		pieces := m.pieces[m.first[t]:m.first[t+1]]
		u := c.inflow(kw[t])
		for i := range pieces {
			p := &pieces[i]
			if p.ramp {
				p.taken = p.Len * clamp((price*p.gain-p.From)/(p.To-p.From), 0, 1)
			}
			u += p.taken * p.gain
		}
		if len(pieces) > 0 {
			kw[t] = clamp(c.power(u), c.pLo, c.pHi)
		}
		if !convex {
			gap += disorder(pieces)
		}
		price *= c.keep
	}
	if gap < slack*1e-3 {
		gap = 0
	}
	return gap, true
}

// cut appends slot t's cost between lo and hi kW as pieces, split at 0 kW if the gain changes there.
func (m *market) cut(c *chain, task *Task, t int, lo, hi float64) {
	rest := task.Rest[t]
	if lo < 0 && c.gainDown != c.gainUp {
		mid := min(0, hi)
		m.addPieces(task.Cost.Segments(m.segments[:0], t, rest+lo, rest+mid), c.gainDown)
		lo = mid
	}
	m.addPieces(task.Cost.Segments(m.segments[:0], t, rest+lo, rest+hi), c.gainUp)
}

func (m *market) addPieces(segments []curve.Segment, gain float64) {
	m.segments = segments
	for _, s := range segments {
		m.pieces = append(m.pieces, piece{Segment: s, gain: gain, left: s.Len})
	}
}

// falls reports whether the marginal cost of state drops from a to the piece after it.
func falls(a, b *piece) bool {
	return b.From*a.gain < a.To*b.gain-1e-12*math.Abs(a.To*b.gain)
}

// keepStretch drops the pieces of slot t that a concave kink parts from p, and returns the range left.
func (m *market) keepStretch(t int, lo, p float64) (from, to float64) {
	pieces := m.pieces[m.first[t]:]
	first, end := 0, len(pieces)
	from, to = lo, lo
	for i := range pieces {
		if i > 0 && falls(&pieces[i-1], &pieces[i]) {
			if p < to {
				end = i
				break
			}
			first, from = i, to
		}
		to += pieces[i].Len
	}
	m.pieces = append(m.pieces[:m.first[t]], pieces[first:end]...)
	return from, to
}

// post offers the pieces of slot t, and reports whether they are convex.
func (m *market) post(t int) (convex bool) {
	convex = true
	for i := m.first[t]; i < len(m.pieces); i++ {
		p := &m.pieces[i]
		if i > m.first[t] && falls(&m.pieces[i-1], p) {
			convex = false
		}
		per := 1 / p.gain
		from, to := p.From*per, p.To*per
		if p.ramp = !m.stepped && to-from > flatRamp*math.Abs(to)+tinyRamp; p.ramp {
			bend := p.Len * p.gain / (to - from)
			m.offers = append(m.offers, offer{price: from, bend: bend}, offer{price: to, bend: -bend})
		} else {
			m.offers = append(m.offers, offer{price: (from + to) / 2, jump: p.Len * p.gain, piece: i})
		}
	}
	return convex
}

// decay rescales the offers when the state leaks: old energy delivers less, so it costs more.
func (m *market) decay(keep float64) {
	dearer, flatter := 1/keep, keep*keep
	for i := m.head; i < len(m.offers); i++ {
		o := &m.offers[i]
		if math.Abs(o.price) < 1e150 { // an offer this old is worthless, and must not overflow
			o.price *= dearer
		}
		o.jump = max(o.jump*keep, min(o.jump, 1e-300))
		o.bend *= flatter
	}
}

// sort orders the offers by price. Equal prices keep their order, so ties go to the earliest slot.
func (m *market) sort() {
	const manyNew, nearby = 1024, 8
	offers := m.offers
	if len(offers)-m.sorted > manyNew {
		slices.SortStableFunc(offers[m.head:], func(a, b offer) int { return cmp.Compare(a.price, b.price) })
		m.sorted = len(offers)
	}
	for i := m.sorted; i < len(offers); i++ {
		o, j := offers[i], i
		if far := i - nearby; far <= m.head || offers[far].price <= o.price {
			for ; j > m.head && offers[j-1].price > o.price; j-- {
				offers[j] = offers[j-1]
			}
		} else {
			j = m.head
			for n := far - j; n > 0; n /= 2 { // a binary search whose steps need no branch
				step := 0
				if offers[j+n/2].price <= o.price {
					step = n - n/2
				}
				j += step
			}
			copy(offers[j+1:i+1], offers[j:i])
		}
		offers[j] = o
	}
	m.sorted = len(offers)
}

// buy commits to the cheapest offers until they add need to the state, and returns the price reached.
func (m *market) buy(need float64) float64 {
	m.sort()
	price, slope := -inf, 0.0
	for i := m.head; i < len(m.offers); i++ {
		o := &m.offers[i]
		if slope > 0 {
			room := slope * (o.price - price)
			if room >= need {
				price = min(price+need/slope, o.price)
				m.head = i - 1
				m.offers[m.head] = offer{price: price, bend: slope}
				return price
			}
			need -= room
		}
		price = o.price
		if o.jump > 0 {
			p := &m.pieces[o.piece]
			if o.jump > need {
				part := p.left * need / o.jump
				p.taken, p.left = p.taken+part, p.left-part
				o.jump, o.bend, m.head = o.jump-need, o.bend+slope, i
				return price
			}
			p.taken += p.left
			need -= o.jump
		}
		slope = settle(slope, o.bend)
	}
	m.head = len(m.offers)
	return price
}

// withdraw removes the dearest offers until excess is gone, and returns the price reached.
func (m *market) withdraw(excess float64) float64 {
	m.sort()
	price, slope := inf, 0.0
	end := m.head
	for i := len(m.offers) - 1; i >= m.head; i-- {
		o := &m.offers[i]
		if slope > 0 {
			room := slope * (price - o.price)
			if room >= excess {
				price = max(price-excess/slope, o.price)
				m.offers[i+1], end = offer{price: price, bend: -slope}, i+2
				break
			}
			excess -= room
		}
		price = o.price
		if o.jump > excess {
			m.pieces[o.piece].left *= 1 - excess/o.jump
			o.jump, o.bend, end = o.jump-excess, o.bend-slope, i+1
			break
		}
		excess -= o.jump
		slope = settle(slope, -o.bend)
	}
	m.offers, m.sorted = m.offers[:end], end
	return price
}

// settle adds bend to slope, and clears what is only the rounding left by a ramp that has ended.
func settle(slope, bend float64) float64 {
	if sum := slope + bend; math.Abs(sum) > 1e-13*slope {
		return sum
	}
	return 0
}

// disorder is how much dearer a slot's inflow is when its pieces are filled in order, as they must be.
func disorder(pieces []piece) float64 {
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

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
