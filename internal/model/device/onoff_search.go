package device

import "math"

const (
	// firstMargin is the first guess at how far the best plan lies above the LP relaxation, as a share
	// of a slot's mean cost. A guess that is too low fails early and cheaply.
	firstMargin = 0.3
	// marginGrowth multiplies the guess after a failure.
	marginGrowth = 2.5
	// With least run times the best plan lies further above the relaxation, where a guess that is too high keeps
	// many more pieces. So the guesses start higher and grow more slowly.
	firstSpellMargin  = 0.7
	spellMarginGrowth = 1.6
	// The bound of the cells lies about seven cells' worth of cost below the best plan. The guesses start at
	// firstCellMargin of them.
	firstCellMargin  = 5
	cellMarginGrowth = 1.5
)

// A finer bound takes time, and saves pieces. These balance the two on air conditioners over 96 and 288 slots.
const (
	// relaxationPatience is the pieces for each slot beyond which the cells take over from the relaxation.
	relaxationPatience = 48
	// cellPatience is the pieces for each cell beyond which the cells are refined.
	cellPatience = 0.5
	// firstResolution is the cells that one slot on moves the state by.
	firstResolution = 64
	// refinement multiplies the resolution. Near the end of the budget, leastRefinement is still worth its time.
	refinement, leastRefinement = 4, 1.5
	// budgetShare is the part of the budget that a refinement aims at, since the number of cells is an estimate.
	budgetShare = 0.9
)

// endless is the patience of a search that has no finer bound to turn to.
const endless = math.MaxInt

// pruning is how one run of the dynamic program drops pieces.
type pruning struct {
	threshold float64
	// byCells is set if A_t is that of the cells, not of the relaxation.
	byCells bool
	// patience is the pieces beyond which the run gives up, for one with a finer bound.
	patience int
}

// attempt is the outcome of such a run.
type attempt struct {
	found bool
	cost  float64
	// coarse is set if some V_t had to be coarsened, and crowded if the run gave up. Neither proves anything.
	coarse, crowded bool
}

// thresholdSearch is the state of one solve.
type thresholdSearch struct {
	*onOffPlanner
	// size is the sum of the sizes of the slots' costs.
	size float64
	// The best plan costs from bound to ceiling.
	bound, ceiling float64
	// The next threshold lies margin above relaxed, which is the least cost by the present A_t.
	relaxed, margin, growth float64
	// resolution is that of the cells, or 0 while A_t is the relaxation's. finer is the next.
	resolution, finer float64
	patience          int
}

// solve raises the threshold from just above a lower bound until a plan survives it. known is a valid plan, or nil.
func (w *onOffPlanner) solve(kw, known []float64) (gap float64, ok bool) {
	relaxed, ok := w.relax()
	if !ok {
		return 0, false
	}
	knownCost := w.costOf(known)
	s := w.newSearch(relaxed, knownCost)
	last, proved := s.raiseThreshold(kw)
	switch {
	case proved:
		return 0, true
	case last.found:
		if knownCost < last.cost {
			last.cost = knownCost
			copy(kw, known)
		}
		return w.gapOf(last, s.bound), true
	case knownCost < inf:
		copy(kw, known)
		return gapBetween(knownCost, s.bound), true
	case !last.coarse:
		return 0, false
	}
	// Coarsening raises values, so it can prune every plan. Without a threshold it cannot.
	last = w.planBelow(pruning{threshold: inf, patience: endless}, kw)
	if !last.found {
		return 0, false
	}
	return w.coarseGap(last.cost, s.bound), true
}

// newSearch starts from the relaxation's optimum.
func (w *onOffPlanner) newSearch(relaxed, knownCost float64) thresholdSearch {
	size, dearest := w.costSize()
	w.tie = tieShare * size
	s := thresholdSearch{onOffPlanner: w, size: size, bound: relaxed, finer: firstResolution, patience: endless}
	s.ceiling = min(dearest, knownCost) + s.rounding()
	if w.chain.spells.phases() > 1 { // the cells ignore the spells too, and so would gain little
		s.guess(relaxed, firstSpellMargin, spellMarginGrowth)
		return s
	}
	s.guess(relaxed, firstMargin, marginGrowth)
	if w.suitsCells(size) {
		s.patience = relaxationPatience * len(w.cost)
	}
	return s
}

func (s *thresholdSearch) rounding() float64 { return thresholdShare * s.size }

// guess starts the thresholds anew, above relaxed by a share of a slot's mean cost.
func (s *thresholdSearch) guess(relaxed, share, growth float64) {
	s.relaxed, s.margin, s.growth = relaxed, share*s.size/float64(len(s.cost)), growth
}

// raiseThreshold runs the dynamic program until it proves a plan to be the best, finds a coarse one, or has
// tried the ceiling.
func (s *thresholdSearch) raiseThreshold(kw []float64) (last attempt, proved bool) {
	for {
		threshold := s.relaxed + s.margin
		if s.relaxed+s.margin*s.growth >= s.ceiling || last.coarse {
			threshold = s.ceiling
		}
		p := pruning{threshold: threshold + s.rounding(), byCells: s.resolution > 0, patience: s.patience}
		last = s.planBelow(p, kw)
		switch {
		case last.crowded:
			s.refine()
			continue
		case !last.found:
		case !last.coarse && last.cost <= threshold:
			return last, true
		case last.coarse || threshold == s.ceiling:
			return last, false
		default: // the plan survived above the threshold, so it is no proof, but it caps the search
			s.ceiling = min(s.ceiling, last.cost+s.rounding())
		}
		if !last.coarse {
			s.bound = max(s.bound, threshold)
		}
		if threshold >= s.ceiling {
			return last, false
		}
		s.margin *= s.growth
	}
}

// refine turns to the next finer bound. If the cells fail, it goes back to the relaxation for good.
func (s *thresholdSearch) refine() {
	if s.resolution == 0 {
		s.setDuals(s.size)
	}
	s.resolution, s.patience = s.finer, endless
	relaxed, ok := s.tabulate(s.resolution, s.ceiling+s.rounding())
	if !ok {
		s.resolution = 0
		return
	}
	cells := float64(len(s.cells.excess))
	if factor := min(refinement, budgetShare*float64(s.budget.cells)/cells); factor >= leastRefinement {
		s.finer, s.patience = factor*s.resolution, int(cellPatience*cells)
	}
	s.bound = max(s.bound, relaxed)
	s.guess(s.bound, firstCellMargin/s.resolution, cellMarginGrowth)
}

// planBelow runs the dynamic program, and writes the plan that survives to kw.
func (w *onOffPlanner) planBelow(p pruning, kw []float64) attempt {
	a := w.backward(p)
	if a.found {
		a.cost, a.found = w.forward(kw)
	}
	return a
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
