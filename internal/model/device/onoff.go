package device

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"sort"
)

const (
	// maxSteps caps the pieces of all cost-to-go functions of one solve, at 16 bytes each.
	maxSteps = 1 << 21
	// quickSteps is that cap when the task does not need the exact plan.
	quickSteps = 1 << 15
	// firstMargin is the first guess at how far the best plan lies above the LP relaxation, as a share
	// of a slot's mean cost. A guess that is too low fails early and cheaply.
	firstMargin = 0.3
	// marginGrowth multiplies the guess after a failure.
	marginGrowth = 2.5
	// strayPrice is what a slot pays for differing from Task.Near, as a share of the sum of the slots' costs.
	// It is a hundred times the difference that the planner takes for rounding.
	strayPrice = 1e-11
)

// step is a piece of a piecewise constant function: value, from x up to the next step.
// A function's last step has an infinite value.
type step struct{ x, value float64 }

// knot is a corner of a convex piecewise linear function, with the slope to its right.
type knot struct{ x, value, slope float64 }

// switcher plans an on/off chain whose slot t costs cost[t] when on, and is infinite if it must be off.
//
// The cost-to-go is piecewise constant in the state, V_t(s) = min(V_t+1(off), cost[t] + V_t+1(on)), so a
// step back is one merge of two sorted lists. The LP relaxation gives a convex lower bound A_t(s) on the
// cost to arrive, and a piece with A + V above a threshold is on no plan that cheap. So if any plan
// survives a threshold, the best one does.
type switcher struct {
	c      *chain
	cost   []float64
	knots  []knot // A_t is knots[arrive[t]:arrive[t+1]]
	arrive []int
	steps  []step // V_t is steps[toGo[t+1]:toGo[t]]
	toGo   []int
	merged []step
	tie    float64 // costs this close are equal
	budget int     // most steps in all
	lost   bool    // some V_t was coarsened
}

// switchers keeps one for each core. A sync.Pool would drop their megabytes at every other collection.
var switchers = make(chan *switcher, runtime.GOMAXPROCS(0))

// planOnOff is the planner for a chain that is either off or at pHi.
func (c *chain) planOnOff(task *Task, kw []float64) (gap float64, ok bool) {
	var w *switcher
	select {
	case w = <-switchers:
	default:
		w = new(switcher)
	}
	defer func() {
		select {
		case switchers <- w:
		default:
		}
	}()
	w.cost = resize(w.cost, len(kw))
	for t := range kw {
		_, hi, ok := c.allowed(task, t)
		if !ok {
			return 0, false
		}
		w.cost[t] = inf
		if hi >= c.pHi-slack {
			w.cost[t] = task.Cost.At(t, task.Rest[t]+c.pHi) - task.Cost.At(t, task.Rest[t])
		}
	}
	w.c, w.budget = c, maxSteps
	if task.Quick {
		w.budget = quickSteps
	}
	if task.Near != nil {
		return w.solveNearest(kw, task.Known, task.Near)
	}
	return w.solve(kw, task.Known)
}

// solveNearest is solve with a tiny price on each slot that differs from near. That price makes more pieces.
// If they pass the budget, the plan is found again without it, so that a tie never costs a proof.
func (w *switcher) solveNearest(kw, known, near []float64) (gap float64, ok bool) {
	plain := slices.Clone(w.cost)
	sum := 0.0
	for _, cost := range plain {
		if cost < inf {
			sum += math.Abs(cost)
		}
	}
	price := strayPrice * cmp.Or(sum, 1)
	for t := range w.cost {
		if near[t] > 0 {
			w.cost[t] -= price
		} else {
			w.cost[t] += price
		}
	}
	gap, ok = w.solve(kw, known)
	if !ok || gap == 0 {
		return gap, ok
	}
	copy(w.cost, plain)
	nearest := slices.Clone(kw)
	gap, ok = w.solve(kw, nearest)
	if ok && w.costOf(nearest) <= w.costOf(kw)+w.tie {
		copy(kw, nearest)
	}
	return gap, ok
}

// costOf is what a plan costs. It is infinite for nil.
func (w *switcher) costOf(kw []float64) float64 {
	if kw == nil {
		return inf
	}
	sum := 0.0
	for t, p := range kw {
		if p > 0 {
			sum += w.cost[t]
		}
	}
	return sum
}

func (w *switcher) solve(kw, known []float64) (gap float64, ok bool) {
	bound, ok := w.relax()
	if !ok {
		return 0, false
	}
	knownCost := w.costOf(known)
	sum, dearest := 0.0, 0.0
	for _, c := range w.cost {
		if c < inf {
			sum += math.Abs(c)
			dearest += max(0, c)
		}
	}
	w.tie = 1e-13 * sum
	ceiling := min(dearest, knownCost) + 1e-9*sum
	relaxed := bound
	w.lost = false
	for margin := firstMargin * sum / float64(len(kw)); ; margin *= marginGrowth {
		threshold := relaxed + margin
		if relaxed+margin*marginGrowth >= ceiling || w.lost {
			threshold = ceiling
		}
		if w.sweep(threshold + 1e-9*sum) {
			if cost, found := w.follow(kw); found {
				if !w.lost && cost <= threshold {
					return 0, true
				}
				if w.lost || threshold == ceiling {
					if knownCost < cost {
						cost = knownCost
						copy(kw, known)
					}
					if !w.lost {
						return 0, true
					}
					return w.coarseGap(cost, bound), true
				}
				// The plan survived above the threshold, so it is no proof, but it caps the search.
				ceiling = min(ceiling, cost+1e-9*sum)
			}
		}
		if !w.lost {
			bound = max(bound, threshold)
		}
		if threshold >= ceiling {
			break
		}
	}
	if knownCost < inf {
		copy(kw, known)
		return gapBetween(knownCost, bound), true
	}
	// Coarsening raises values, so it can prune every plan. Without a threshold it cannot.
	if w.lost && w.sweep(inf) {
		cost, found := w.follow(kw)
		return w.coarseGap(cost, bound), found
	}
	return 0, false
}

// coarseGap is the gap of a plan from a coarsened search. It is never 0, which would claim an exact one.
func (w *switcher) coarseGap(cost, bound float64) float64 {
	gap := gapBetween(cost, bound)
	if gap < 0 {
		return gap
	}
	return max(w.tie, gap)
}

// relax computes A_t for every t, and returns the optimum of the LP relaxation.
func (w *switcher) relax() (bound float64, ok bool) {
	c, n := w.c, len(w.cost)
	gain := c.inflow(c.pHi)
	w.arrive = resize(w.arrive, n+2)
	w.knots = append(w.knots[:0], knot{c.start - slack/2, 0, 0}, knot{c.start + slack/2, 0, inf})
	w.arrive[0], w.arrive[1] = 0, 2
	dearer := 1 / c.keep
	for t := range n {
		begin := len(w.knots)
		slope, pending := w.cost[t]/gain, w.cost[t] < inf
		dx, dv := c.drift[t], 0.0
		for _, k := range w.knots[w.arrive[t]:begin] {
			x, s := c.keep*k.x, k.slope*dearer
			if pending && s > slope {
				w.knots = append(w.knots, knot{x + dx, k.value, slope})
				dx, dv, pending = dx+gain, w.cost[t], false
			}
			w.knots = append(w.knots, knot{x + dx, k.value + dv, s})
		}
		kept := clipKnots(w.knots[begin:], c.lo[t]-slack, c.hi[t]+slack)
		if kept == nil {
			return 0, false
		}
		w.knots = append(w.knots[:begin], kept...)
		w.arrive[t+2] = len(w.knots)
	}
	bound = inf
	for _, k := range w.knots[w.arrive[n]:] {
		bound = min(bound, k.value)
	}
	return bound, true
}

// clipKnots restricts a function to lo…hi in place. It is nil if nothing is left.
func clipKnots(k []knot, lo, hi float64) []knot {
	if k[len(k)-1].x < lo || k[0].x > hi {
		return nil
	}
	for len(k) > 2 && k[1].x <= lo {
		k = k[1:]
	}
	for len(k) > 2 && k[len(k)-2].x >= hi {
		k = k[:len(k)-1]
	}
	if k[0].x < lo {
		k[0].x, k[0].value = lo, k[0].at(lo)
	}
	if last := len(k) - 1; k[last].x > hi {
		k[last] = knot{hi, k[last-1].at(hi), inf}
	}
	return k
}

func (k knot) at(x float64) float64 {
	if x <= k.x { // the slope of a very old, very short piece may have overflowed
		return k.value
	}
	return k.value + k.slope*(x-k.x)
}

// sweep computes V_t from the last slot back, and reports whether anything survives.
func (w *switcher) sweep(threshold float64) bool {
	n := len(w.cost)
	w.toGo, w.steps, w.lost = resize(w.toGo, n+2), w.steps[:0], false
	w.toGo[n+1] = 0
	w.merged = append(w.merged[:0], step{-inf, 0}, step{inf, inf})
	for t := n; t >= 1; t-- {
		begin := len(w.steps)
		w.prune(w.knots[w.arrive[t]:w.arrive[t+1]], threshold)
		if len(w.steps) == begin {
			return false
		}
		// Pieces are not spread evenly over the day, so a slot may take twice its share of what is left.
		if limit := max(64, 2*(w.budget-begin)/(t+1)); len(w.steps)-begin > limit {
			w.steps, w.lost = w.steps[:begin+coarsen(w.steps[begin:], limit)], true
		}
		w.toGo[t] = len(w.steps)
		w.merge(w.steps[begin:], t-1)
	}
	return true
}

// merge steps back over slot t: it sets merged to min(v if off, cost + v if on), as a function of the state before.
func (w *switcher) merge(v []step, t int) {
	c := w.c
	drift, wider, cost, gain := c.drift[t], 1/c.keep, w.cost[t], c.inflow(c.pHi)
	out := resize(w.merged, 2*len(v))
	n, i := 0, 0
	off, on, last := inf, inf, inf
	for j := 0; j < len(v) && cost < inf; {
		x := v[j].x - gain
		if v[i].x < x { // the on copy lies to the left, so i stays behind j
			x, off = v[i].x, v[i].value
			i++
		} else {
			on = v[j].value + cost
			j++
		}
		value := off
		if on < off {
			value = on
		}
		if value != last {
			out[n], last = step{(x - drift) * wider, value}, value
			n++
		}
	}
	for _, s := range v[i:] {
		out[n] = step{(s.x - drift) * wider, s.value}
		n++
	}
	w.merged = out[:n]
}

// prune appends to steps the part of merged that is reachable and may lie on a plan within threshold.
func (w *switcher) prune(a []knot, threshold float64) {
	lo, hi := a[0].x, a[len(a)-1].x
	bottom := 0 // where a is least
	for a[bottom].slope < 0 {
		bottom++
	}
	valley := a[bottom].x
	out, in := w.steps, w.merged
	if cap(out)-len(out) <= len(in) {
		out = slices.Grow(out, len(out)+len(in)+1) // append would grow by only a quarter
	}
	last, k, end := inf, 0, lo
	for i := 0; i+1 < len(in); i++ {
		from, to, value := in[i].x, in[i+1].x, in[i].value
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
		x := clamp(valley, from, to)
		for k+2 < len(a) && a[k+1].x < x {
			k++
		}
		if value+a[k].at(x) > threshold {
			value = inf
		}
		if d := value - last; d > w.tie || d < -w.tie {
			out, last = append(out, step{from, value}), value
		}
		end = to
	}
	if last < inf {
		out = append(out, step{end, inf})
	}
	w.steps = out
}

// coarsen shrinks v in place to at most limit steps and returns their number. Values only rise, so
// every finite value still belongs to a feasible plan.
func coarsen(v []step, limit int) int {
	for cells := float64(limit / 4); ; cells /= 2 {
		width := (v[len(v)-1].x - v[0].x) / cells
		n := 1
		for i := 1; i < len(v); i++ {
			s, prev := v[i], &v[n-1]
			switch {
			case s.value == inf && prev.value == inf:
			case s.value < inf && prev.value < inf && v[i+1].x-prev.x < width:
				prev.value = max(prev.value, s.value)
			default:
				v[n] = s
				n++
			}
		}
		if v = v[:n]; n <= limit {
			return n
		}
		if cells < 1 { // only separate islands are left: keep the first ones
			v[limit-1].value = inf
			return limit
		}
	}
}

// follow walks forward along the cost-to-go. Of equally cheap plans it runs earliest, but never for nothing.
func (w *switcher) follow(kw []float64) (cost float64, ok bool) {
	c, s := w.c, w.c.start
	for t := range kw {
		v := w.steps[w.toGo[t+2]:w.toGo[t+1]]
		off := valueAt(v, c.next(s, t, 0))
		on := w.cost[t] + valueAt(v, c.next(s, t, c.pHi))
		if off == inf && on == inf {
			return 0, false
		}
		kw[t] = 0
		if on < off-w.tie || on <= off+w.tie && w.cost[t] != 0 {
			kw[t] = c.pHi
			cost += w.cost[t]
		}
		s = c.next(s, t, kw[t])
	}
	return cost, true
}

func valueAt(v []step, x float64) float64 {
	i := sort.Search(len(v), func(i int) bool { return v[i].x > x })
	if i == 0 {
		return inf
	}
	return v[i-1].value
}
