package curve

// PiecewiseLinear reports whether the cost has only straight pieces.
func (c *Cost) PiecewiseLinear() bool {
	curved := func(values []float64) bool {
		for _, v := range values {
			if v != 0 {
				return true
			}
		}
		return false
	}
	for _, hinge := range c.Hinges {
		if curved(hinge.Width) || curved(hinge.Quad) {
			return false
		}
	}
	return !curved(c.Quad) && c.Exponential == nil
}

// ConvexHull turns straight segments, in place, into those of the highest convex cost that lies below them.
func ConvexHull(segments []Segment) []Segment {
	hull := segments[:0]
	for _, s := range segments {
		for len(hull) > 0 && hull[len(hull)-1].From >= s.From {
			before := hull[len(hull)-1]
			hull = hull[:len(hull)-1]
			slope := s.From + (before.From-s.From)*before.Len/(before.Len+s.Len)
			s = Segment{Len: before.Len + s.Len, From: slope, To: slope}
		}
		hull = append(hull, s)
	}
	return hull
}
