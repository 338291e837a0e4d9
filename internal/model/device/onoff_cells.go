package device

import (
	"math"
	"slices"
)

// The LP relaxation holds a room at the edge of its band. Whole slots make a sawtooth there, which costs energy all
// day, so the LP's bound on the cost to arrive is weak. This file has a stronger one, from a dynamic program on cells
// of the state.
//
// A path through the cells can gain or lose a part of a cell with each slot on. If that were free, the bound would be
// no better than the LP's. So the program adds up reduced costs, in which the state is bought and sold at the LP's
// dual prices λ. For any λ, and with λ = 0 after the last slot, a plan u with the states s costs
//
//	constant + Σ (cost[t] − λ_t+1·gain)·u_t + Σ (λ_t − keep·λ_t+1)·s_t.
//
// The excess of a path is how far these terms lie above their least values. It never falls along a plan.

const (
	// excessBits is the binary digits of an excess below the sum of the sizes of the slots' costs. An excess is a whole
	// number, since the least of two is then found without a branch.
	excessBits = 40
	// unreachable is an excess above that of any plan.
	unreachable = 4 << excessBits
	// Below leastCellStep for a slot on, or leastCellCost for all slots, rounding would blur the cells.
	leastCellStep = 1e-6
	leastCellCost = 1e-100
)

// dual is the part of the reduced costs that belongs to slot t−1 and the state s_t after it.
type dual struct {
	// off and on are the excess of the slot's two choices.
	off, on float64
	// The excess of the state is holding·(s − edge).
	holding, edge float64
	// To arrive at s costs base + price·s + the excess so far.
	base, price float64
}

// cellRow is the least excess with which each cell can be reached. Cell i begins at the state left + i·width.
type cellRow struct {
	span
	left, width float64
}

// cellBound is a lower bound on the cost to arrive at each state before each slot.
type cellBound struct {
	// unit is the cost of an excess of 1.
	unit   float64
	duals  []dual
	rows   []cellRow
	excess []int64 // of every row
	// margin is the cells left free between rows. It is more than a slot on can move the state by.
	margin int
}

// suitsCells reports whether the cells can bound a task whose slots' costs have this sum of sizes.
func (w *onOffPlanner) suitsCells(size float64) bool {
	return size >= leastCellCost && w.chain.largestStep() >= leastCellStep
}

// setDuals reads the dual prices off the relaxation. A price changes only where the band cuts A_t off.
func (w *onOffPlanner) setDuals(size float64) {
	c, n, b := w.chain, len(w.cost), &w.cells
	b.unit = math.Ldexp(size, -excessBits)
	b.duals = resize(b.duals, n+1)
	highest := size / c.largestStep() // any prices give a bound, and these cannot overflow an excess
	carried := 0.0
	for t := n; t >= 1; t-- {
		arrive := w.costToArrive(t)
		first, last := arrive[0], arrive[len(arrive)-1]
		price := carried
		if first.x <= c.lo[t-1] {
			price = max(price, first.slope)
		}
		if last.x >= c.hi[t-1] {
			price = min(price, arrive[len(arrive)-2].slope)
		}
		price = clamp(price, -highest, highest)
		d := dual{holding: price - carried, edge: first.x, price: carried}
		d.on = w.cost[t-1] - price*c.inflow(t-1, c.pHi)
		if w.mustRun[t-1] {
			d.off = inf
		}
		if d.holding < 0 {
			d.edge = last.x
		}
		least := min(d.off, d.on)
		d.off -= least
		d.on -= least
		d.base = least + d.holding*d.edge - price*c.drift[t-1]
		b.duals[t] = d
		carried = c.keep * price
	}
	b.duals[0] = dual{base: -carried * c.start, price: carried}
	for t := range n {
		b.duals[t+1].base += b.duals[t].base
	}
}

// largestStep is the most that one slot on adds to the state.
func (c *chain) largestStep() float64 {
	if c.gains != nil {
		return c.pHi * slices.Max(c.gains)
	}
	return c.pHi * c.gainUp
}

// whole is an excess in units, rounded down.
func (b *cellBound) whole(excess float64) int64 {
	return int64(math.Floor(smaller(excess/b.unit, unreachable)))
}

func (b *cellBound) row(t int) []int64 { return b.excess[b.rows[t].begin:b.rows[t].end] }

// tabulate fills in the rows for the plans that cost at most ceiling, with about resolution cells to a slot on.
// It returns a bound on those plans. It fails if there is none, or the cells pass the budget.
func (w *onOffPlanner) tabulate(resolution, ceiling float64) (bound float64, ok bool) {
	c, n, b := w.chain, len(w.cost), &w.cells
	room := b.whole(ceiling - b.duals[n].base)
	if room >= unreachable {
		return 0, false
	}
	narrowest := c.largestStep() / resolution / math.Sqrt2
	b.rows = resize(b.rows, n+1)
	b.excess, b.margin = b.excess[:0], int(c.largestStep()/narrowest)+2
	b.rows[0] = cellRow{span: b.extend(1), left: c.start - narrowest/2, width: narrowest}
	b.row(0)[0] = 0
	for t := range n {
		for c.keep*b.rows[t].width < narrowest { // cells shrink as they move
			b.joinPairs(t)
		}
		w.advanceCells(t)
		b.trim(t+1, room)
		if len(b.row(t+1)) == 0 || len(b.excess) > w.budget.cells {
			return 0, false
		}
	}
	return b.duals[n].base + b.unit*float64(slices.Min(b.row(n))), true
}

// advanceCells steps over slot t. The cells move with a room that is off, so only a slot on blurs them.
func (w *onOffPlanner) advanceCells(t int) {
	c, b := w.chain, &w.cells
	before := b.rows[t]
	left, width := c.next(before.left, t, 0), c.keep*before.width
	// A slot on leads from cell i to cell i + shift, or to the next.
	shift := int(c.inflow(t, c.pHi) / width)

	arrive := w.costToArrive(t + 1)
	highest := float64(before.end - before.begin + shift)
	first := int(clamp((arrive[0].x-slack-left)/width, 0, highest))
	last := int(clamp((arrive[len(arrive)-1].x+slack-left)/width, float64(first), highest))
	left += float64(first) * width
	b.rows[t+1] = cellRow{span: b.extend(last + 1 - first), left: left, width: width}

	ifOff, ifOn := b.excess[before.begin+first:], b.excess[before.begin+first-shift-1:]
	markUnreachable(b.excess[before.begin-max(0, shift+1-first) : before.begin])
	markUnreachable(b.excess[before.end:max(before.end, before.begin+last+1)])
	d := b.duals[t+1]
	off, on := b.whole(d.off), b.whole(d.on)
	held := b.whole(d.holding*(left-d.edge) + min(0, d.holding*width)) // the least in the first cell
	fillRow(b.row(t+1), ifOff, ifOn, on-off, off+held, b.whole(d.holding*width))
}

// extend makes room for a margin and one more row.
func (b *cellBound) extend(cells int) span {
	begin := len(b.excess) + b.margin
	end := begin + cells
	if end > cap(b.excess) {
		b.excess = slices.Grow(b.excess, end) // append would grow by only a quarter
	}
	b.excess = b.excess[:end]
	return span{begin: begin, end: end}
}

func markUnreachable(cells []int64) {
	for i := range cells {
		cells[i] = unreachable
	}
}

// fillRow sets row[i] to min(ifOff[i], ifOn[i] + on, ifOn[i+1] + on) + base + i·rise.
func fillRow(row, ifOff, ifOn []int64, on, base, rise int64) {
	lower := ifOn[0]
	ifOff, ifOn = ifOff[:len(row)], ifOn[1:][:len(row)]
	for i, upper := range ifOn {
		row[i] = min(ifOff[i], min(lower, upper)+on) + base
		lower = upper
		base += rise
	}
}

// joinPairs makes the cells of the last row twice as wide.
func (b *cellBound) joinPairs(t int) {
	row, r := b.row(t), &b.rows[t]
	for i := 0; i < len(row); i += 2 {
		row[i/2] = min(row[i], row[min(i+1, len(row)-1)])
	}
	r.end -= len(row) / 2
	r.width *= 2
	b.excess = b.excess[:r.end]
}

// trim drops the cells at both ends of the last row whose excess is above room.
func (b *cellBound) trim(t int, room int64) {
	r := &b.rows[t]
	for r.begin < r.end && b.excess[r.end-1] > room {
		r.end--
	}
	for r.begin < r.end && b.excess[r.begin] > room {
		r.begin++
		r.left += r.width
	}
	b.excess = b.excess[:r.end]
}

// strike makes infinite each step of V_t that is on no plan within threshold.
func (b *cellBound) strike(v []step, t int, threshold float64) {
	r, d, row := b.rows[t], b.duals[t], b.row(t)
	perCell, perUnit := 1/r.width, 1/b.unit
	// In units, it costs at least row[i] + i·rise + least to arrive in cell i.
	rise := d.price * r.width * perUnit
	least := d.base + d.price*r.left + min(0, d.price*r.width) - math.Abs(d.price)*slack
	room := (threshold - least) * perUnit
	for i := range len(v) - 1 {
		s := &v[i]
		if s.value == inf {
			continue
		}
		most := room - s.value*perUnit
		cell := max(0, int((s.x-slack-r.left)*perCell))
		last := min(len(row)-1, int((v[i+1].x+slack-r.left)*perCell))
		for cell <= last && float64(row[cell])+rise*float64(cell) > most {
			cell++
		}
		if cell > last {
			s.value = inf
		}
	}
}
