package protocol

import "slices"

// Load is the load of one or many households in each slot, in kW.
type Load struct {
	// Net is consumption less generation.
	Net []float64
	// Imports is the sum of each household's positive net load. It is nil unless the cost is charged on it.
	Imports []float64
	// Weighted is, for each row of the last Weigh in turn, the weighted sum of the net loads in each slot.
	Weighted []float64
}

// Charged is the series that the community's cost applies to.
func (l Load) Charged() []float64 {
	if l.Imports != nil {
		return l.Imports
	}
	return l.Net
}

// Plus is the new load l + weight·other.
func (l Load) Plus(weight float64, other Load) Load {
	sum := Load{Net: slices.Clone(l.Net), Imports: slices.Clone(l.Imports), Weighted: slices.Clone(l.Weighted)}
	for t, kw := range other.Net {
		sum.Net[t] += weight * kw
	}
	for t, kw := range other.Imports {
		sum.Imports[t] += weight * kw
	}
	for i, kw := range other.Weighted {
		sum.Weighted[i] += weight * kw
	}
	return sum
}

// Flat is the load as one vector, as it travels in a Tally.
func (l Load) Flat() []float64 { return slices.Concat(l.Net, l.Imports, l.Weighted) }

// Limited is what limits apply to: the net load, and then the weighted sums.
func (l Load) Limited() []float64 { return slices.Concat(l.Net, l.Weighted) }

// Of is what a load costs at these prices.
func (p Prices) Of(l Load) float64 {
	sum := 0.0
	for t, price := range p.Net {
		sum += price * l.Net[t]
	}
	for t, price := range p.Imports {
		sum += price * l.Imports[t]
	}
	for i, price := range p.Weighted {
		sum += price * l.Weighted[i]
	}
	return sum
}
