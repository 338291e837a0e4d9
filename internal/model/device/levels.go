package device

import (
	"sync"

	"github.com/flexhood/flexhood/internal/model/curve"
)

// increment is a slot's step up to its next power level.
type increment struct {
	// price is the step's cost per kW.
	price float64
	slot  int32
	// level is the index of the level that it leads to.
	level int32
}

func (a increment) before(b increment) bool {
	return a.price < b.price || a.price == b.price && a.slot < b.slot
}

// incrementHeap has the cheapest increment first; container/heap would box each one on this hot path.
type incrementHeap []increment

var incrementHeaps = sync.Pool{New: func() any { return new(incrementHeap) }}

func (h incrementHeap) init() {
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.siftDown(i)
	}
}

func (h incrementHeap) siftDown(i int) {
	for {
		child := 2*i + 1
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if child >= len(h) || !h[child].before(h[i]) {
			return
		}
		h[i], h[child] = h[child], h[i]
		i = child
	}
}

// incrementTo is slot t's step up to levels[level], if there is such a level and the cap allows it.
func (task *Task) incrementTo(levels []float64, t, level int) (step increment, ok bool) {
	if level == len(levels) || levels[level] > task.room(t)+slack {
		return increment{}, false
	}
	price := task.Cost.Lin[t]
	if !isLinear(task.Cost) {
		lo, hi := task.Rest[t]+levels[level-1], task.Rest[t]+levels[level]
		price = (task.Cost.At(t, hi) - task.Cost.At(t, lo)) / (hi - lo)
	}
	return increment{price: price, slot: int32(t), level: int32(level)}, true
}

func isLinear(c *curve.Cost) bool { return c.Quad == nil && c.Hinges == nil && c.Exponential == nil }

// planLevels spreads total kW over the window greedily, always taking the cheapest next level; the last step may be
// partial. That is exact for linear costs. Otherwise gap is measured from the continuous relaxation.
// The task's floor must ask for no more than the lowest level.
func (c *chain) planLevels(task *Task, kw, levels []float64, total float64) (gap float64, ok bool) {
	pooled := incrementHeaps.Get().(*incrementHeap)
	defer incrementHeaps.Put(pooled)
	heap := (*pooled)[:0]
	left := total
	for t := range kw {
		lo, _, ok := c.allowed(task, t)
		if !ok {
			return 0, false
		}
		kw[t] = lo
		left -= lo
		if !c.window.has(t) {
			continue
		}
		if step, ok := task.incrementTo(levels, t, 1); ok {
			heap = append(heap, step)
		}
	}
	*pooled = heap
	heap.init()
	for left > slack && len(heap) > 0 {
		t, level := int(heap[0].slot), int(heap[0].level)
		rise := levels[level] - kw[t]
		kw[t] = levels[level]
		if rise > left+slack {
			kw[t] -= rise - left
		}
		left -= rise
		if step, ok := task.incrementTo(levels, t, level+1); ok {
			heap[0] = step
		} else {
			heap[0] = heap[len(heap)-1]
			heap = heap[:len(heap)-1]
		}
		heap.siftDown(0)
	}
	if left > slack && !c.addToOneSlot(task, kw, left) {
		return 0, false
	}
	return c.levelGap(task, kw), true
}

// addToOneSlot puts extra kW into the first slot that has room for them. Under a cap, every slot may be at its
// last whole level, and one may still go part of the way on.
func (c *chain) addToOneSlot(task *Task, kw []float64, extra float64) (ok bool) {
	for t := c.window.From; t < c.window.Until; t++ {
		if kw[t]+extra <= min(c.pHi, task.room(t)) {
			kw[t] += extra
			return true
		}
	}
	return false
}

// levelGap is how far a plan on levels lies above the continuous relaxation.
func (c *chain) levelGap(task *Task, kw []float64) float64 {
	if isLinear(task.Cost) && task.Cost.Cap == nil {
		return 0
	}
	if task.Quick {
		return inf
	}
	relaxed := make([]float64, len(kw))
	gap, ok := c.planConvex(task, relaxed, nil)
	if !ok {
		return inf
	}
	gap += task.costOf(kw) - task.costOf(relaxed)
	if gap < negligibleGap {
		return 0
	}
	return gap
}
