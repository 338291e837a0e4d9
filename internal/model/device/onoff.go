package device

import (
	"cmp"
	"math"
	"runtime"
	"slices"
)

// budget caps the memory and the time of one solve.
type budget struct {
	// steps is the pieces of all cost-to-go functions, at 16 bytes each, and cells the size of the cellBound, at 8.
	steps, cells int
}

var (
	exactBudget = budget{steps: 1 << 21, cells: 1 << 22}
	// quickBudget is for a task that does not need the exact plan.
	quickBudget = budget{steps: 1 << 15, cells: 1 << 19}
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

// onOffPlanner plans an on/off chain by dynamic programming, pruned by a lower bound.
//
// The cost-to-go is piecewise constant in the state, V_t(s) = min(V_t+1(off), cost[t] + V_t+1(on)), so a
// step back is one merge of two sorted lists. Given a lower bound A_t(s) on the cost to arrive, a piece with
// A + V above a threshold is on no plan that cheap. So if any plan survives a threshold, the best one does.
// A_t comes from the LP relaxation at first. Where that leaves many pieces, it comes from ever finer cells.
//
// With least run times there is a V_t for each phase of the spells. The relaxation ignores them, and stays a bound.
//
// V_t is in onoff_costtogo.go, and A_t in onoff_relaxation.go and onoff_cells.go. onoff_search.go chooses the
// thresholds and the bound.
type onOffPlanner struct {
	chain *chain
	// cost[t] is what slot t costs when on. It is infinite if the slot must be off.
	cost []float64
	// mustRun[t] is set if slot t must be on.
	mustRun []bool
	// tie is the difference within which costs are equal.
	tie    float64
	budget budget

	knots     []knot // of the relaxation's A_t
	knotsFrom []int
	cells     cellBound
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
	if !w.setTask(c, task) {
		return 0, false
	}
	if task.Near != nil {
		return w.solveNearest(kw, task.Known, task.Near)
	}
	return w.solve(kw, task.Known)
}

// setTask finds what each slot costs. It is false if some slot can be neither on nor off.
func (w *onOffPlanner) setTask(c *chain, task *Task) bool {
	w.chain = c
	n := len(c.drift)
	w.cost, w.mustRun = resize(w.cost, n), resize(w.mustRun, n)
	for t := range n {
		lo, hi, ok := c.allowed(task, t)
		mayRun := hi >= c.pHi-slack
		w.mustRun[t] = lo > slack
		if !ok || w.mustRun[t] && !mayRun {
			return false
		}
		w.cost[t] = inf
		if mayRun {
			rest := task.Rest[t]
			w.cost[t] = task.Cost.At(t, rest+c.pHi) - task.Cost.At(t, rest)
		}
	}
	w.budget = exactBudget
	if task.Quick {
		w.budget = quickBudget
	}
	return true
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
