package device

import (
	"math"
	"slices"
)

// A charger with levels that has had its one slot between them must get the rest of its energy on whole levels.
// That is a subset sum. It has a solution, since the plan that the charger was following is one.

// searchWholeLevels sets its default behaviour, with the highest levels first.
func (d *deferrableProblem) searchWholeLevels() (ok bool) {
	kw := make([]float64, d.slots)
	search := levelSearch{levels: d.levels, toleranceKW: replayTol / 2 / d.chain.gainUp, failed: map[levelNode]bool{}}
	if !search.fill(kw[d.From:d.Until], len(d.levels)-1, d.EnergyKWh/d.chain.gainUp) {
		return false
	}
	d.earliest = kw
	d.EnergyKWh = d.chain.states(kw)[d.slots-1] // that takes out the rounding of the slots so far
	d.chain.lo[d.slots-1], d.chain.hi[d.slots-1] = d.EnergyKWh, d.EnergyKWh
	return true
}

// levelSearch is depth first, and remembers where it has failed.
type levelSearch struct {
	levels      []float64
	toleranceKW float64
	failed      map[levelNode]bool
}

type levelNode struct {
	slots, highest int
	total          int64
}

// fill writes falling powers that add up to a total, from the level with the index highest down.
func (s *levelSearch) fill(kw []float64, highest int, total float64) bool {
	slots := float64(len(kw))
	node := levelNode{slots: len(kw), highest: highest, total: int64(math.Round(total / s.toleranceKW))}
	if total > slots*s.levels[highest]+s.toleranceKW || total < slots*s.levels[0]-s.toleranceKW || s.failed[node] {
		return false
	}
	if len(kw) == 0 {
		return true
	}
	for i, level := range slices.Backward(s.levels[:highest+1]) {
		kw[0] = level
		if s.fill(kw[1:], i, total-level) {
			return true
		}
	}
	s.failed[node] = true
	return false
}

// planWholeLevels falls back on default behaviour where the search runs out of its budget.
func (d *deferrableProblem) planWholeLevels(c *chain, task *Task, kw []float64) (gap float64, ok bool) {
	if gap, ok := c.planAvoiding(d.holes, 0, task, kw); ok {
		return gap, true
	}
	copy(kw, d.earliest)
	return inf, c.admits(task, kw)
}
