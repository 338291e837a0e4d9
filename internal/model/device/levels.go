package device

import "sync"

// climb is the next level that a slot could step up to, and its cost per kW.
type climb struct {
	price float64
	slot  int32
	rung  int32
}

func (a climb) before(b climb) bool {
	return a.price < b.price || a.price == b.price && a.slot < b.slot
}

// ladder is a binary heap of climbs; container/heap would box each one on this hot path.
type ladder []climb

var ladders = sync.Pool{New: func() any { return new(ladder) }}

func (h ladder) sink(i int) {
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

// planLevels spreads total kW over the window, always taking the cheapest next level; the last step may be
// partial. That is exact for linear costs. Otherwise gap is measured from the continuous optimum.
func (c *chain) planLevels(task *Task, kw, rungs []float64, total float64) (gap float64, ok bool) {
	pooled := ladders.Get().(*ladder)
	defer ladders.Put(pooled)
	next := func(t, rung int) (climb, bool) {
		if rung == len(rungs) || rungs[rung] > task.room(t)+slack {
			return climb{}, false
		}
		lo, hi := task.Rest[t]+rungs[rung-1], task.Rest[t]+rungs[rung]
		price := task.Cost.Lin[t]
		if task.Cost.Quad != nil || task.Cost.Hinges != nil || task.Cost.Exponential != nil {
			price = (task.Cost.At(t, hi) - task.Cost.At(t, lo)) / (hi - lo)
		}
		return climb{price, int32(t), int32(rung)}, true
	}
	h := (*pooled)[:0]
	for t := range kw {
		if kw[t], _, ok = c.allowed(task, t); !ok {
			return 0, false
		}
		total -= kw[t]
		if c.window.has(t) {
			if step, ok := next(t, 1); ok {
				h = append(h, step)
			}
		}
	}
	*pooled = h
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.sink(i)
	}
	for total > slack && len(h) > 0 {
		t, rung := int(h[0].slot), int(h[0].rung)
		rise := rungs[rung] - kw[t]
		if kw[t] = rungs[rung]; rise > total+slack {
			kw[t] -= rise - total
		}
		total -= rise
		if h[0], ok = next(t, rung+1); !ok {
			h[0], h = h[len(h)-1], h[:len(h)-1]
		}
		h.sink(0)
	}
	// Under a cap, every slot may be at its last whole level; one may still go part of the way on.
	for t := c.window.From; t < c.window.Until && total > slack; t++ {
		if kw[t]+total <= min(c.pHi, task.room(t)) {
			kw[t], total = kw[t]+total, 0
		}
	}
	if total > slack {
		return 0, false
	}
	return c.levelGap(task, kw), true
}

func (c *chain) levelGap(task *Task, kw []float64) float64 {
	cost := task.Cost
	if cost.Quad == nil && cost.Hinges == nil && cost.Exponential == nil && cost.Cap == nil {
		return 0
	}
	if task.Quick {
		return inf
	}
	relaxed, plain := make([]float64, len(kw)), Task{Cost: cost, Rest: task.Rest}
	gap, ok := c.planConvex(task, relaxed, nil)
	if !ok {
		return inf
	}
	if gap += plain.Value(nil, kw) - plain.Value(nil, relaxed); gap < slack*1e-3 {
		return 0
	}
	return gap
}
