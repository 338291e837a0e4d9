package cost

import "slices"

// SupplyTol is how far above the supply a load may be, in kW: the rounding of the solver.
const SupplyTol = 1e-6

// Width is the length of a flat load.
func (f *Function) Width() int { return f.UnweightedWidth() + len(f.limits)*f.Slots }

// UnweightedWidth is that without the weighted sums.
func (f *Function) UnweightedWidth() int {
	if f.Basis == BasisImports {
		return 2 * f.Slots
	}
	return f.Slots
}

// Unflat is the load at the start of v.
func (f *Function) Unflat(v []float64) Load {
	l := Load{Net: v[:f.Slots:f.Slots]}
	if f.Basis == BasisImports {
		l.Imports = v[f.Slots : 2*f.Slots : 2*f.Slots]
	}
	if f.limits != nil {
		l.Weighted = v[f.UnweightedWidth():f.Width():f.Width()]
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

// Excess is how far a load is above each of the Bounds, or else the supply in each slot, and in all, in kW.
func (f *Function) Excess(l Load) (bySlot []float64, total float64) {
	bySlot = make([]float64, (1+len(f.limits))*f.Slots)
	limited := l.Limited()
	for i, bound := range f.Bounds() {
		bySlot[i] = max(0, limited[i]-bound) / f.Scale(i)
		total += bySlot[i]
	}
	return bySlot, total
}

// Fits reports whether a load keeps within the supply and the limits.
func (f *Function) Fits(l Load) bool {
	excess, _ := f.Excess(l)
	return slices.Max(excess) <= SupplyTol
}

// NearlyFits is the last check of a run's load. It allows ten times the rounding that a mechanism aims for.
func (f *Function) NearlyFits(l Load) bool {
	excess, _ := f.Excess(l)
	return slices.Max(excess) <= 10*SupplyTol
}

// SupplyOnly is the function with the same supply, limits and basis that charges nothing.
func (f *Function) SupplyOnly() *Function {
	free := *f
	free.terms, free.settings = nil, nil
	return &free
}

// WithoutSupply is the same cost with no limit on the load.
func (f *Function) WithoutSupply() *Function {
	unlimited := *f
	unlimited.SupplyKW = nil
	return &unlimited
}
