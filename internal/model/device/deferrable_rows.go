package device

import "github.com/flexhood/flexhood/internal/solve/milp"

// Rows implements Problem.
func (d *deferrableProblem) Rows(m *milp.Model, o RowOptions) Rows {
	r, charges := d.energyRows(m, o)
	switch {
	case d.levels != nil:
		d.levelRows(m, r.Power)
	case d.holes != nil:
		d.minOnRows(m, r.Power, charges)
	}
	if o.Discomfort {
		r.Discomfort = d.waitRows(m, charges)
	}
	return r
}

// energyRows adds continuous power that delivers the energy, and returns what it draws in each slot.
func (d *deferrableProblem) energyRows(m *milp.Model, o RowOptions) (r Rows, charges []milp.Expr) {
	if d.feedsBack() {
		return d.chain.twoWayRows(m, o)
	}
	power, _ := d.chain.powerVars(m)
	var energy milp.Expr
	for _, p := range power {
		energy.AddExpr(d.chain.gainUp, p)
	}
	m.Equal(energy, d.EnergyKWh)
	return Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}, power
}

// minOnRows keeps the power at 0 or above min_on_kw in all slots but the one that is low:
//
//	minOn·on ≤ charge ≤ max·on + minOn·low,  Σ low ≤ 1,  discharge ≤ maxDischarge·(1 − on − low).
func (d *deferrableProblem) minOnRows(m *milp.Model, power, charges []milp.Expr) {
	var lowSlots milp.Expr
	for t := d.From; t < d.Until; t++ {
		on, low := m.Binary(), m.Binary()
		lowSlots.Add(1, low)
		m.AtLeast(charges[t].Plus(-d.MinOnKW, on), 0)
		m.AtMost(charges[t].Plus(-d.chain.pHi, on).Plus(-d.MinOnKW, low), 0)
		if !d.feedsBack() {
			m.AtMost(on.Times(1).Plus(1, low), 1)
			continue
		}
		excess := charges[t].Plus(d.MaxDischargeKW, on).Plus(d.MaxDischargeKW, low)
		excess.AddExpr(-1, power[t])
		m.AtMost(excess, d.MaxDischargeKW)
	}
	m.AtMost(lowSlots, float64(d.Exemptions()))
}

// levelRows adds  p = Σ level·chosen + partial,  where a slot has one level or is the one partial slot.
func (d *deferrableProblem) levelRows(m *milp.Model, power []milp.Expr) {
	var partialSlots milp.Expr
	for _, p := range power[d.From:d.Until] {
		isPartial, partial := m.Binary(), m.Var(0, inf)
		m.AtMost(partial.Times(1).Plus(-d.chain.pHi, isPartial), 0)
		partialSlots.Add(1, isPartial)
		choices := isPartial.Times(1)
		unexplained := p.Plus(-1, partial)
		for _, level := range d.levels {
			chosen := m.Binary()
			choices.Add(1, chosen)
			unexplained.Add(-level, chosen)
		}
		m.Equal(choices, 1)
		m.Equal(unexplained, 0)
	}
	m.AtMost(partialSlots, float64(d.Exemptions()))
}

// waitRows counts the late slots. With busy[t] = 1 while the load is unfinished, the tightest big-Ms are
//
//	p[t] ≤ max·busy[t],  Σ from t on of p ≤ energy·busy[t],  busy[t] ≤ busy[t−1].
//
// A car that feeds back can charge more than its energy, so only the first and the last hold for it.
func (d *deferrableProblem) waitRows(m *milp.Model, power []milp.Expr) (wait milp.Expr) {
	all := d.EnergyKWh / d.chain.gainUp
	var tail milp.Expr
	for t := d.Until - 1; t >= d.From+d.fastest; t-- {
		busy := m.Binary()
		if d.feedsBack() {
			m.AtMost(power[t].Plus(-d.chain.pHi, busy), 0)
		} else {
			tail.AddExpr(1, power[t])
			m.AtMost(power[t].Plus(-min(all, d.chain.pHi), busy), 0)
			m.AtMost(tail.Plus(-all, busy), 0)
		}
		if n := len(wait.Terms); n > 0 {
			m.AtLeast(busy.Times(1).Plus(-1, wait.Terms[n-1].Var), 0)
		}
		wait.Add(1, busy)
	}
	return wait
}
