package cost

import "github.com/flexhood/flexhood/protocol"

// averaged is a term that has an average price in each slot, so that it can be billed by the hour.
type averaged interface {
	// addAveragePrices adds, for each slot, the term's cost there over the kWh of the charged load z.
	addAveragePrices(perKWh, z []float64)
}

// NotHourly lists the terms that have no average price in each slot, and so cannot be billed by the hour.
func (f *Function) NotHourly() (names []string) {
	for _, k := range kinds {
		if !isCharge(f.Setting(k.keys[0].Name)) {
			continue
		}
		if _, ok := k.build(f.settings, f.horizon).(averaged); !ok {
			names = append(names, k.keys[0].Name)
		}
	}
	return names
}

// averagePrices are per kW held for a slot, without the fixed cost.
func (f *Function) averagePrices(total Load) []float64 {
	prices := make([]float64, f.Slots)
	for _, t := range f.terms {
		if t, ok := t.(averaged); ok {
			t.addAveragePrices(prices, total.Charged())
		}
	}
	for t := range prices {
		prices[t] *= f.Hours
	}
	return prices
}

// HourlyBill is what a household pays for its own energy at each slot's average price, without the fixed cost.
func (f *Function) HourlyBill(total, own Load) float64 {
	return Prices{Net: f.averagePrices(total)}.Of(Load{Net: own.Charged()})
}

// HourlyTariff is HourlyBill as a cost of the household's own load x alone, while the others draw others:
//
//	x·(a·(others + x) + b) = a·x² + (a·others + b)·x.
func (f *Function) HourlyTariff(others Load) *Function {
	tariff := &Function{Basis: f.Basis, Slots: f.Slots, Hours: f.Hours}
	for _, t := range f.terms {
		if t.traits().squared {
			tariff.terms = append(tariff.terms, t)
		}
	}
	// The average prices are per kW and slot already.
	tariff.terms = append(tariff.terms, energy{price: f.averagePrices(others), hours: 1})
	return tariff
}

// Share is the energy by which a household's part of a shared cost is weighed. A net exporter has none.
func (f *Function) Share(own Load) float64 {
	return max(0, mean(own.Charged())*float64(f.Slots)*f.Hours)
}

// Sharing is all that a household needs to work out its part of the cost. The parts sum to the cost.
type Sharing = protocol.Sharing

// ShareByEnergy splits the cost of a total load in proportion to the households' shares, whose sum is given.
// It does not show the load.
func (f *Function) ShareByEnergy(total Load, shares float64, households int) *Sharing {
	return &Sharing{Pool: f.Of(total), Shares: shares, Households: households}
}

// ShareHourly charges each slot's average price, and splits only the fixed cost by the shares.
func (f *Function) ShareHourly(total Load, shares float64, households int) *Sharing {
	return &Sharing{Price: f.averagePrices(total), Pool: f.Of(f.Zero()), Shares: shares, Households: households}
}

// Bill is one household's part. If everybody is a net exporter, the pool is split equally.
func (f *Function) Bill(s *Sharing, own Load) float64 {
	part := 1 / float64(s.Households)
	if s.Shares > 0 {
		part = f.Share(own) / s.Shares
	}
	return Prices{Net: s.Price}.Of(Load{Net: own.Charged()}) + part*s.Pool
}
