package cost

import "math"

// firmness is the stiffness in units of a typical price over a typical household's load.
const firmness = 0.25

// Ascent finds good prices by the primal-dual method of Chambolle and Pock. Households answer the prices
// with a penalty of Stiffness/2 on the square of their change, and the prices follow the total.
// Unlike answers to bare prices, which all rush to the same cheap slot, these converge.
type Ascent struct {
	Dual      Dual
	Stiffness float64
	// Unit is a typical price per kW and slot.
	Unit float64

	rate float64
	last Load
}

// Ascend starts from a dual, and the load that a number of flexible households, among all, now draw.
func (f *Function) Ascend(start Dual, load Load, flexible, all int) *Ascent {
	price, kw := 0.0, 0.0
	for t, p := range f.DualAt(load, 0).PerKWh() {
		price += (math.Abs(p) + f.Deviation.At(t)) * f.Hours / float64(f.Slots)
		kw += math.Abs(load.Charged()[t]) / float64(f.Slots)
	}
	if price < 1e-9 { // the cost is flat, and only a supply cap or a claim can matter
		price = 0.1 * f.Hours
	}
	stiffness := firmness * price / max(kw/float64(all), 0.1)
	// Every term's multiplier follows the same load, and together they must not overshoot.
	terms := 0.0
	for _, present := range []bool{f.Quadratic != nil, f.Peak > 0, f.Deviation != nil, f.SupplyKW != nil} {
		if present {
			terms++
		}
	}
	return &Ascent{Dual: start, Stiffness: stiffness, Unit: price, rate: stiffness / max(1, terms*float64(flexible)), last: load}
}

// Advance moves the prices, given the households' answer to them.
func (a *Ascent) Advance(load Load) {
	a.Dual, a.last = a.Dual.Step(load.Plus(1, load.Plus(-1, a.last)), a.rate), load
}
