package home

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/netflow"
)

// levelTerm is a cost of the load  z = others + the household's own  that separates by slot once a level is fixed:
//
//	a peak:       peakCharge·(level + Σ max(0, z − level)),               level ≥ freeKW
//	a deviation:  Σ price·|z − level| + mean(price)·|Σ (z − level)|.
//
// The least of each over the levels is the true cost: the charge on the highest z, or the deviation from z's mean.
type levelTerm struct {
	others []float64
	// onImports is set if only the household's imports count in z.
	onImports bool

	peakCharge, freeKW float64
	// price is nil for a peak.
	price horizon.Series
}

// charged is the household's part of z.
func (l *levelTerm) charged(net float64) float64 {
	if l.onImports {
		return max(0, net)
	}
	return net
}

// at is the best level for a net load.
func (l *levelTerm) at(net []float64) float64 {
	peak, sum := l.freeKW, 0.0
	for t, kw := range net {
		z := l.others[t] + l.charged(kw)
		peak = max(peak, z)
		sum += z
	}
	if l.price == nil {
		return peak
	}
	return sum / float64(len(net))
}

// value is the true cost of a net load.
func (l *levelTerm) value(net []float64) float64 {
	level := l.at(net)
	sum := l.peakCharge * level
	for t, price := range l.price {
		deviation := l.others[t] + l.charged(net[t]) - level
		sum += price * max(deviation, -deviation)
	}
	return sum
}

// addMeters adds a node for each slot, at which the household's load is  level − others + above − below.
// The level is 0 so far, and the net load lies from lo to hi.
func (l *levelTerm) addMeters(network *netflow.Network, lo, hi, guess []float64) []netflow.Node {
	least, most, guessed := l.at(lo), l.at(hi), l.at(guess)
	// Under a deviation all that is above comes from a hub, and all that is below goes there. The two must be equal.
	hub := netflow.Ground
	if l.price != nil {
		hub = network.AddNode()
		slots := float64(len(lo))
		imbalance := netflow.Arc{Gain: 1, Hi: slots * (most - least), Cost: l.price.Sum() / slots}
		short, spare := imbalance, imbalance
		short.To, spare.From = hub, hub
		network.AddArc(short)
		network.AddArc(spare)
	}
	meters := slices.Repeat([]netflow.Node{netflow.Ground}, len(lo))
	for t, others := range l.others {
		meters[t] = network.AddNode()
		network.AddDemand(meters[t], others)
		price := l.price.At(t)
		above := netflow.Arc{From: hub, To: meters[t], Gain: 1, Cost: l.peakCharge + price}
		below := netflow.Arc{From: meters[t], To: hub, Gain: 1, Cost: price}
		above.Hi = max(0, others+l.charged(hi[t])-least)
		below.Hi = max(0, most-others-l.charged(lo[t]))
		start := network.AddArc(above)
		if other := network.AddArc(below); others+l.charged(guess[t]) <= guessed && l.price == nil {
			start = other
		}
		network.StartOn(meters[t], start)
	}
	return meters
}

// takeLevel takes the term that does not separate by slot out of the game's cost. It is nil if there is none, and
// false if there are more than a levelTerm can stand for.
func (g *Game) takeLevel() (level *levelTerm, ok bool) {
	level = &levelTerm{others: g.Others.Charged(), onImports: g.Cost.Basis == cost.BasisImports}
	g.Cost, level.price = g.Cost.WithoutDeviationFromMean()
	periods := g.Cost.PeakPeriods()
	switch {
	case g.Cost.MovingTarget() || len(periods) > 1 || len(periods) == 1 && level.price != nil:
		return nil, false
	case len(periods) == 1: // a household's curve leaves it out anyway
		level.peakCharge, level.freeKW = g.Cost.PeakCharge(), periods[0].FreeKW
	case level.price == nil:
		return nil, true
	}
	return level, true
}
