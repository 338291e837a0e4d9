package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The resolution of the search over caps.
const (
	// goldenSteps shrink the range of caps by a factor of 10¹². They stop early at a range of narrowestKW.
	goldenSteps = 58
	narrowestKW = 1e-10
	// leastCapStepKW is the least that a cap is lowered by. It is above the planners' own slack on a cap.
	leastCapStepKW = 1e-8
	// probeKW is the change of a cap that shows whether a search over it can gain.
	probeKW = 1e-4
)

// peakSearch minimises task + charge·peak for one device, by planning under caps on the community's load.
// It searches the cap of one period, and lets the peak of no other rise.
type peakSearch struct {
	device device.Problem
	task   device.Task
	// others is the charged load without the household.
	others    []float64
	onImports bool
	charge    float64
	period    horizon.Period
	// own is the cap that the task came with.
	own *curve.Cost

	// best is the best plan so far, and value its cost with the peak charge.
	best  []float64
	value float64
	// gap is the widest that any plan under a cap has had.
	gap   float64
	trial []float64
}

// planUnderPeak is Problem.Plan with the community's peak charge added to the task.
// It starts from task.Known, and so always has a plan.
func planUnderPeak(g *Game, d device.Problem, task device.Task, kw []float64) (gap float64) {
	own := task.Cost
	capped := *own
	capped.Cap = make([]float64, len(kw))
	task.Cost = &capped
	near := task.Near
	task.Near = nil // ties matter only under the best cap
	s := peakSearch{
		device:    d,
		task:      task,
		others:    g.Others.Charged(),
		onImports: g.Cost.Basis == cost.BasisImports,
		charge:    g.Cost.PeakCharge(),
		own:       own,
		best:      kw,
		trial:     make([]float64, len(kw)),
	}
	copy(kw, task.Known)
	periods, gain := g.Cost.PeakPeriods(), 0.0
	for _, searched := range periods {
		for _, period := range periods {
			s.period = period
			s.setCap(s.peak(kw))
		}
		s.period = searched
		before := task.Value(d, kw) + s.charge*s.peak(kw)
		s.value = before
		switch {
		case d.Traits().Finite:
			s.searchFinite(g.Tolerance)
		case len(periods) == 1 || s.probe(g.Tolerance):
			s.searchContinuous()
		}
		gain += before - s.value
	}
	if near != nil && gain > g.Tolerance {
		s.breakTies(near, g.Tolerance/2)
	}
	if len(periods) > 1 { // a better plan may need the caps of several periods to move together
		s.widen(math.Inf(1))
	}
	return s.gap
}

// setCap limits the community's load in the period.
func (s *peakSearch) setCap(limit float64) {
	for t := s.period.From; t < s.period.Until; t++ {
		s.task.Cost.Cap[t] = min(limit-s.others[t], s.own.Limit(t))
	}
}

// probe plans under the present peak, and reports whether a cap just beside it is better still.
func (s *peakSearch) probe(tolerance float64) bool {
	peak := s.peak(s.best)
	s.try(peak)
	before := s.value
	s.try(peak - probeKW)
	s.try(peak + probeKW)
	return s.value < before-tolerance
}

// lowestPeak is the peak if the device drew its least power in every slot.
func (s *peakSearch) lowestPeak() float64 {
	for t := range s.trial {
		s.trial[t], _ = s.device.Range(t)
	}
	return s.peak(s.trial)
}

// highestUsefulCap is the most peak that a better plan can have, given the cost and the peak of the plan under a
// looser cap. The cost without the peak charge only rises as the cap falls.
func (s *peakSearch) highestUsefulCap(taskCost, peak float64) float64 {
	return min(peak, (s.value-taskCost)/s.charge)
}

// searchFinite lowers the cap below each plan's peak in turn, until no plan is left.
func (s *peakSearch) searchFinite(tolerance float64) {
	lowest := s.lowestPeak()
	step := max(leastCapStepKW, tolerance/s.charge/2)
	taskCost, peak := s.try(math.Inf(1))
	for taskCost < math.Inf(1) {
		limit := s.highestUsefulCap(taskCost, peak) - step
		if limit < lowest {
			return
		}
		taskCost, peak = s.try(limit)
	}
}

// searchContinuous is a line search over the cap.
func (s *peakSearch) searchContinuous() {
	lowest := s.lowestPeak()
	taskCost, peak := s.try(math.Inf(1))
	if math.IsInf(taskCost, 1) { // the planner has not even found the known plan
		s.widen(taskCost)
		return
	}
	if peak <= lowest {
		return
	}
	s.goldenSection(lowest, s.highestUsefulCap(taskCost, peak))
	if !s.convex() { // the search is only sure of a convex cost
		s.widen(max(0, s.value-taskCost-s.charge*lowest))
	}
}

// widen raises the search's gap. A negative one reports a fault, and stays.
func (s *peakSearch) widen(gap float64) {
	if gap < 0 || s.gap >= 0 && gap > s.gap {
		s.gap = gap
	}
}

// convex reports whether the least cost is a convex function of the cap.
func (s *peakSearch) convex() bool {
	traits, c := s.device.Traits(), s.task.Cost
	if !traits.Convex || slices.ContainsFunc(c.Hinges, func(h curve.Hinge) bool { return slices.Min(h.Slope) < 0 }) {
		return false
	}
	// At a negative price a lossy battery would like to charge and discharge at once, which it cannot.
	for t, rest := range s.task.Rest {
		if lo, _ := s.device.Range(t); lo < 0 && !traits.FixedEnergy && c.Marginal(t, rest+lo) < 0 {
			return false
		}
	}
	return true
}

// breakTies plans once more under the best plan's peak, for the plan nearest to near that costs within
// tolerance of it.
func (s *peakSearch) breakTies(near []float64, tolerance float64) {
	s.task.Near = near
	s.value += tolerance
	s.try(s.peak(s.best))
}

// peak is the community's in the period, under a plan of the device.
func (s *peakSearch) peak(kw []float64) float64 {
	top := s.period.FreeKW
	for t := s.period.From; t < s.period.Until; t++ {
		own := s.task.Rest[t] + kw[t]
		if s.onImports {
			own = max(0, own)
		}
		top = max(top, s.others[t]+own)
	}
	return top
}

// try plans under a cap. It returns the plan's cost without the peak charge, infinite if there is none, and its peak.
func (s *peakSearch) try(limit float64) (taskCost, peak float64) {
	s.setCap(limit)
	gap, ok := s.device.Plan(&s.task, s.trial)
	if !ok {
		return math.Inf(1), limit
	}
	s.widen(gap)
	taskCost = s.task.Value(s.device, s.trial)
	peak = s.peak(s.trial)
	if value := taskCost + s.charge*peak; value < s.value {
		s.value = value
		copy(s.best, s.trial)
	}
	return taskCost, peak
}

// goldenSection searches over the cap, in which the cost is convex for a convex device.
func (s *peakSearch) goldenSection(lo, hi float64) {
	valueAt := func(limit float64) float64 {
		taskCost, _ := s.try(limit)
		return taskCost + s.charge*limit
	}
	s.try(lo) // the search itself never reaches an end
	const ratio = 1 / math.Phi
	left, right := hi-ratio*(hi-lo), lo+ratio*(hi-lo)
	atLeft := valueAt(left)
	atRight := valueAt(right)
	for i := 0; i < goldenSteps && hi-lo > narrowestKW; i++ {
		if atLeft < atRight {
			hi = right
			right, atRight = left, atLeft
			left = hi - ratio*(hi-lo)
			atLeft = valueAt(left)
		} else {
			lo = left
			left, atLeft = right, atRight
			right = lo + ratio*(hi-lo)
			atRight = valueAt(right)
		}
	}
}
