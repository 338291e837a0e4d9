package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/cost"
	"github.com/flexhood/flexhood/internal/curve"
	"github.com/flexhood/flexhood/internal/device"
)

// goldenSteps shrink the range of caps by a factor of 10¹².
const goldenSteps = 58

// peakSearch minimises task + charge·peak for one device, by planning under caps on the community's load.
type peakSearch struct {
	device  device.Device
	task    device.Task
	others  []float64
	imports bool
	charge  float64

	best, trial []float64
	value, gap  float64
}

// underPeak is Device.Plan with the community's peak charge added to the task.
func underPeak(g *Game, d device.Device, task device.Task, kw []float64) (gap float64, ok bool) {
	capped := *task.Cost
	capped.Cap = make([]float64, len(kw))
	task.Cost = &capped
	s := peakSearch{
		device: d, task: task, others: g.Others.Charged(), imports: g.Cost.Basis == cost.BasisImports, charge: g.Cost.Peak,
		best: kw, trial: make([]float64, len(kw)),
	}
	copy(kw, task.Known)
	s.value = task.Value(d, kw) + s.charge*s.peak(kw)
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
		if !d.Traits().Convex || slices.ContainsFunc(capped.Hinges, func(h curve.Hinge) bool { return slices.Min(h.Slope) < 0 }) {
			s.gap = max(s.gap, s.value-rest-s.charge*floor) // the search is only sure of a convex cost
		}
	}
	return s.gap, true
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
	if s.gap = max(s.gap, gap); rest+s.charge*peak < s.value {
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
