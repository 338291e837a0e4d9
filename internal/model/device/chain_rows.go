package device

import "github.com/flexhood/flexhood/internal/solve/milp"

// stateRows adds s[t] = keep·s[t−1] + drift[t] + inflow[t], with s between lo and hi.
func (c *chain) stateRows(m *milp.Model, inflow []milp.Expr, lo, hi []float64) []milp.Var {
	s := make([]milp.Var, len(inflow))
	for t, in := range inflow {
		s[t] = m.Var(lo[t], hi[t])
		e := in.Plus(-1, s[t])
		if t == 0 {
			e.Const += c.keep * c.start
		} else {
			e.Add(c.keep, s[t-1])
		}
		m.Equal(e, -c.drift[t])
	}
	return s
}

// powerVars adds a continuous power for each slot of the window.
func (c *chain) powerVars(m *milp.Model) (power, inflow []milp.Expr) {
	power, inflow = make([]milp.Expr, len(c.drift)), make([]milp.Expr, len(c.drift))
	for t := c.window.From; t < c.window.Until; t++ {
		p := m.Var(c.pLo, c.pHi)
		power[t], inflow[t] = p.Times(1), p.Times(c.gain(t))
	}
	return power, inflow
}

// twoWayRows adds a chain that can also give power out, and returns what it draws in each slot:
//
//	p = charge − discharge,  charge ≤ pHi·charging,  discharge ≤ −pLo·(1 − charging).
//
// Only losses make it pay to do both at once, so a lossless chain needs no binaries.
func (c *chain) twoWayRows(m *milp.Model, o RowOptions) (r Rows, charges []milp.Expr) {
	n := len(c.drift)
	r.Power, charges = make([]milp.Expr, n), make([]milp.Expr, n)
	inflow := make([]milp.Expr, n)
	for t := c.window.From; t < c.window.Until; t++ {
		charge, discharge := m.Var(0, c.pHi), m.Var(0, -c.pLo)
		charges[t] = charge.Times(1)
		r.Power[t] = charge.Times(1).Plus(-1, discharge)
		inflow[t] = charge.Times(c.gainUp).Plus(-c.gainDown, discharge)
		if c.wear > 0 {
			r.Wear.Add(c.wear, discharge)
		}
		if o.Near != nil {
			r.Distance.AddExpr(1, slotDistance(m, charge.Times(1), max(0, o.Near[t]), 0, c.pHi))
			r.Distance.AddExpr(1, slotDistance(m, discharge.Times(1), max(0, -o.Near[t]), 0, -c.pLo))
		}
		if c.gainUp != c.gainDown && !o.Relaxed {
			charging := m.Binary()
			m.AtMost(charge.Times(1).Plus(-c.pHi, charging), 0)
			m.AtMost(discharge.Times(1).Plus(-c.pLo, charging), -c.pLo)
		}
	}
	c.stateRows(m, inflow, c.lo, c.hi)
	r.Read = func(x []float64) []float64 {
		kw := make([]float64, n)
		for t, e := range inflow {
			kw[t] = clamp(c.power(t, e.Value(x)), c.pLo, c.pHi)
		}
		return kw
	}
	return r, charges
}
