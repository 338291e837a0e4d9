package cost

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// EnergyPrice is the cost of a kWh in each slot, apart from all other terms. It may be nil.
func (f *Function) EnergyPrice() horizon.Series { return f.Setting(energyKey).Series }

// Within is the cost of a window of its horizon, with a forecast of the EnergyPrice there. Of a peak it charges only
// what the meter does not leave free.
func (f *Function) Within(w horizon.Window, energyPrice horizon.Series, meter horizon.Meter) *Function {
	settings := f.settings.In(w)
	for i := range settings {
		if settings[i].Key == energyKey {
			settings[i].Series = energyPrice
		}
	}
	part := New(w.Horizon(), settings...)
	part.SupplyKW = f.SupplyKW.In(w)
	for i, t := range part.terms {
		if p, isPeak := t.(peak); isPeak {
			p.periods = meter.Periods(f.PeakPeriods(), w)
			part.terms[i] = p
		}
	}
	return part
}

// Curvature is a rough measure of how much the cost prefers a flat load: what all terms but the EnergyPrice add to
// the price of a kWh, on average, if each of some households draws 1 kW throughout.
func (f *Function) Curvature(households int) float64 {
	flat := f.LoadOf(f.horizon.Constant(float64(households)))
	prices, energyPrice := f.DualAt(flat, 0).PerKWh(), f.EnergyPrice()
	for t := range prices {
		prices[t] = math.Abs(prices[t] - energyPrice.At(t))
	}
	for _, t := range f.terms {
		add(prices, t.traits().swing)
	}
	return mean(prices)
}
