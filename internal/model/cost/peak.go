package cost

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// PeakPerKey is the key peak_per, which the cost and a retail tariff share.
var PeakPerKey = format.Key{
	Name: "peak_per", Choices: []string{horizon.PerHorizon, horizon.PerDay, horizon.PerMonth},
	Default: horizon.PerHorizon, Doc: "The peak is charged once, or for each calendar day or month.",
}

var peakKind = kind{
	keys: format.Keys{
		{
			Name: "peak", Shape: format.Number, Range: format.NotNegative,
			Doc: "Per kW of the highest load, if positive.",
		},
		PeakPerKey,
	},
	build: func(s format.Settings, h horizon.Horizon) term {
		return peak{charge: s.Get("peak").Number, periods: h.Periods(s.Get(PeakPerKey.Name).Text)}
	},
}

const (
	// steepestSlope is the slope, in peak charges, at which the exponential in a household's curve turns straight.
	// It only has to forbid a slot; any steeper would swamp the other costs in rounding.
	steepestSlope = 20
	// sharpestKW stands in for a soft of 0 in the gradient, which then shares the charge among equal peaks.
	sharpestKW = 1e-6
)

// peak is  charge·max(0, max z)  for each period, with z counted from its FreeKW.
// Rounded, the maximum is  soft·log(1 + Σ exp(z/soft)).
// Its multipliers share the charge out among the slots of each period:  y ≥ 0,  Σ y ≤ charge.
type peak struct {
	charge  float64
	periods []horizon.Period
}

func (p peak) traits() traits {
	return traits{kinked: true, peakCharge: p.charge, peakPeriods: p.periods}
}

func (p peak) value(z []float64, soft float64) float64 {
	peaks := 0.0
	for _, period := range p.periods {
		peaks += level(period, z, soft) - period.FreeKW
	}
	return p.charge * peaks
}

// level is the rounded maximum of a period's load and its FreeKW.
func level(period horizon.Period, z []float64, soft float64) float64 {
	top := period.Peak(z)
	if soft == 0 {
		return top
	}
	sum := math.Exp((period.FreeKW - top) / soft)
	for _, kw := range period.Of(z) {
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
	scale := math.Log(p.charge * v.soft)
	shift := make([]float64, len(v.others))
	for _, period := range p.periods {
		top := level(period, v.total, v.soft)
		for t := period.From; t < period.Until; t++ {
			shift[t] = (v.others[t]-top)/v.soft + scale
		}
	}
	v.curve.Exponential = &curve.Exponential{Beta: 1 / v.soft, Steepest: steepestSlope * p.charge, Shift: shift}
}

// addRows adds  z[t] ≤ free + top,  top ≥ 0  for each period.
func (p peak) addRows(m model) termRows {
	var rows []int
	for _, period := range p.periods {
		top := m.Var(0, milp.Inf)
		m.Minimise(p.charge, top.Times(1))
		for _, z := range m.z[period.From:period.Until] {
			rows = append(rows, m.AtMost(z.Times(1).Plus(-1, top), period.FreeKW))
		}
	}
	return termRows{multipliers: func(duals []float64) []float64 { return p.project(pricesOfRows(duals, rows)) }}
}

func (p peak) gradient(z []float64, soft float64) []float64 {
	soft = max(soft, sharpestKW)
	y := make([]float64, len(z))
	for _, period := range p.periods {
		top := level(period, z, soft)
		for t := period.From; t < period.Until; t++ {
			y[t] = p.charge * math.Exp((z[t]-top)/soft)
		}
	}
	return p.project(y)
}

func (p peak) step(y, z []float64, rate float64) []float64 {
	next := make([]float64, len(z))
	for _, period := range p.periods {
		for t := period.From; t < period.Until; t++ {
			next[t] = y[t] + rate*(z[t]-period.FreeKW)
		}
	}
	return p.project(next)
}

// project moves y, in place, to the nearest allowed point.
func (p peak) project(y []float64) []float64 {
	for _, period := range p.periods {
		ProjectOntoSimplex(period.Of(y), p.charge)
	}
	return y
}

// ProjectOntoSimplex moves y, in place, to the nearest point with  y ≥ 0,  Σ y ≤ total.  That is max(0, y − cut)
// for the cut that it returns, which it finds by sorting.
func ProjectOntoSimplex(y []float64, total float64) (cut float64) {
	sorted := slices.Clone(y)
	slices.Sort(sorted)
	excess := -total
	for i, v := range slices.Backward(sorted) {
		excess += v
		cut = max(cut, excess/float64(len(y)-i))
	}
	for t := range y {
		y[t] = max(0, y[t]-cut)
	}
	return cut
}

func (peak) addPrices(prices, y []float64) { add(prices, y) }

func (p peak) offset(y []float64) float64 {
	offset := 0.0
	for _, period := range p.periods {
		offset -= period.FreeKW * sum(period.Of(y))
	}
	return offset
}
