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
