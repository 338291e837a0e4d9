package device

// ShareSeries has a problem keep shared(series), which is an equal list, in place of each series of its chain.
// The devices of a population mostly have the same bounds. A problem never changes them once it is made.
func ShareSeries(p Problem, shared func(series []float64) []float64) {
	var c *chain
	switch p := p.(type) {
	case *batteryProblem:
		c = &p.chain
	case *bufferProblem:
		c = &p.chain
	case *deferrableProblem:
		c = &p.chain
	case *thermalProblem:
		c = &p.chain
	default:
		return
	}
	c.drift, c.lo, c.hi = shared(c.drift), shared(c.lo), shared(c.hi)
}
