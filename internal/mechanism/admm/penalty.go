package admm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/flexhood/flexhood/protocol"
)

const (
	// leastSpreadKW keeps ρ finite where a household's load is nearly flat.
	leastSpreadKW = 0.1
	// Prices that vary by less than this share of a typical one are flat, and the share stands in for their spread.
	leastPriceSpread = 0.05
	// Residual balancing (Boyd et al., section 3.4.1) scales ρ by factor if one residual is imbalance times the other.
	factor, imbalance = 2, 5
	// It does so every balanceEvery-th round, and stops after balanceUntil, since convergence needs a fixed ρ.
	balanceEvery, balanceUntil = 5, 100
	// Among manyPlayers, ρ rises to at most mostRise times its first value. Their load circles, and would raise it
	// until nobody moves. Among few, that is what brings on/off devices to rest.
	manyPlayers, mostRise = 100, 2
	// Residuals below stillKW are rounding.
	stillKW = 1e-6
)

// firstPenalty is how much the prices vary over the slots, for each kW by which a player's load does.
// For a quadratic cost, ρ/N is then its curvature.
func (s *sharing) firstPenalty() float64 {
	spread := func(v []float64) float64 { return math.Sqrt(stat.PopVariance(v, nil)) }
	prices := max(spread(s.MarginalPrice(s.total))*s.Hours(), leastPriceSpread*s.TypicalPrice(s.total))
	return prices / max(spread(s.total.Charged())/s.players, leastSpreadKW)
}

// balance adapts ρ, unless the scenario has set it. before is Z of the round before.
func (s *sharing) balance(before protocol.Load) {
	if s.Options().Number("rho") != 0 || s.round%balanceEvery != 0 || s.round > balanceUntil {
		return
	}
	primal := floats.Distance(s.total.Flat(), s.wanted.Flat(), 2)
	dual := floats.Distance(s.wanted.Flat(), before.Flat(), 2)
	switch {
	case primal+dual < stillKW: // a device that is not convex is held in a local optimum
		s.rho /= factor * factor
	case primal > imbalance*dual:
		s.rho = min(s.rho*factor, s.highestRho)
	case dual > imbalance*primal:
		s.rho /= factor
	}
}
