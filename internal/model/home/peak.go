package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// goldenSteps shrink the range of caps by a factor of 10¹².
const goldenSteps = 58

// peakSearch minimises task + charge·peak for one device, by planning under caps on the community's load.
type peakSearch struct {
	device  device.Problem
	task    device.Task
	others  []float64
	imports bool
	charge  float64

	best, trial []float64
	value, gap  float64
}

// underPeak is Device.Plan with the community's peak charge added to the task.
func underPeak(g *Game, d device.Problem, task device.Task, kw []float64) (gap float64, ok bool) {
	capped := *task.Cost
	capped.Cap = make([]float64, len(kw))
	task.Cost = &capped
	near := task.Near
	task.Near = nil // ties matter only under the best cap
	s := peakSearch{
		device: d, task: task, others: g.Others.Charged(), imports: g.Cost.Basis == cost.BasisImports, charge: g.Cost.PeakCharge(),
		best: kw, trial: make([]float64, len(kw)),
	}
	copy(kw, task.Known)
	s.value = task.Value(d, kw) + s.charge*s.peak(kw)
	before := s.value
	for t := range s.trial {
		s.trial[t], _ = d.Range(t)
	}
	floor := s.peak(s.trial)
	rest, peak := s.try(math.Inf(1))
	if d.Traits().Finite {
		// The rest of the cost only rises as the cap falls, so a better plan has a peak below both bounds.
		for rest < math.Inf(1) {
			limit := min(peak, (s.value-rest)/s.charge) - max(1e-8, g.Tolerance/s.charge/2)
			if limit < floor {
				break
			}
			rest, peak = s.try(limit)
		}
	} else if peak > floor {
		s.golden(floor, min(peak, (s.value-rest)/s.charge))
		if !s.convex() {
			s.widen(max(0, s.value-rest-s.charge*floor)) // the search is only sure of a convex cost
		}
	}
	if near != nil && s.value < before-g.Tolerance {
		s.breakTies(near, g.Tolerance/2)
	}
	return s.gap, true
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

// breakTies plans once more under the best plan's peak, for the plan nearest to near that costs within tolerance of it.
func (s *peakSearch) breakTies(near []float64, tolerance float64) {
	s.task.Near = near
	s.value += tolerance
	s.try(s.peak(s.best))
}

func (s *peakSearch) peak(kw []float64) float64 {
	top := 0.0
	for t, p := range kw {
		own := s.task.Rest[t] + p
		if s.imports {
			own = max(0, own)
		}
		top = max(top, s.others[t]+own)
	}
	return top
}

// try plans under a cap. It returns the plan's cost without the peak charge, infinite if there is none, and its peak.
func (s *peakSearch) try(limit float64) (rest, peak float64) {
	for t, kw := range s.others {
		s.task.Cost.Cap[t] = limit - kw
	}
	gap, ok := s.device.Plan(&s.task, s.trial)
	if !ok {
		return math.Inf(1), limit
	}
	rest, peak = s.task.Value(s.device, s.trial), s.peak(s.trial)
	s.widen(gap)
	if rest+s.charge*peak < s.value {
		s.value = rest + s.charge*peak
		copy(s.best, s.trial)
	}
	return rest, peak
}

// golden is golden-section search over the cap, in which the cost is convex for a convex device.
func (s *peakSearch) golden(lo, hi float64) {
	at := func(limit float64) float64 {
		rest, _ := s.try(limit)
		return rest + s.charge*limit
	}
	at(lo)
	const ratio = 1 / math.Phi
	a, b := hi-ratio*(hi-lo), lo+ratio*(hi-lo)
	fa, fb := at(a), at(b)
	for i := 0; i < goldenSteps && hi-lo > 1e-10; i++ {
		if fa < fb {
			hi, b, fb = b, a, fa
			a = hi - ratio*(hi-lo)
			fa = at(a)
		} else {
			lo, a, fa = a, b, fb
			b = lo + ratio*(hi-lo)
			fb = at(b)
		}
	}
}
