package home

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// Where PV is curtailed to the limit on exports, more load costs nothing, and less load only curtails more. A device
// that plans against the PV's present output sees neither. So it plans as if the PV gave all that it has, under a cost
// that is level below the limit, and the PV follows.

// curtailFor rewrites a device's task in that way, in the slots where exporting more would pay. The new cost lies above
// the true one, and touches it at the present plan. It reports whether there are such slots.
func (h *Home) curtailFor(task *device.Task, plan Plan) bool {
	if task.Cost.Floor == nil || h.generator() < 0 {
		return false
	}
	i := h.generator()
	c := *task.Cost
	c.Lin, c.Floor = slices.Clone(c.Lin), slices.Clone(c.Floor)
	level := curve.Hinge{At: task.Cost.Floor, Slope: make([]float64, h.Slots)}
	rest, changed := slices.Clone(task.Rest), false
	for t, floor := range task.Cost.Floor {
		full, _ := h.Devices[i].Range(t)
		curtailed, net := plan[i][t]-full, task.Rest[t]+task.Known[t]
		heldByPrice := curtailed > limitTolKW && net > floor+limitTolKW
		if full == 0 || heldByPrice || task.Cost.Marginal(t, floor) < 0 {
			continue
		}
		rest[t] -= curtailed
		c.Floor[t] += full
		// max(0, floor − x) is a falling line, and a hinge at the floor.
		level.Slope[t] = max(0, task.Cost.Marginal(t, min(floor, net-curtailed)))
		c.Lin[t] -= level.Slope[t]
		changed = true
	}
	if changed {
		c.Hinges = append(slices.Clip(c.Hinges), level)
		task.Cost, task.Rest = &c, rest
	}
	return changed
}

// curtailAfter has the PV plan again, after another device has moved.
func (h *Home) curtailAfter(g Goal, plan Plan) Plan {
	i, kw := h.generator(), make([]float64, h.Slots)
	task := h.task(g, plan, i, h.Net(plan.with(i, nil)))
	if _, ok := h.Devices[i].Plan(&task, kw); !ok {
		return plan
	}
	return plan.with(i, kw)
}

// generator is the index of the first device that can be curtailed, or −1.
func (h *Home) generator() int {
	return slices.IndexFunc(h.Devices, func(d device.Problem) bool { return d.Traits().Curtails })
}
