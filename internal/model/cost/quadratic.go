package cost

import (
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var quadraticKind = kind{
	keys: format.Keys{
		{
			Name: "quadratic", Shape: format.Series, Range: format.NotNegative,
			Doc: "Times the square of the slot's kWh.",
		},
	},
	build: func(s format.Settings, h horizon.Horizon) term {
		return quadratic{a: s.Get("quadratic").Series, hours: h.Hours()}
	},
}

// quadratic is  Σ a·(z·h)² = Σ k·z²/2,  with the curvature k = 2·a·h².
// Its multipliers are slopes y = k·z, whose tangents have the offset −y²/(2·k).
type quadratic struct {
	a     horizon.Series
	hours float64
}

func (quadratic) traits() traits { return traits{squared: true} }

func (q quadratic) curvature(t int) float64 { return 2 * q.a[t] * q.hours * q.hours }

func (q quadratic) value(z []float64, _ float64) float64 {
	sum := 0.0
	for t, kw := range z {
		kwh := kw * q.hours
		sum += q.a[t] * kwh * kwh
	}
	return sum
}

// addCurve expands  k·(others + x)²/2  in the household's load x.
func (q quadratic) addCurve(v view) {
	lin, quad := v.linear(), v.square()
	for t, others := range v.others {
		lin[t] += q.curvature(t) * others
		quad[t] += q.curvature(t) / 2
	}
}

func (q quadratic) addAveragePrices(perKWh, z []float64) {
	for t, kw := range z {
		perKWh[t] += q.a[t] * kw * q.hours
	}
}

func (q quadratic) gradient(z []float64, _ float64) []float64 {
	y := make([]float64, len(z))
	for t, kw := range z {
		y[t] = q.curvature(t) * kw
	}
	return y
}

func (q quadratic) step(y, z []float64, rate float64) []float64 {
	next := make([]float64, len(z))
	for t, kw := range z {
		k := q.curvature(t)
		next[t] = (y[t] + rate*kw) * k / (k + rate)
	}
	return next
}

func (quadratic) addPrices(prices, y []float64) { add(prices, y) }

func (q quadratic) offset(y []float64) float64 {
	sum := 0.0
	for t, slope := range y {
		if k := q.curvature(t); k > 0 {
			sum -= slope * slope / (2 * k)
		}
	}
	return sum
}

// addRows adds true squares if the model has no tangents. Otherwise each square is a variable above its tangents,
// which underrates it and so keeps bounds valid.
func (q quadratic) addRows(m model) termRows {
	if m.tangents == nil {
		for t, z := range m.z {
			m.Columns[z].Square += q.curvature(t) / 2
		}
		return termRows{}
	}
	o := &outerApproximation{quadratic: q, z: m.z}
	for t := range m.z {
		o.square = append(o.square, m.Var(0, milp.Inf))
		m.Minimise(1, o.square[t].Times(1))
		for _, load := range m.tangents {
			m.Rows = append(m.Rows, o.tangent(t, load[t], len(m.Rows)))
		}
	}
	return termRows{multipliers: o.multipliers, refine: o.refine}
}

// outerApproximation is the quadratic term in a linear model.
type outerApproximation struct {
	quadratic
	z, square []milp.Var
	tangents  []tangent
}

type tangent struct {
	row, slot int
	slope     float64
}

// tangent is  k·at·z − square ≤ k·at²/2,  which will be the model's row with this index.
func (o *outerApproximation) tangent(t int, at float64, row int) milp.Row {
	slope := o.curvature(t) * at
	o.tangents = append(o.tangents, tangent{row: row, slot: t, slope: slope})
	return milp.Row{Lo: -milp.Inf, Hi: slope * at / 2, Terms: o.z[t].Times(slope).Plus(-1, o.square[t]).Terms}
}

func (o *outerApproximation) refine(x []float64, tolerance float64, nextRow int) (cuts []milp.Row, missing float64) {
	for t, square := range o.square {
		z := x[o.z[t]]
		short := max(0, o.curvature(t)*z*z/2-x[square])
		missing += short
		if short > tolerance {
			cuts = append(cuts, o.tangent(t, z, nextRow+len(cuts)))
		}
	}
	return cuts, missing
}

// multipliers are the tangents' slopes, weighted by their duals.
func (o *outerApproximation) multipliers(duals []float64) []float64 {
	y := make([]float64, len(o.z))
	for _, c := range o.tangents {
		if c.row < len(duals) { // a later one was added after the solve
			y[c.slot] -= duals[c.row] * c.slope
		}
	}
	return y
}
