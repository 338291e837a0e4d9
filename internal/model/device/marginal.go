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

func (m *marginalCost) reset() { *m = marginalCost{points: m.points[:0]} }

func (m *marginalCost) live() []breakpoint { return m.points[m.head:] }

// addRamp adds an amount of state whose price rises evenly between two prices.
func (m *marginalCost) addRamp(from, to, amount float64) {
	slope := amount / (to - from)
	// Writing the points in place is faster than appending them.
	n := len(m.points)
	m.points = slices.Grow(m.points, 2)[:n+2]
	begin, end := &m.points[n], &m.points[n+1]
	begin.price, begin.jump, begin.slopeChange = from, 0, slope
	end.price, end.jump, end.slopeChange = to, 0, -slope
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
// Usually only a few are new, and it inserts those.
func (m *marginalCost) sort() {
	const (
		// With more than manyNew, a full sort is faster.
		manyNew = 1024
		// A point that moves back by at most nearby places does so without a binary search.
		nearby = 8
	)
	points := m.points
	if len(points)-m.sorted > manyNew {
		slices.SortStableFunc(m.live(), func(a, b breakpoint) int { return cmp.Compare(a.price, b.price) })
		m.sorted = len(points)
	}
	for i := m.sorted; i < len(points); i++ {
		b := points[i]
		place := i
		if far := i - nearby; far > m.head && points[far].price > b.price {
			place = m.head + countUpTo(points[m.head:far], b.price)
			copy(points[place+1:i+1], points[place:i])
		} else {
			for place > m.head && points[place-1].price > b.price {
				points[place] = points[place-1]
				place--
			}
		}
		points[place] = b
	}
	m.sorted = len(points)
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
