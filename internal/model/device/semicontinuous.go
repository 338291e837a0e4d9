package device

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
)

const (
	// maxNodes caps the relaxations that are solved for a proof, and maxNodesToFirst those solved for a first plan.
	maxNodes        = 300
	maxNodesToFirst = 3000
	// onEdge is how far inside a hole a power still counts as on its edge.
	onEdge = 1e-7
	// provedShare is the gap, relative to 1 + the cost, within which a node cannot hold a better plan.
	provedShare = 1e-11
	// noSlot is the exempt slot of a node that has none.
	noSlot = -1
)

// hole is the powers strictly between lo and hi kW, which a charger avoids: those below its least power when on,
// or between two of its levels.
type hole struct{ lo, hi float64 }

// holeAt is the hole in which a power lies, if any.
func holeAt(holes []hole, p float64) (hole, bool) {
	for _, h := range holes {
		if h.lo+onEdge < p && p < h.hi-onEdge {
			return h, true
		}
	}
	return hole{}, false
}

// chord is the straight line across the hole in slot t's cost. It agrees with the cost wherever power is allowed.
func (h hole) chord(task *Task, t int) curve.Segment {
	var onStack [8]curve.Segment
	segments := task.Cost.Segments(onStack[:0], t, task.Rest[t]+h.lo, task.Rest[t]+h.hi)
	width, slope := h.hi-h.lo, 0.0
	for _, s := range segments {
		slope += s.Area(s.Len) / width
	}
	if len(segments) == 1 { // without rounding, so that equal prices stay equal
		slope = (segments[0].From + segments[0].To) / 2
	}
	return curve.Segment{Len: width, From: slope, To: slope}
}

// node is a part of the plans that avoid some holes. planConvex solves its relaxation, in which a hole costs its chord.
type node struct {
	holes []hole
	// least and most are each slot's power range.
	least, most []float64
	// exempt is the one slot that may lie in a hole at its true cost, or noSlot.
	exempt int
	// prices receives each slot's price of the state at the relaxation's optimum.
	prices []float64
}

// holesIn lists those that slot t must avoid.
func (n *node) holesIn(t int) []hole {
	if n == nil || t == n.exempt {
		return nil
	}
	return n.holes
}

// holeSearch is a branch and bound for a chain whose power avoids some holes in all slots but one.
//
// A relaxation with chords leaves at most one slot of a plain charger in a hole, so the first plan is valid and
// nearly the best. The proof then tries each slot as the exempt one, and the prices of that first relaxation rule
// most of them out. Any other slot that lies in a hole is branched on: above the hole, or below it.
type holeSearch struct {
	chain chain
	task  *Task
	node  node
	// exemptions is how many slots may lie in a hole: 1, or 0.
	exemptions int
	nodes      int

	best  []float64
	value float64
	// bound is the least of the bounds of the nodes that were left open.
	bound float64
	trial []float64
}

// planAvoiding is plan for a chain whose power may lie in a hole in only a number of slots, which is 0 or 1.
func (c *chain) planAvoiding(holes []hole, exemptions int, task *Task, kw []float64) (gap float64, ok bool) {
	gap, ok = c.plan(task, kw)
	if !ok || countInHoles(holes, kw) <= exemptions {
		return gap, ok
	}
	continuous := c.costOf(task, kw) - gap
	n := len(kw)
	s := holeSearch{
		chain: *c, task: task, exemptions: exemptions, best: kw, value: inf, bound: inf, trial: make([]float64, n),
		node: node{
			holes: holes, exempt: noSlot,
			least: make([]float64, n), most: make([]float64, n), prices: make([]float64, n),
		},
	}
	s.chain.node = &s.node
	s.search(c)
	if task.Known != nil && s.bound < s.value && c.admits(task, task.Known) {
		s.consider(task.Known)
	}
	switch {
	case s.value == inf:
		return 0, false
	case task.Cost.Exponential != nil: // its segments only approximate it, so their bound proves nothing
		return inf, true
	case s.rulesOut(max(continuous, s.bound)):
		return 0, true
	}
	return s.value - max(continuous, s.bound), true
}

func countInHoles(holes []hole, kw []float64) (count int) {
	for _, p := range kw {
		if _, inside := holeAt(holes, p); inside {
			count++
		}
	}
	return count
}

// search explores the root, or its children for each exempt slot. free is the chain without holes.
func (s *holeSearch) search(free *chain) {
	for t := range s.trial {
		s.setRange(free, t)
	}
	if s.exemptions == 0 {
		s.explore(-inf)
		return
	}
	root, gap := s.relax()
	if s.exhausted() {
		s.bound = -inf
		return
	}
	type child struct {
		exempt int
		bound  float64
	}
	var children []child
	for t := free.window.From; t < free.window.Until; t++ {
		bound := -inf
		if root < inf && gap == 0 {
			bound = root - s.mostSaved(free, t)
		}
		children = append(children, child{exempt: t, bound: bound})
	}
	slices.SortStableFunc(children, func(a, b child) int { return cmp.Compare(a.bound, b.bound) })
	for _, c := range children {
		s.node.exempt = c.exempt
		s.setRange(free, c.exempt)
		s.explore(c.bound)
		s.node.exempt = noSlot
		s.setRange(free, c.exempt)
	}
}

// setRange gives slot t the range that the task allows, less any end of it that lies in a hole.
func (s *holeSearch) setRange(free *chain, t int) {
	lo, hi, _ := free.allowed(s.task, t) // the continuous plan has shown that there is one
	if h, inside := holeAt(s.node.holesIn(t), lo); inside {
		lo = h.hi
	}
	if h, inside := holeAt(s.node.holesIn(t), hi); inside {
		hi = h.lo
	}
	s.node.least[t], s.node.most[t] = lo, hi
}

// mostSaved is the Lagrangian bound on what exempting slot t saves from the relaxation that was solved last:
// how far the slot's true cost, less the worth of its energy, can fall below that of its present power.
func (s *holeSearch) mostSaved(free *chain, t int) float64 {
	lo, hi, _ := free.allowed(s.task, t)
	if hi <= 0 { // holes lie above 0 kW
		return 0
	}
	cost, rest, p := s.task.Cost, s.task.Rest[t], s.trial[t]
	wear := s.task.WearWeight * free.wear * max(0, -p)
	present := cost.At(t, rest+p) + s.chordExcess(t, p) + wear - s.node.prices[t]*free.inflow(t, p)
	perKW := s.node.prices[t] * free.gain(t)
	least := cost.Least(t, perKW, rest+max(0, lo), rest+hi) + perKW*rest
	return max(0, present-least)
}

// chordExcess is how much more the relaxation charges for a power in slot t than the task does.
func (s *holeSearch) chordExcess(t int, p float64) float64 {
	h, inside := holeAt(s.node.holesIn(t), p)
	if !inside {
		return 0
	}
	cost, rest := s.task.Cost, s.task.Rest[t]
	return cost.At(t, rest+h.lo) + h.chord(s.task, t).Area(p-h.lo) - cost.At(t, rest+p)
}

// relax solves the node's relaxation into trial, and considers that plan. It returns the node's bound, which is
// infinite if it has no plan, and the part of it that is lost to a cost that is not convex.
func (s *holeSearch) relax() (bound, gap float64) {
	s.nodes++
	gap, ok := s.chain.planConvex(s.task, s.trial, nil)
	if !ok {
		return inf, 0
	}
	bound = s.consider(s.trial) - gap
	for t, p := range s.trial {
		bound += s.chordExcess(t, p)
	}
	return bound, gap
}

// consider keeps a plan if it is valid and the best so far. It returns the plan's cost.
func (s *holeSearch) consider(kw []float64) float64 {
	cost := s.chain.costOf(s.task, kw)
	if cost < s.value && countInHoles(s.node.holes, kw) <= s.exemptions {
		s.value = cost
		copy(s.best, kw)
	}
	return cost
}

// rulesOut reports whether a node with a bound holds no better plan.
func (s *holeSearch) rulesOut(bound float64) bool {
	return bound == inf || s.value < inf && bound >= s.value-provedShare*(1+math.Abs(s.value))
}

// exhausted reports whether the search should stop.
func (s *holeSearch) exhausted() bool {
	if s.value == inf {
		return s.nodes >= maxNodesToFirst
	}
	return s.task.Quick || s.task.Cost.Exponential != nil || s.nodes >= maxNodes
}

// explore searches the node depth first. No plan in it costs less than known.
func (s *holeSearch) explore(known float64) {
	if s.rulesOut(known) {
		return
	}
	if s.exhausted() {
		s.bound = min(s.bound, known)
		return
	}
	bound, _ := s.relax()
	bound = max(bound, known)
	if s.rulesOut(bound) {
		return
	}
	for t, p := range s.trial {
		if h, inside := holeAt(s.node.holesIn(t), p); inside {
			s.branch(t, h, bound)
			return
		}
	}
	s.bound = min(s.bound, bound) // only the cost's own concave kinks keep this node open
}

// branch explores the plans that are above a hole in slot t, and then those below it.
func (s *holeSearch) branch(t int, h hole, bound float64) {
	n := &s.node
	lo, hi := n.least[t], n.most[t]
	n.least[t] = min(h.hi, hi)
	s.explore(bound)
	n.least[t], n.most[t] = lo, max(h.lo, lo)
	s.explore(bound)
	n.most[t] = hi
}
