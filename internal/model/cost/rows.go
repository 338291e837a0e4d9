package cost

import "github.com/flexhood/flexhood/internal/solve/milp"

// model is what a term adds its rows to.
type model struct {
	*milp.Model
	// z is the charged load in each slot.
	z []milp.Var
	// tangents are the loads at which a square is to be linearised. If there are none, it stays a square.
	tangents [][]float64
}

// termRows is a term inside a model. Either function may be nil.
type termRows struct {
	// multipliers reads allowed multipliers from the row duals of a linear program.
	multipliers func(duals []float64) []float64
	// refine gives the rows that cut off a solution x in each slot where it underrates the term by more than the
	// tolerance, and by how much it does in all. They will be the model's rows from nextRow on.
	refine func(x []float64, tolerance float64, nextRow int) (cuts []milp.Row, missing float64)
}

// pricesOfRows is the multipliers of one row for each slot, in which z has the coefficient 1.
func pricesOfRows(duals []float64, rows []int) []float64 {
	y := make([]float64, len(rows))
	for t, row := range rows {
		y[t] = -duals[row]
	}
	return y
}

// Rows is the cost inside a model.
type Rows struct {
	// Shortfall is the load above the supply in each slot. It is held at 0 until its bounds are opened.
	Shortfall []milp.Var
	// Limits are the rows of the network's limits, in the order of Load.Weighted. Columns must add their loads there.
	// Each has a Shortfall too, after those of the supply, in kW.
	Limits []int

	f       *Function
	terms   []termRows
	supply  []int
	nextRow int
}

// Rows adds the cost of charged, and the supply cap on net, to a model. A square is a true one if tangents is nil.
// Otherwise it is replaced by its tangents at those loads. Nothing but Refine may add rows to the model afterwards.
func (f *Function) Rows(m *milp.Model, charged, net []milp.Expr, tangents [][]float64) *Rows {
	r := &Rows{f: f, terms: make([]termRows, len(f.terms))}
	in := model{Model: m, tangents: tangents}
	for _, load := range charged {
		z := m.Var(-milp.Inf, milp.Inf)
		m.Equal(load.Plus(-1, z), 0)
		in.z = append(in.z, z)
	}
	for i, t := range f.terms {
		if !t.traits().squared {
			r.terms[i] = t.addRows(in)
		}
	}
	for t, limit := range f.SupplyKW {
		r.Shortfall = append(r.Shortfall, m.Var(0, 0))
		r.supply = append(r.supply, m.AtMost(net[t].Plus(-1, r.Shortfall[t]), limit))
	}
	for _, l := range f.limits {
		for _, kw := range l.KW {
			over := m.Var(0, 0)
			r.Shortfall, r.Limits = append(r.Shortfall, over), append(r.Limits, m.AtMost(over.Times(-l.scale), kw))
		}
	}
	// Tangents come last, where Refine will add to them.
	for i, t := range f.terms {
		if t.traits().squared {
			r.terms[i] = t.addRows(in)
		}
	}
	r.nextRow = len(m.Rows)
	return r
}

// Refine adds a tangent in each slot whose cost the solution x underrates by more than the tolerance.
// It returns by how much x underrates the cost in all.
func (r *Rows) Refine(s milp.Session, x []float64, tolerance float64) (missing float64) {
	for _, t := range r.terms {
		if t.refine == nil {
			continue
		}
		cuts, short := t.refine(x, tolerance, r.nextRow)
		for _, cut := range cuts {
			s.AddRow(cut)
		}
		r.nextRow += len(cuts)
		missing += short
	}
	return missing
}

// Dual reads the multipliers from the row duals of a linear program.
func (r *Rows) Dual(duals []float64) Dual {
	d := r.f.newDual()
	for i, t := range r.terms {
		if t.multipliers != nil {
			d.y[i] = t.multipliers(duals)
		}
	}
	for t, price := range pricesOfRows(duals, r.supply) {
		d.supply[t] = max(0, price)
	}
	for i, price := range pricesOfRows(duals, r.Limits) {
		d.supply[r.f.Slots+i] = max(0, price)
	}
	return d
}

// tangentSpacingKW is how far to each side of a load its further tangents touch.
var tangentSpacingKW = []float64{0.1, 0.3, 1, 2, 4, 10, 30}

// TangentsAround touches a quadratic cost at a load, and ever more sparsely on both sides of it.
func TangentsAround(kw []float64) [][]float64 {
	tangents := [][]float64{kw}
	for _, away := range tangentSpacingKW {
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
