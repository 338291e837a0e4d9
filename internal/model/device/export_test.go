package device

// PlannersLevels is the level after each slot, by the planners' arithmetic. It is nil for an appliance.
func PlannersLevels(d Problem, kw []float64) []float64 {
	switch d := d.(type) {
	case *batteryProblem:
		return d.chain.states(kw)
	case *bufferProblem:
		return d.chain.states(kw)
	case *deferrableProblem:
		return d.chain.states(kw)
	case *thermalProblem:
		levels := d.chain.states(kw)
		for t := range levels {
			levels[t] *= d.sign
		}
		return levels
	}
	return nil
}

// relaxedPlanner is a new planner for a task of an on/off thermal load. It is false if the relaxation has no plan.
func relaxedPlanner(d Problem, task *Task) (w *onOffPlanner, s thresholdSearch, ok bool) {
	w = new(onOffPlanner)
	if !w.setTask(&d.(*thermalProblem).chain, task) {
		return nil, s, false
	}
	relaxed, ok := w.relax()
	return w, w.newSearch(relaxed, inf), ok
}

// PlanByCells plans an on/off thermal load under a threshold on the task's value, pruned by cells of a resolution.
// It returns their bound on that value, and false if no plan survives.
func PlanByCells(d Problem, task *Task, resolution, threshold float64, kw []float64) (bound float64, ok bool) {
	w, s, ok := relaxedPlanner(d, task)
	if !ok {
		return 0, false
	}
	allOff := task.costOf(make([]float64, len(kw)))
	threshold += s.rounding() - allOff
	if !w.suitsCells(s.size) { // nothing has a price
		return allOff, w.planBelow(pruning{threshold: threshold, patience: endless}, kw).found
	}
	w.setDuals(s.size)
	bound, ok = w.tabulate(resolution, threshold)
	return allOff + bound, ok && w.planBelow(pruning{threshold: threshold, byCells: true, patience: endless}, kw).found
}

// PlanUnpruned plans an on/off thermal load without any bound. It is false if there is no plan, or no room for
// the exact one.
func PlanUnpruned(d Problem, task *Task, kw []float64) bool {
	w, _, ok := relaxedPlanner(d, task)
	if !ok {
		return false
	}
	a := w.planBelow(pruning{threshold: inf, patience: endless}, kw)
	return a.found && !a.coarse
}
