package cost

import (
	"math"
	"slices"
)

// Dual holds the multipliers of each term, and a price for each of the Bounds, per kW and slot. Any Dual gives
//
//	cost(load) ≥ Prices·load + Offset  for every load within the supply,
//
// so the households' least costs at its prices add up to a lower bound.
type Dual struct {
	f *Function
	// y has the multipliers of each term, which are nil for a linear one.
	y      [][]float64
	supply []float64
}

func (f *Function) newDual() Dual {
	return Dual{f: f, y: make([][]float64, len(f.terms)), supply: make([]float64, (1+len(f.limits))*f.Slots)}
}

// DualAt is the gradient of the smoothed cost at a load.
func (f *Function) DualAt(l Load, soft float64) Dual {
	d := f.newDual()
	for i, t := range f.terms {
		d.y[i] = t.gradient(l.Charged(), soft)
	}
	return d
}

// Scarce is the dual whose multipliers are all 0, with one price for the supply and the limits in every slot.
func (f *Function) Scarce(price float64) Dual {
	d := f.DualAt(f.Zero(), 0)
	for _, y := range d.y {
		clear(y)
	}
	for i := range d.supply {
		if i >= f.Slots || f.SupplyKW != nil || f.limits == nil {
			d.supply[i] = price / f.Scale(i)
		}
	}
	return d
}

// Prices is the price signal for the households.
func (d Dual) Prices() Prices {
	charged := make([]float64, d.f.Slots)
	for i, t := range d.f.terms {
		t.addPrices(charged, d.y[i])
	}
	supply, weighted := d.supply[:d.f.Slots], append([]float64(nil), d.supply[d.f.Slots:]...)
	if d.f.Basis == BasisImports {
		return Prices{Net: slices.Clone(supply), Imports: charged, Weighted: weighted}
	}
	add(charged, supply)
	return Prices{Net: charged, Weighted: weighted}
}

// PerKWh is the price of one more imported kWh in each slot, without what the limits add at each place.
func (d Dual) PerKWh() []float64 {
	p := d.Prices()
	add(p.Net, p.Imports)
	for t := range p.Net {
		p.Net[t] /= d.f.Hours
	}
	return p.Net
}

// Scarcity is the part of the price that the supply cap causes, followed by the price of each limit.
func (d Dual) Scarcity() []float64 { return d.supply }

// Offset is the constant of the bound: the fixed cost less the convex conjugate of each term.
func (d Dual) Offset() float64 {
	sum := 0.0
	for i, t := range d.f.terms {
		sum += t.offset(d.y[i])
	}
	for i, bound := range d.f.Bounds() {
		sum -= d.supply[i] * bound
	}
	return sum
}

// Step is the proximal ascent step of size rate (price per kW), for households that would draw l.
func (d Dual) Step(l Load, rate float64) Dual {
	next := d.f.newDual()
	for i, t := range d.f.terms {
		next.y[i] = t.step(d.y[i], l.Charged(), rate)
	}
	limited := l.Limited()
	for i, bound := range d.f.Bounds() {
		next.supply[i] = max(0, d.supply[i]+rate*(limited[i]-bound))
	}
	return next
}

// Toward is the dual a share of the way from d to other.
func (d Dual) Toward(other Dual, share float64) Dual {
	between := func(from, to []float64) []float64 {
		y := slices.Clone(from)
		for t := range y {
			y[t] += share * (to[t] - from[t])
		}
		return y
	}
	next := d.f.newDual()
	for i := range d.y {
		next.y[i] = between(d.y[i], other.y[i])
	}
	next.supply = between(d.supply, other.supply)
	return next
}

// distance is the 2-norm between all multipliers.
func (d Dual) distance(other Dual) float64 {
	a := append(slices.Concat(d.y...), d.supply...)
	b := append(slices.Concat(other.y...), other.supply...)
	squares := 0.0
	for i := range a {
		squares += (b[i] - a[i]) * (b[i] - a[i])
	}
	return math.Sqrt(squares)
}
