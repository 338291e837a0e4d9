package cost

// HourlyBill is what a household pays for its own energy at each slot's average price, without the fixed cost.
func (f *Function) HourlyBill(total, own Load) float64 {
	return Prices{Net: f.averagePrices(total)}.Of(Load{Net: own.Charged()})
}

// HourlyTariff is HourlyBill as a cost of the household's own load alone, while the others draw others.
func (f *Function) HourlyTariff(others Load) *Function {
	tariff := &Function{Quadratic: f.Quadratic, Energy: f.averagePrices(others), Basis: f.Basis, Slots: f.Slots, Hours: f.Hours}
	for t := range tariff.Energy {
		tariff.Energy[t] /= f.Hours
	}
	return tariff
}

func (f *Function) averagePrices(total Load) []float64 {
	prices := make([]float64, f.Slots)
	for t, kw := range total.Charged() {
		prices[t] = f.Hours * (f.Quadratic.At(t)*kw*f.Hours + f.Energy.At(t))
	}
	return prices
}

// Share is the energy by which a household's part of a shared cost is weighed. A net exporter has none.
func (f *Function) Share(own Load) float64 {
	return max(0, mean(own.Charged())*float64(f.Slots)*f.Hours)
}

// Sharing is all that a household needs to work out its bill. Under proportional billing it does not show the load.
type Sharing struct {
	// Price is per kW in each slot, under hourly billing. Pool is the rest of the cost, which is split by Share.
	Price        []float64
	Pool, Shares float64
	Households   int
}

// Sharing splits the cost of a total load, given the sum of the households' shares. Their bills sum to that cost.
func (f *Function) Sharing(total Load, shares float64, households int, hourly bool) Sharing {
	if !hourly {
		return Sharing{nil, f.Of(total), shares, households}
	}
	return Sharing{f.averagePrices(total), f.Of(f.Zero()), shares, households}
}

// Bill is one household's part. If everybody is a net exporter, the pool is split equally.
func (f *Function) Bill(s Sharing, own Load) float64 {
	part := 1 / float64(s.Households)
	if s.Shares > 0 {
		part = f.Share(own) / s.Shares
	}
	return Prices{Net: s.Price}.Of(Load{Net: own.Charged()}) + part*s.Pool
}
