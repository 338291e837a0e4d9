package cost

import (
	"math"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Rows is the cost inside a model.
type Rows struct {
	f       *Function
	charged []milp.Var
	square  []milp.Var // above the tangents of the quadratic term; nil in a QP
	// The rows whose duals make a Dual.
	peak, deviation, supply []int
	tangents                []tangent
	count                   int // rows in the model
	// Shortfall is the load above the supply in each slot. It is held at 0 until its bounds are opened.
	Shortfall []milp.Var
}

type tangent struct {
	row, slot int
	slope     float64
}

// Rows adds the cost of charged, and the supply cap on net, to a model. The quadratic term is a true
// square if tangents is nil. Otherwise it is the upper envelope of its tangents at those loads, which lies
// below it and so keeps bounds valid. Nothing may add rows to the model afterwards but Refine.
func (f *Function) Rows(m *milp.Model, charged, net []milp.Expr, tangents [][]float64) *Rows {
	r := &Rows{f: f}
	var sum milp.Expr
	for t, e := range charged {
		z := m.Var(-milp.Inf, milp.Inf)
		m.Equal(e.Plus(-1, z), 0)
		m.Minimise(f.Energy.At(t)*f.Hours, z.Times(1))
		m.Offset += f.Fixed.At(t)
		r.charged = append(r.charged, z)
		sum.Add(1/float64(f.Slots), z)
	}
	if f.Peak > 0 {
		r.peakRows(m)
	}
	if f.Deviation != nil {
		r.deviationRows(m, sum)
	}
	for t, limit := range f.SupplyKW {
		r.Shortfall = append(r.Shortfall, m.Var(0, 0))
		r.supply = append(r.supply, m.AtMost(net[t].Plus(-1, r.Shortfall[t]), limit))
	}
	r.count = len(m.Rows)
	for t := range f.Quadratic {
		if tangents == nil {
			m.Columns[r.charged[t]].Square = f.curvature(t) / 2
			continue
		}
		r.square = append(r.square, m.Var(0, milp.Inf))
		m.Minimise(1, r.square[t].Times(1))
		for _, z := range tangents {
			m.Rows = append(m.Rows, r.tangent(t, z[t]))
		}
	}
	return r
}

// peakRows adds  z[t] ≤ top,  top ≥ 0.
func (r *Rows) peakRows(m *milp.Model) {
	top := m.Var(0, milp.Inf)
	m.Minimise(r.f.Peak, top.Times(1))
	for _, z := range r.charged {
		r.peak = append(r.peak, m.AtMost(z.Times(1).Plus(-1, top), 0))
	}
}

// deviationRows adds  z[t] − target[t] = above[t] − below[t].
func (r *Rows) deviationRows(m *milp.Model, mean milp.Expr) {
	f := r.f
	level := m.Var(0, 0)
	if f.MovingTarget() {
		m.Columns[level] = milp.Column{Lo: -milp.Inf, Hi: milp.Inf}
		m.Equal(mean.Plus(-1, level), 0)
	}
	for t, z := range r.charged {
		above, below := m.Var(0, milp.Inf), m.Var(0, milp.Inf)
		m.Minimise(f.Deviation[t]*f.Hours, above.Times(1).Plus(1, below))
		r.deviation = append(r.deviation, m.Equal(z.Times(1).Plus(-1, level).Plus(-1, above).Plus(1, below), f.TargetKW.At(t)))
	}
}

// tangent is the row  k·at·z − square ≤ k·at²/2.
func (r *Rows) tangent(t int, at float64) milp.Row {
	slope := r.f.curvature(t) * at
	r.tangents = append(r.tangents, tangent{r.count, t, slope})
	r.count++
	return milp.Row{Lo: -milp.Inf, Hi: slope * at / 2, Terms: r.charged[t].Times(slope).Plus(-1, r.square[t]).Terms}
}

// Refine adds a tangent in each slot whose quadratic term the solution x underrates by more than tol.
// It returns by how much x underrates the cost in all.
func (r *Rows) Refine(s milp.Session, x []float64, tol float64) (missing float64) {
	for t, square := range r.square {
		z := x[r.charged[t]]
		short := math.Max(0, r.f.curvature(t)*z*z/2-x[square])
		if missing += short; short > tol {
			s.AddRow(r.tangent(t, z))
		}
	}
	return missing
}

// Dual reads the multipliers from the row duals of a linear program.
func (r *Rows) Dual(duals []float64) Dual {
	d := r.f.newDual()
	for t, row := range r.peak {
		d.peak[t] = -duals[row]
	}
	for t, row := range r.deviation {
		d.deviation[t] = -duals[row]
	}
	for t, row := range r.supply {
		d.supply[t] = -duals[row]
	}
	for _, c := range r.tangents {
		if c.row < len(duals) {
			d.quadratic[c.slot] -= duals[c.row] * c.slope
		}
	}
	d.project()
	return d
}

// TangentsAround touches a quadratic cost at a load, and ever more sparsely on both sides of it.
func TangentsAround(kw []float64) [][]float64 {
	tangents := [][]float64{kw}
	for _, away := range []float64{0.1, 0.3, 1, 2, 4, 10, 30} {
		for _, sign := range []float64{-1, 1} {
			shifted := make([]float64, len(kw))
			for t := range kw {
				shifted[t] = kw[t] + sign*away
			}
			tangents = append(tangents, shifted)
		}
	}
	return tangents
}
