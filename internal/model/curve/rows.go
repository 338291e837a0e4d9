package curve

import "github.com/flexhood/flexhood/internal/solve/milp"

// Rows adds slot t's cost of the load x, which lies between lo and hi, to a model's objective.
// The load is split into the cost's segments. Where the marginal cost falls, a binary makes the
// earlier segments fill first. The cost has no Exponential.
func (c *Cost) Rows(m *milp.Model, t int, x milp.Expr, lo, hi float64) {
	if limit := c.Limit(t); limit < hi {
		m.AtMost(x, limit)
		hi = max(lo, limit)
	}
	if floor := c.LowerLimit(t); floor > lo {
		m.AtLeast(x, floor)
		lo = min(hi, floor)
	}
	m.Offset += c.At(t, lo)
	segments := c.Segments(nil, t, lo, hi)
	if len(segments) == 1 && segments[0].From == segments[0].To {
		m.Minimise(segments[0].From, x)
		m.Offset -= segments[0].From * lo
		return
	}
	if len(segments) == 0 {
		return
	}
	parts := make([]milp.Var, len(segments))
	for i, s := range segments {
		parts[i] = m.Var(0, s.Len)
		m.Columns[parts[i]].Cost = s.From
		m.Columns[parts[i]].Square = (s.To - s.From) / (2 * s.Len)
		x = x.Plus(-1, parts[i])
	}
	m.Equal(x, lo)
	const rounding = 1e-12
	for i := 1; i < len(segments); i++ {
		if segments[i].From < segments[i-1].To-rounding {
			fillInOrder(m, segments, parts, i)
		}
	}
}

// fillInOrder lets the segments from first on be used only if all before are full:
//
//	part ≥ length·beyond  before first,  part ≤ length·beyond  from first on.
func fillInOrder(m *milp.Model, segments []Segment, parts []milp.Var, first int) {
	beyond := m.Binary()
	for i, s := range segments {
		excess := parts[i].Times(1).Plus(-s.Len, beyond)
		if i < first {
			m.AtLeast(excess, 0)
		} else {
			m.AtMost(excess, 0)
		}
	}
}
