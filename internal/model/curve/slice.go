package curve

// Slice is the cost of the slots from first up to end, counted from first. It shares the cost's memory.
func (c *Cost) Slice(first, end int) *Cost {
	part := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		return values[first:end]
	}
	out := &Cost{Lin: part(c.Lin), Quad: part(c.Quad), Floor: part(c.Floor), Cap: part(c.Cap)}
	for _, h := range c.Hinges {
		h.At, h.Slope, h.Width, h.Quad = part(h.At), part(h.Slope), part(h.Width), part(h.Quad)
		out.Hinges = append(out.Hinges, h)
	}
	if e := c.Exponential; e != nil {
		out.Exponential = &Exponential{Beta: e.Beta, Steepest: e.Steepest, Shift: part(e.Shift)}
	}
	return out
}
