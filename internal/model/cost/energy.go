package cost

import (
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const energyKey = "energy"

var energyKind = kind{
	keys: format.Keys{
		{Name: energyKey, Shape: format.Series, Range: format.AnyNumber, Quantity: format.Price, Doc: "Per kWh."},
	},
	build: func(s format.Settings, h horizon.Horizon) term {
		return energy{price: s.Get(energyKey).Series, hours: h.Hours()}
	},
}

// energy is  Σ price·z·h.
type energy struct {
	linear
	price horizon.Series
	hours float64
}

func (energy) traits() traits { return traits{} }

func (e energy) value(z []float64, _ float64) float64 {
	sum := 0.0
	for t, kw := range z {
		sum += e.price[t] * (kw * e.hours)
	}
	return sum
}

func (e energy) addCurve(v view) { e.addPrices(v.linear(), nil) }

func (e energy) addAveragePrices(perKWh, _ []float64) { add(perKWh, e.price) }

func (e energy) addRows(m model) termRows {
	for t, z := range m.z {
		m.Minimise(e.price[t]*e.hours, z.Times(1))
	}
	return termRows{}
}

func (e energy) addPrices(prices, _ []float64) {
	for t, price := range e.price {
		prices[t] += price * e.hours
	}
}

func (energy) offset([]float64) float64 { return 0 }
