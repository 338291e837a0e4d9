package cost

import "math"

const (
	// relativeRho is the proximal weight, in units of a typical price over a typical household's load.
	relativeRho = 0.25
	// dualStep is the product of the two step sizes and the squared norm of the coupling. The method converges for
	// any below 4/3, and the faster the nearer.
	dualStep = 1.3
	// A cost whose typical price is below flatPrice is flat, and flatPricePerKWh stands in for that price.
	flatPrice, flatPricePerKWh = 1e-9, 0.1
	// leastHouseholdKW keeps the proximal weight finite where the load is near 0.
	leastHouseholdKW = 0.1
)

// PrimalDual finds good prices by the primal-dual method of Chambolle and Pock (2011), which for this problem is
// a linearised ADMM. Households answer the prices with a proximal term ρ/2·‖change‖², and the prices follow the
// total. Answers to bare prices all rush to the same cheap slot; these converge.
type PrimalDual struct {
	Dual Dual
	// Rho is the proximal weight ρ.
	Rho float64
	// Unit is a typical price per kW and slot.
	Unit float64

	// rate is the dual step, and last the households' last answer.
	rate float64
	last Load
}

// StartPrimalDual starts from the gradient of the most rounded cost, at the load that the households now draw.
func (f *Function) StartPrimalDual(load Load, flexible, all int) *PrimalDual {
	soft := 0.0
	if stages := f.Stages(load, all); len(stages) > 0 {
		soft = stages[0]
	}
	return f.PrimalDualFrom(f.DualAt(load, soft), load, flexible, all)
}

// PrimalDualFrom starts from a dual, and the load that a number of flexible households, among all, now draw.
func (f *Function) PrimalDualFrom(start Dual, load Load, flexible, all int) *PrimalDual {
	meanKW := 0.0
	for _, kw := range load.Charged() {
		meanKW += math.Abs(kw) / float64(f.Slots)
	}
	unit := f.TypicalPrice(load)
	rho := relativeRho * unit / max(meanKW/float64(all), leastHouseholdKW)
	rate := dualStep * rho / max(1, (float64(start.followers())+f.overlap)*float64(flexible))
	return &PrimalDual{Dual: start, Rho: rho, Unit: unit, rate: rate, last: load}
}

// TypicalPrice is the mean size of the marginal cost around a load, per kW and slot. It is above 0.
func (f *Function) TypicalPrice(load Load) float64 {
	sizes := f.DualAt(load, 0).PerKWh()
	for t, price := range sizes {
		sizes[t] = math.Abs(price)
	}
	for _, t := range f.terms {
		add(sizes, t.traits().swing)
	}
	typical := 0.0
	for _, size := range sizes {
		typical += size * f.Hours / float64(f.Slots)
	}
	if typical < flatPrice { // only a supply cap or a claim can matter
		return flatPricePerKWh * f.Hours
	}
	return typical
}

// Advance moves the prices, given the households' answer to them. It steps along the extrapolated load.
func (p *PrimalDual) Advance(load Load) {
	extrapolated := load.Plus(1, load.Plus(-1, p.last))
	p.Dual = p.Dual.Step(extrapolated, p.rate)
	p.last = load
}

// ScaleRho multiplies the proximal weight by a factor, and the dual step with it.
func (p *PrimalDual) ScaleRho(factor float64) {
	p.Rho *= factor
	p.rate *= factor
}
