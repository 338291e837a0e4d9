package home

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Retail is a household's own tariff.
type Retail struct {
	// Buy and Sell are per kWh.
	Buy, Sell horizon.Series
	// Peak is per kW of the highest import in each period.
	Peak float64

	// per names the periods. If it is empty, the horizon is the only one.
	per     string
	periods []horizon.Period
}

// WithPeakPer is the tariff whose peak is charged for each day or month of a horizon, or for the whole of it.
func (r Retail) WithPeakPer(per string, h horizon.Horizon) Retail {
	r.per, r.periods = "", nil
	if per == horizon.PerDay || per == horizon.PerMonth {
		r.per, r.periods = per, h.Periods(per)
	}
	return r
}

// PeakPer names the periods whose peaks are charged.
func (r Retail) PeakPer() string {
	if r.per == "" {
		return horizon.PerHorizon
	}
	return r.per
}

func (h *Home) peakPeriods() []horizon.Period {
	if h.Retail.periods == nil {
		return []horizon.Period{{Until: h.Slots}}
	}
	return h.Retail.periods
}

// HasTariff reports whether the household has a retail tariff.
func (h *Home) HasTariff() bool {
	return h.Retail.Buy != nil || h.Retail.Sell != nil || h.Retail.Peak > 0
}

// Bill is the retail bill for a net load.
func (h *Home) Bill(net []float64) float64 {
	sum := 0.0
	for t, kw := range net {
		sum += max(0, kw)*h.Retail.Buy.At(t) + min(0, kw)*h.Retail.Sell.At(t)
	}
	return sum*h.Hours + h.peakCost(h.Retail.Peak, net)
}

// peakCost is a charge on the highest import of each period.
func (h *Home) peakCost(charge float64, net []float64) float64 {
	if charge == 0 {
		return 0
	}
	sum := 0.0
	for _, period := range h.peakPeriods() {
		sum += period.Peak(net)
	}
	return charge * sum
}

// AddBill adds weight times the retail bill to a goal.
func (h *Home) AddBill(g *Goal, weight float64) {
	kink := g.Cost.Kink()
	for t := range g.Cost.Lin {
		buy, sell := h.Retail.Buy.At(t), h.Retail.Sell.At(t)
		g.Cost.Lin[t] += weight * sell * h.Hours
		kink.Slope[t] += weight * (buy - sell) * h.Hours
	}
	g.PeakCharge += weight * h.Retail.Peak
}

// OwnGoal asks for the least retail bill plus wear, and of equal plans for the one nearest to default behaviour.
func (h *Home) OwnGoal() Goal {
	g := Goal{Cost: curve.New(h.Slots), Allow: device.Unlimited, WearWeight: 1, Near: h.Default()}
	h.AddBill(&g, 1)
	return g
}

// abovePeaks charges each kW by which a slot passes the present peak of its period. That is never less than what
// the peak charge rises by, so a plan that gains under this hinge gains under the charge too.
func (h *Home) abovePeaks(charge float64, net []float64) curve.Hinge {
	hinge := curve.Hinge{At: make([]float64, h.Slots), Slope: slices.Repeat([]float64{charge}, h.Slots)}
	for _, period := range h.peakPeriods() {
		fill(period.Of(hinge.At), period.Peak(net))
	}
	return hinge
}

// peakRows adds  net[t] ≤ top,  top ≥ 0  for each period, and returns the sum of the tops.
func (h *Home) peakRows(m *milp.Model, r Rows) (peaks milp.Expr) {
	for _, period := range h.peakPeriods() {
		least := period.Peak(r.Lo)
		top := m.Var(least, milp.Inf)
		peaks.Add(1, top)
		for t := period.From; t < period.Until; t++ {
			if r.Hi[t] > least {
				m.AtMost(r.Net[t].Plus(-1, top), 0)
			}
		}
	}
	return peaks
}
