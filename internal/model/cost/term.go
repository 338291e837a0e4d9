package cost

import (
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// kind is a term as a scenario gives it.
type kind struct {
	// The first key is the charge. Where that is absent or 0, the scenario does not have the term.
	keys format.Keys
	// build makes the term for a horizon.
	build func(settings format.Settings, h horizon.Horizon) term
}

// term is a convex function g of the charged load z, which is in kW for each slot.
//
// For bounds and prices, a term is written as the highest of some straight lines, one for each choice of its
// multipliers y:
//
//	g(z) = max over the allowed y of  prices(y)·z + offset(y).
//
// A linear term is its own line and has no multipliers; it embeds [linear].
// A term that can be billed by the hour also implements [averaged].
//
// For example, a surcharge  price·h·max(0, z − limit)  has the multipliers 0 ≤ y ≤ price·h, with prices(y) = y and
// offset(y) = −Σ y·limit. It is kinked. Its value is rounded with (u + roundedAbs(u))/2 for max(0, u), its curve is
// one call of view.addHinge, and its multipliers in a model are pricesOfRows.
//
// TestEveryTermAgreesWithItself checks the methods of every kind against each other.
type term interface {
	// traits says what the planners must know of the term.
	traits() traits
	// value is g(z), with its corners rounded over about soft kW. A soft of 0 gives the true value.
	value(z []float64, soft float64) float64
	// addCurve adds the term as one household sees it, up to a constant.
	addCurve(v view)
	// addRows adds the term to the objective of a model.
	addRows(m model) termRows

	// gradient is the allowed multipliers whose line touches the rounded term at z.
	gradient(z []float64, soft float64) []float64
	// step is the allowed multipliers after a proximal ascent step from y, for households that would draw z.
	// For a piecewise linear term, that is the allowed point nearest to y + rate·(gradient in y).
	step(y, z []float64, rate float64) []float64
	// addPrices adds prices(y), which are per kW held for a slot.
	addPrices(prices, y []float64)
	// offset is offset(y): minus the convex conjugate of g.
	offset(y []float64) float64
}

// traits are what the planners must know of a term. The zero value suits a smooth one that separates by slot.
type traits struct {
	// constant terms do not depend on the load.
	constant bool
	// kinked terms have a corner, and the game is first played with that rounded.
	kinked bool
	// squared terms make a model a QP, unless they are given tangents.
	squared bool
	// movingTarget is set if the load's mean enters the term, of which addCurve gives only the tangent.
	movingTarget bool
	// peakCharge is the price of a kW of the highest load. addCurve leaves it out unless it is rounded.
	peakCharge float64
	// peakPeriods are those whose peaks are charged.
	peakPeriods []horizon.Period
	// swing is how far the term can move the price of a kWh either way from 0. It may be nil.
	swing horizon.Series
}

// linear is embedded in the terms that have no multipliers.
type linear struct{}

func (linear) gradient([]float64, float64) []float64    { return nil }
func (linear) step(_, _ []float64, _ float64) []float64 { return nil }
