package cost

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
)

// Prices are per kW held for one slot. Imports is nil unless the cost is charged on imports.
type Prices struct {
	Net, Imports []float64
}

// Of is what a load costs at these prices.
func (p Prices) Of(l Load) float64 {
	sum := 0.0
	for t, price := range p.Net {
		sum += price * l.Net[t]
	}
	for t, price := range p.Imports {
		sum += price * l.Imports[t]
	}
	return sum
}

// Curve is the prices as one household's cost.
func (p Prices) Curve() *curve.Cost {
	c := &curve.Cost{Lin: slices.Clone(p.Net)}
	if p.Imports != nil {
		copy(c.Kink().Slope, p.Imports)
	}
	return c
}

// Dual holds a multiplier for each term of the cost, as a price per kW and slot. Any Dual gives
//
//	cost(load) ≥ Prices·load + Offset  for every load within the supply,
//
// so the households' least costs at its prices add up to a lower bound.
type Dual struct {
	f                                  *Function
	quadratic, peak, deviation, supply []float64
}

func (f *Function) newDual() Dual {
	n := f.Slots
	return Dual{f, make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// DualAt is the gradient of the smoothed cost at a load.
func (f *Function) DualAt(l Load, soft float64) Dual {
	d, z := f.newDual(), l.Charged()
	target, level := f.target(z), softPeak(z, max(soft, 1e-6))
	for t, kw := range z {
		d.quadratic[t] = f.curvature(t) * kw
		d.peak[t] = f.Peak * math.Exp((kw-level)/max(soft, 1e-6))
		if f.Deviation != nil {
			d.deviation[t] = f.Deviation[t] * f.Hours * lean(kw-target[t], soft)
		}
	}
	d.project()
	return d
}

// Scarce is the dual that adds nothing to the energy price but one price for the supply, in every slot.
func (f *Function) Scarce(price float64) Dual {
	d := f.newDual()
	d.supply = slices.Repeat([]float64{price}, f.Slots)
	return d
}

func (f *Function) curvature(t int) float64 { return 2 * f.Quadratic.At(t) * f.Hours * f.Hours }

// Prices is the price signal for the households.
func (d Dual) Prices() Prices {
	f := d.f
	charged, centre := make([]float64, f.Slots), 0.0
	if f.MovingTarget() {
		centre = mean(d.deviation)
	}
	for t := range charged {
		charged[t] = f.Energy.At(t)*f.Hours + d.quadratic[t] + d.peak[t] + d.deviation[t] - centre
	}
	if f.Basis == BasisImports {
		return Prices{slices.Clone(d.supply), charged}
	}
	for t, price := range d.supply {
		charged[t] += price
	}
	return Prices{Net: charged}
}

// PerKWh is the price of one more imported kWh in each slot.
func (d Dual) PerKWh() []float64 {
	p := d.Prices()
	for t := range p.Net {
		if p.Imports != nil {
			p.Net[t] += p.Imports[t]
		}
		p.Net[t] /= d.f.Hours
	}
	return p.Net
}

// Scarcity is the part of the price that the supply cap causes.
func (d Dual) Scarcity() []float64 { return d.supply }

// Offset is the constant of the bound: the fixed cost less the convex conjugate of each term.
func (d Dual) Offset() float64 {
	f, sum := d.f, 0.0
	for t := range f.Slots {
		sum += f.Fixed.At(t) - d.deviation[t]*f.TargetKW.At(t) - d.supply[t]*f.SupplyKW.At(t)
		if k := f.curvature(t); k > 0 {
			sum -= d.quadratic[t] * d.quadratic[t] / (2 * k)
		}
	}
	return sum
}

// Step is the proximal ascent step of size rate (price per kW), for households that would draw l.
func (d Dual) Step(l Load, rate float64) Dual {
	f, z := d.f, l.Charged()
	next, target := f.newDual(), f.target(z)
	for t, kw := range z {
		k := f.curvature(t)
		next.quadratic[t] = (d.quadratic[t] + rate*kw) * k / (k + rate)
		if f.Peak > 0 {
			next.peak[t] = d.peak[t] + rate*kw
		}
		if f.Deviation != nil {
			next.deviation[t] = d.deviation[t] + rate*(kw-target[t])
		}
		if f.SupplyKW != nil {
			next.supply[t] = d.supply[t] + rate*(l.Net[t]-f.SupplyKW[t])
		}
	}
	next.project()
	return next
}

// Toward is the dual a share of the way from d to other.
func (d Dual) Toward(other Dual, share float64) Dual {
	next := d.f.newDual()
	for i, part := range next.parts() {
		from, to := d.parts()[i], other.parts()[i]
		for t := range part {
			part[t] = from[t] + share*(to[t]-from[t])
		}
	}
	return next
}

func (d Dual) parts() [4][]float64 { return [4][]float64{d.quadratic, d.peak, d.deviation, d.supply} }

func (d Dual) distance(other Dual) float64 {
	sum := 0.0
	for i, part := range d.parts() {
		for t, v := range other.parts()[i] {
			sum += (v - part[t]) * (v - part[t])
		}
	}
	return math.Sqrt(sum)
}

// project moves the multipliers to the nearest point at which the bound holds.
func (d Dual) project() {
	f := d.f
	for t := range f.Slots {
		most := f.Deviation.At(t) * f.Hours
		d.deviation[t], d.supply[t] = max(-most, min(most, d.deviation[t])), max(0, d.supply[t])
	}
	// The peak multipliers are not negative, and sum to at most the charge.
	sum, cut := -f.Peak, 0.0
	for i, v := range slices.Backward(slices.Sorted(slices.Values(d.peak))) {
		sum += v
		cut = max(cut, sum/float64(f.Slots-i))
	}
	for t := range d.peak {
		d.peak[t] = max(0, d.peak[t]-cut)
	}
}
