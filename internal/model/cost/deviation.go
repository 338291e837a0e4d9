package cost

import (
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var deviationKind = kind{
	keys: format.Keys{
		{
			Name: "deviation", Shape: format.Series, Range: format.NotNegative, Quantity: format.Price,
			Doc: "Per kWh away from target_kw.",
		},
		{
			Name: "target_kw", Shape: format.Series, Range: format.CommunityKW, Quantity: format.Power,
			Choices: []string{"mean"}, Default: "mean", Doc: "A series, or mean: the load's own mean.",
		},
	},
	build: func(s format.Settings, h horizon.Horizon) term {
		return deviation{price: s.Get("deviation").Series, targetKW: s.Get("target_kw").Series, hours: h.Hours()}
	},
}

// deviation is  Σ price·|z − target|·h.  Its multipliers lie between −price·h and price·h.
type deviation struct {
	price horizon.Series
	// targetKW is nil if the target is the mean of z.
	targetKW horizon.Series
	hours    float64
}

func (d deviation) traits() traits {
	return traits{kinked: true, movingTarget: d.targetKW == nil, swing: d.price}
}

func (d deviation) target(z []float64) []float64 {
	if d.targetKW != nil {
		return d.targetKW
	}
	return slices.Repeat([]float64{mean(z)}, len(z))
}

func (d deviation) value(z []float64, soft float64) float64 {
	target, sum := d.target(z), 0.0
	for t, kw := range z {
		sum += d.price[t] * roundedAbs(kw-target[t], soft) * d.hours
	}
	return sum
}

// addCurve writes |z − target| as a falling line, and a hinge of twice the slope at the target.
// A target that is the mean rises with the household's load in any slot, and that effect is linearised.
func (d deviation) addCurve(v view) {
	lin, target := v.linear(), d.target(v.total)
	slope := make([]float64, len(lin))
	throughMean := 0.0
	for t, price := range d.price {
		lin[t] -= price * d.hours
		slope[t] = 2 * price * d.hours
		throughMean += price * d.hours * roundedSign(v.total[t]-target[t], v.soft) / float64(len(lin))
	}
	v.addHinge(target, slope)
	if d.targetKW == nil {
		for t := range lin {
			lin[t] -= throughMean
		}
	}
}

// addRows adds  z[t] − target[t] = above[t] − below[t].
func (d deviation) addRows(m model) termRows {
	level := m.Var(0, 0)
	if d.targetKW == nil {
		m.Columns[level] = milp.Column{Lo: -milp.Inf, Hi: milp.Inf}
		var mean milp.Expr
		for _, z := range m.z {
			mean.Add(1/float64(len(m.z)), z)
		}
		m.Equal(mean.Plus(-1, level), 0)
	}
	var rows []int
	for t, z := range m.z {
		above, below := m.Var(0, milp.Inf), m.Var(0, milp.Inf)
		m.Minimise(d.price[t]*d.hours, above.Times(1).Plus(1, below))
		rows = append(rows, m.Equal(z.Times(1).Plus(-1, level).Plus(-1, above).Plus(1, below), d.targetKW.At(t)))
	}
	return termRows{multipliers: func(duals []float64) []float64 { return d.project(pricesOfRows(duals, rows)) }}
}

func (d deviation) gradient(z []float64, soft float64) []float64 {
	target, y := d.target(z), make([]float64, len(z))
	for t, kw := range z {
		y[t] = d.price[t] * d.hours * roundedSign(kw-target[t], soft)
	}
	return y
}

func (d deviation) step(y, z []float64, rate float64) []float64 {
	target, next := d.target(z), make([]float64, len(z))
	for t, kw := range z {
		next[t] = y[t] + rate*(kw-target[t])
	}
	return d.project(next)
}

// project moves y, in place, to the nearest allowed point.
func (d deviation) project(y []float64) []float64 {
	for t := range y {
		most := d.price[t] * d.hours
		y[t] = max(-most, min(most, y[t]))
	}
	return y
}

func (d deviation) addPrices(prices, y []float64) {
	add(prices, y)
	if d.targetKW == nil {
		throughMean := mean(y)
		for t := range prices {
			prices[t] -= throughMean
		}
	}
}

func (d deviation) offset(y []float64) float64 {
	sum := 0.0
	for t, kw := range d.targetKW {
		sum -= y[t] * kw
	}
	return sum
}

// WithoutDeviationFromMean is the cost less that term, and the term's price per kW and slot. The price is nil if the
// cost has no such term.
func (f *Function) WithoutDeviationFromMean() (rest *Function, price horizon.Series) {
	for i, t := range f.terms {
		d, ok := t.(deviation)
		if !ok || d.targetKW != nil {
			continue
		}
		rest = new(*f)
		rest.terms = slices.Delete(slices.Clone(f.terms), i, i+1)
		for _, perKWh := range d.price {
			price = append(price, perKWh*d.hours)
		}
		return rest, price
	}
	return f, nil
}
