package cost

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var peakKind = kind{
	keys: format.Keys{
		{
			Name: "peak", Shape: format.Number, Range: format.NotNegative,
			Doc: "Per kW of the highest load, if positive.",
		},
	},
	build: func(s format.Settings, _ float64) term { return peak{s.Get("peak").Number} },
}

const (
	// steepestSlope is the slope, in peak charges, at which the exponential in a household's curve turns straight.
	// It only has to forbid a slot; any steeper would swamp the other costs in rounding.
	steepestSlope = 20
	// sharpestKW stands in for a soft of 0 in the gradient, which then shares the charge among equal peaks.
	sharpestKW = 1e-6
)

// peak is  charge·max(0, max z).  Rounded, the maximum is the log-sum-exp  soft·log(1 + Σ exp(z/soft)).
// Its multipliers share the charge out among the slots:  y ≥ 0,  Σ y ≤ charge.
type peak struct {
	charge float64
}

func (p peak) traits() traits { return traits{kinked: true, peakCharge: p.charge} }

func (p peak) value(z []float64, soft float64) float64 { return p.charge * logSumExp(z, soft) }

func logSumExp(z []float64, soft float64) float64 {
	top := max(0, slices.Max(z))
	if soft == 0 {
		return top
	}
	sum := math.Exp(-top / soft)
	for _, kw := range z {
		sum += math.Exp((kw - top) / soft)
	}
	return top + soft*math.Log(sum)
}

// addCurve replaces the logarithm by its tangent at the present load, which lies above it and separates by slot.
// The true peak does not separate, and is left out: the household searches over caps instead.
func (p peak) addCurve(v view) {
	if v.soft == 0 {
		return
	}
	level, scale := logSumExp(v.total, v.soft), math.Log(p.charge*v.soft)
	shift := make([]float64, len(v.others))
	for t, others := range v.others {
		shift[t] = (others-level)/v.soft + scale
	}
	v.curve.Exponential = &curve.Exponential{Beta: 1 / v.soft, Steepest: steepestSlope * p.charge, Shift: shift}
}

// addRows adds  z[t] ≤ top,  top ≥ 0.
func (p peak) addRows(m model) termRows {
	top := m.Var(0, milp.Inf)
	m.Minimise(p.charge, top.Times(1))
	var rows []int
	for _, z := range m.z {
		rows = append(rows, m.AtMost(z.Times(1).Plus(-1, top), 0))
	}
	return termRows{multipliers: func(duals []float64) []float64 { return p.project(pricesOfRows(duals, rows)) }}
}

func (p peak) gradient(z []float64, soft float64) []float64 {
	soft = max(soft, sharpestKW)
	level := logSumExp(z, soft)
	y := make([]float64, len(z))
	for t, kw := range z {
		y[t] = p.charge * math.Exp((kw-level)/soft)
	}
	return p.project(y)
}

func (p peak) step(y, z []float64, rate float64) []float64 {
	next := make([]float64, len(z))
	for t, kw := range z {
		next[t] = y[t] + rate*kw
	}
	return p.project(next)
}

// project moves y, in place, to the nearest allowed point. That is the projection onto a simplex, by sorting.
func (p peak) project(y []float64) []float64 {
	excess, cut := -p.charge, 0.0
	for i, v := range slices.Backward(slices.Sorted(slices.Values(y))) {
		excess += v
		cut = max(cut, excess/float64(len(y)-i))
	}
	for t := range y {
		y[t] = max(0, y[t]-cut)
	}
	return y
}

func (peak) addPrices(prices, y []float64) { add(prices, y) }

func (peak) offset([]float64) float64 { return 0 }
