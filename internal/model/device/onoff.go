package device

import (
	"cmp"
	"math"
	"runtime"
	"slices"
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
	// With least run times the best plan lies further above the relaxation, where a guess that is too high keeps
	// many more pieces. So the guesses start higher and grow more slowly.
	firstSpellMargin  = 0.7
	spellMarginGrowth = 1.6
)

// These are shares of the sum of the sizes of the slots' costs.
const (
	// tieShare is the difference between two costs that is only rounding.
	tieShare = 1e-13
	// distanceShare is what a slot pays for differing from Task.Near: a hundred times that rounding.
	distanceShare = 1e-11
	// thresholdShare is added to a threshold, so that rounding cannot prune a plan that meets it exactly.
	thresholdShare = 1e-9
)

// onOffPlanner plans an on/off chain by dynamic programming, pruned by the LP relaxation.
//
// The cost-to-go is piecewise constant in the state, V_t(s) = min(V_t+1(off), cost[t] + V_t+1(on)), so a
// step back is one merge of two sorted lists. The LP relaxation gives a convex lower bound A_t(s) on the
// cost to arrive, and a piece with A + V above a threshold is on no plan that cheap. So if any plan
// survives a threshold, the best one does.
//
// With least run times there is a V_t for each phase of the spells. The relaxation ignores them, and stays a bound.
//
// This file chooses the thresholds. A_t is in onoff_relaxation.go, and V_t in onoff_costtogo.go.
type onOffPlanner struct {
	chain *chain
	// cost[t] is what slot t costs when on. It is infinite if the slot must be off.
	cost []float64
	// mustRun[t] is set if slot t must be on.
	mustRun []bool
	// tie is the difference within which costs are equal.
	tie float64
	// budget is the most steps of all V_t together.
	budget int

	knots     []knot // of every A_t
	knotsFrom []int
	steps     []step // of every V_t
	stepsOf   []span // by t and phase
	merged    []step // the next V_t, before it is pruned
}

// idleOnOffPlanners keeps one for each core. A sync.Pool would drop their megabytes at every other collection.
var idleOnOffPlanners = make(chan *onOffPlanner, runtime.GOMAXPROCS(0))

func borrowOnOffPlanner() *onOffPlanner {
	select {
	case w := <-idleOnOffPlanners:
		return w
	default:
		return new(onOffPlanner)
	}
}

func (w *onOffPlanner) release() {
	select {
	case idleOnOffPlanners <- w:
	default:
	}
}

// planOnOff is the planner for a chain that is either off or at pHi.
func (c *chain) planOnOff(task *Task, kw []float64) (gap float64, ok bool) {
	w := borrowOnOffPlanner()
	defer w.release()
	w.chain = c
	w.cost, w.mustRun = resize(w.cost, len(kw)), resize(w.mustRun, len(kw))
	for t := range kw {
		lo, hi, ok := c.allowed(task, t)
		mayRun := hi >= c.pHi-slack
		w.mustRun[t] = lo > slack
		if !ok || w.mustRun[t] && !mayRun {
			return 0, false
		}
		w.cost[t] = inf
		if mayRun {
			rest := task.Rest[t]
			w.cost[t] = task.Cost.At(t, rest+c.pHi) - task.Cost.At(t, rest)
		}
	}
	w.budget = maxSteps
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
func (w *onOffPlanner) solveNearest(kw, known, near []float64) (gap float64, ok bool) {
	trueCost := slices.Clone(w.cost)
	size, _ := w.costSize()
	price := distanceShare * cmp.Or(size, 1)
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
	copy(w.cost, trueCost)
	nearest := slices.Clone(kw)
	gap, ok = w.solve(kw, nearest)
	if ok && w.costOf(nearest) <= w.costOf(kw)+w.tie {
		copy(kw, nearest)
	}
	return gap, ok
}

// costSize is the sum of the sizes of the slots' costs, and the most that any plan can cost.
func (w *onOffPlanner) costSize() (size, dearest float64) {
	for _, cost := range w.cost {
		if cost < inf {
			size += math.Abs(cost)
			dearest += max(0, cost)
		}
	}
	return size, dearest
}

// costOf is what a plan costs. It is infinite for nil, and for a plan that passes the floor or the cap.
func (w *onOffPlanner) costOf(kw []float64) float64 {
	if kw == nil {
		return inf
	}
	sum := 0.0
	for t, p := range kw {
		if p > 0 {
			sum += w.cost[t]
		} else if w.mustRun[t] {
			return inf
		}
	}
	return sum
}

// solve raises the threshold from just above the relaxation until a plan survives it. known is a valid plan, or nil.
func (w *onOffPlanner) solve(kw, known []float64) (gap float64, ok bool) {
	relaxed, ok := w.relax()
	if !ok {
		return 0, false
	}
	size, dearest := w.costSize()
	w.tie = tieShare * size
	rounding := thresholdShare * size
	knownCost := w.costOf(known)

	// The best plan costs from bound to ceiling.
	bound, ceiling := relaxed, min(dearest, knownCost)+rounding
	var last attempt
	first, growth := w.margins()
	for margin := first * size / float64(len(kw)); ; margin *= growth {
		threshold := relaxed + margin
		if relaxed+margin*growth >= ceiling || last.coarse {
			threshold = ceiling
		}
		last = w.planBelow(threshold+rounding, kw)
		switch {
		case !last.found:
		case !last.coarse && last.cost <= threshold:
			return 0, true
		case last.coarse || threshold == ceiling:
			if knownCost < last.cost {
				last.cost = knownCost
				copy(kw, known)
			}
			return w.gapOf(last, bound), true
		default: // the plan survived above the threshold, so it is no proof, but it caps the search
			ceiling = min(ceiling, last.cost+rounding)
		}
		if !last.coarse {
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
	if !last.coarse {
		return 0, false
	}
	// Coarsening raises values, so it can prune every plan. Without a threshold it cannot.
	last = w.planBelow(inf, kw)
	if !last.found {
		return 0, false
	}
	return w.coarseGap(last.cost, bound), true
}

// margins is the first guess at the margin above the relaxation, and its growth.
func (w *onOffPlanner) margins() (first, growth float64) {
	if w.chain.spells.phases() > 1 {
		return firstSpellMargin, spellMarginGrowth
	}
	return firstMargin, marginGrowth
}

// attempt is the outcome of the dynamic program under one threshold.
type attempt struct {
	found bool
	cost  float64
	// coarse is set if some V_t had to be coarsened, so that the attempt proves nothing.
	coarse bool
}

// planBelow runs the dynamic program under a threshold, and writes the plan that survives to kw.
func (w *onOffPlanner) planBelow(threshold float64, kw []float64) attempt {
	survives, coarse := w.backward(threshold)
	if !survives {
		return attempt{coarse: coarse}
	}
	cost, found := w.forward(kw)
	return attempt{found: found, cost: cost, coarse: coarse}
}

// gapOf is the gap of the attempt that ends the search.
func (w *onOffPlanner) gapOf(a attempt, bound float64) float64 {
	if a.coarse {
		return w.coarseGap(a.cost, bound)
	}
	return 0
}

// coarseGap is the gap of a plan from a coarsened search. It is never 0, which would claim an exact one.
func (w *onOffPlanner) coarseGap(cost, bound float64) float64 {
	gap := gapBetween(cost, bound)
	if gap < 0 {
		return gap
	}
	return max(w.tie, gap)
}
