package device

import (
	"cmp"
	"math"
	"slices"
)

// marginalCost is the marginal cost of arriving at each state, for planConvex. It is kept as its inverse: how much
// state can be had at a price of up to so much. That is piecewise linear with jumps, and the inverses of two slots add.
type marginalCost struct {
	// The points from head on are live. Those before sorted ascend by price.
	points       []breakpoint
	head, sorted int
	// fresh is the working memory of sort.
	fresh []breakpoint
}

// breakpoint is a price at which the state that can be had jumps, or changes its slope.
type breakpoint struct {
	price float64
	// jump is the state that costs exactly this price.
	jump float64
	// slopeChange is the change here in the state for each unit of price.
	slopeChange float64
	// piece is the index of the linear piece that a jump comes from.
	piece int
}

func (m *marginalCost) reset() { *m = marginalCost{points: m.points[:0], fresh: m.fresh} }

func (m *marginalCost) live() []breakpoint { return m.points[m.head:] }

// addRamp adds an amount of state whose price rises evenly between two prices.
func (m *marginalCost) addRamp(from, to, amount float64) {
	slope := amount / (to - from)
	// Writing the points in place is faster than appending them.
	n := len(m.points)
	if n > m.sorted && m.points[n-1].goesOnInto(from, to, slope) {
		m.points[n-1].slopeChange += slope
		m.points = append(m.points, breakpoint{price: to, slopeChange: -slope})
		return
	}
	m.points = slices.Grow(m.points, 2)[:n+2]
	begin, end := &m.points[n], &m.points[n+1]
	begin.price, begin.jump, begin.slopeChange = from, 0, slope
	end.price, end.jump, end.slopeChange = to, 0, -slope
}

// goesOnInto reports whether a ramp starts where this one ends, so that the two can share the point. Their slopes must
// be alike, or the smaller would lose its digits in their difference.
func (b *breakpoint) goesOnInto(from, to, slope float64) bool {
	const rounding, alike = 1e-13, 16
	before := -b.slopeChange
	return math.Abs(b.price-from) <= rounding*(to-from) && before < alike*slope && slope < alike*before
}

// addJump adds an amount of state at one price.
func (m *marginalCost) addJump(price, amount float64, piece int) {
	m.points = append(m.points, breakpoint{price: price, jump: amount, piece: piece})
}

// decay rescales the breakpoints when the state leaks: old energy delivers less, so it costs more.
func (m *marginalCost) decay(keep float64) {
	// Energy from long ago is worthless, but its price must not overflow, nor its jump round to 0.
	const highestPrice, leastJump = 1e150, 1e-300
	priceFactor, slopeFactor := 1/keep, keep*keep
	live := m.live()
	for i := range live {
		b := &live[i]
		if math.Abs(b.price) < highestPrice {
			b.price *= priceFactor
		}
		b.jump = larger(b.jump*keep, smaller(b.jump, leastJump))
		b.slopeChange *= slopeFactor
	}
}

// sort orders the breakpoints by price. Equal prices keep their order, so ties go to the earliest slot.
// Usually only a few are new. It merges those in from the dearest down, so that no old one moves twice.
func (m *marginalCost) sort() {
	if m.sorted == len(m.points) {
		return
	}
	m.fresh = append(m.fresh[:0], m.points[m.sorted:]...)
	sortByPrice(m.fresh)
	points, end := m.points, m.sorted
	for i := len(m.fresh) - 1; i >= 0; i-- {
		place := end
		if end > m.head && points[end-1].price > m.fresh[i].price {
			place = m.head + countUpTo(points[m.head:end], m.fresh[i].price)
			copy(points[place+i+1:], points[place:end])
		}
		points[place+i] = m.fresh[i]
		end = place
	}
	m.sorted = len(points)
}

// sortByPrice is a stable sort, for points that are usually few and nearly in order.
func sortByPrice(points []breakpoint) {
	const few = 64
	if len(points) > few {
		slices.SortStableFunc(points, func(a, b breakpoint) int { return cmp.Compare(a.price, b.price) })
		return
	}
	for i := 1; i < len(points); i++ {
		for k := i; k > 0 && points[k-1].price > points[k].price; k-- {
			points[k-1], points[k] = points[k], points[k-1]
		}
	}
}

// countUpTo is how many of the sorted points have at most a price. The steps of this binary search need no branch.
func countUpTo(points []breakpoint, price float64) int {
	count := 0
	for n := len(points); n > 0; n /= 2 {
		step := 0
		if points[count+n/2].price <= price {
			step = n - n/2
		}
		count += step
	}
	return count
}

// takeCheapest meets a lower bound on the state: it removes the cheapest amount of state, which every plan must
// take, and marks that in the linear pieces. It returns the price reached.
func (m *marginalCost) takeCheapest(amount float64, pieces []piece) float64 {
	m.sort()
	price, slope := -inf, 0.0
	for i := m.head; i < len(m.points); i++ {
		b := &m.points[i]
		if slope > 0 {
			onRamp := slope * (b.price - price)
			if onRamp >= amount {
				price = min(price+amount/slope, b.price)
				m.head = i - 1
				m.points[m.head] = breakpoint{price: price, slopeChange: slope}
				return price
			}
			amount -= onRamp
		}
		price = b.price
		if b.jump > 0 {
			p := &pieces[b.piece]
			if b.jump > amount {
				kw := p.open * amount / b.jump
				p.taken += kw
				p.open -= kw
				b.jump -= amount
				b.slopeChange += slope
				m.head = i
				return price
			}
			p.taken += p.open
			amount -= b.jump
		}
		slope = addSlope(slope, b.slopeChange)
	}
	m.head = len(m.points)
	return price
}

// dropDearest meets an upper bound on the state: it removes the dearest amount of state, which no plan can take.
// It returns the price reached.
func (m *marginalCost) dropDearest(amount float64, pieces []piece) float64 {
	m.sort()
	price, slope := inf, 0.0
	end := m.head
	for i := len(m.points) - 1; i >= m.head; i-- {
		b := &m.points[i]
		if slope > 0 {
			onRamp := slope * (price - b.price)
			if onRamp >= amount {
				price = max(price-amount/slope, b.price)
				m.points[i+1] = breakpoint{price: price, slopeChange: -slope}
				end = i + 2
				break
			}
			amount -= onRamp
		}
		price = b.price
		if b.jump > amount {
			pieces[b.piece].open *= 1 - amount/b.jump
			b.jump -= amount
			b.slopeChange -= slope
			end = i + 1
			break
		}
		amount -= b.jump
		slope = addSlope(slope, -b.slopeChange)
	}
	m.points = m.points[:end]
	m.sorted = end
	return price
}

// addSlope is slope + change, or 0 if that is only the rounding left by a ramp that has ended.
func addSlope(slope, change float64) float64 {
	const rounding = 1e-13
	if sum := slope + change; math.Abs(sum) > rounding*slope {
		return sum
	}
	return 0
}
