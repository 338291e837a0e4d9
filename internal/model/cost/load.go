package cost

import "slices"

// SupplyTol is how far above the supply a load may be, in kW: the rounding of the solver.
const SupplyTol = 1e-6

// Width is the length of a flat load.
func (f *Function) Width() int {
	if f.Basis == BasisImports {
		return 2 * f.Slots
	}
	return f.Slots
}

// Unflat is the load at the start of v.
func (f *Function) Unflat(v []float64) Load {
	l := Load{Net: v[:f.Slots:f.Slots]}
	if f.Basis == BasisImports {
		l.Imports = v[f.Slots:f.Width():f.Width()]
	}
	return l
}

// Zero is no load.
func (f *Function) Zero() Load { return f.Unflat(make([]float64, f.Width())) }

// LoadOf is the load of one household with this net load.
func (f *Function) LoadOf(net []float64) Load {
	l := Load{Net: net}
	if f.Basis == BasisImports {
		l.Imports = make([]float64, len(net))
		for t, kw := range net {
			l.Imports[t] = max(0, kw)
		}
	}
	return l
}

// Excess is how far a load is above the supply in each slot, and in all, in kW.
func (f *Function) Excess(l Load) (bySlot []float64, total float64) {
	bySlot = make([]float64, f.Slots)
	for t, limit := range f.SupplyKW {
		bySlot[t] = max(0, l.Net[t]-limit)
		total += bySlot[t]
	}
	return bySlot, total
}

// Fits reports whether a load keeps within the supply.
func (f *Function) Fits(l Load) bool {
	excess, _ := f.Excess(l)
	return slices.Max(excess) <= SupplyTol
}

// NearlyFits is the last check of a run's load. It allows ten times the rounding that a mechanism aims for.
func (f *Function) NearlyFits(l Load) bool {
	excess, _ := f.Excess(l)
	return slices.Max(excess) <= 10*SupplyTol
}

// SupplyOnly is the function with the same supply and basis that charges nothing.
func (f *Function) SupplyOnly() *Function {
	return &Function{Basis: f.Basis, SupplyKW: f.SupplyKW, Slots: f.Slots, Hours: f.Hours}
}

// WithoutSupply is the same cost with no limit on the load.
func (f *Function) WithoutSupply() *Function {
	unlimited := *f
	unlimited.SupplyKW = nil
	return &unlimited
}
