// Package admm is the alternating direction method of multipliers for the sharing problem (Boyd et al., 2011,
// section 7.3). N households with loads x minimise their wear f(x) and the community's cost g(Σ x), within the
// supply.
//
// In terms of the total L = Σ x, the aggregator's copy Z of it, and the prices y = ρ·u, a round is
//
//	x ← argmin f(x) + (y + ρ/N·(L − Z))·x + ρ/2·‖x − last x‖²   in each household
//	Z ← argmin g(Z) + ρ/(2N)·‖Z − L − N/ρ·y‖²
//	y ← y + ρ/N·(L − Z)
//
// This file is that iteration. penalty.go chooses ρ, finish.go gets to plans within the supply, and private.go
// runs it on noisy totals. The package uses only what a mechanism outside flexhood can.
package admm

import (
	"cmp"
	"context"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// Every certifyEvery-th round is followed by a plain price round, for a bound.
	certifyEvery = 10
	// The rounds aim at this share of the gap, since plans within the supply cost a little more.
	// If those miss the gap, the aim falls by aimDivisor.
	gapShare, aimDivisor = 0.5, 10
	// They end after patience bounds in a row that have not taken the gap below progress times its least.
	patience, progress = 6, 0.95
)

// sharing is the state of the iteration.
type sharing struct {
	*aggregator.Community
	// rho is ρ, per squared kW and slot, and players is N: the flexible households.
	rho, players float64
	highestRho   float64
	cost         *aggregator.Proximal
	// total is L, and wanted is Z.
	total, wanted     protocol.Load
	round, roundsLeft int
}

func run(ctx context.Context, c *aggregator.Community) error {
	start, err := c.WarmStart(ctx)
	if err != nil {
		return err
	}
	s := &sharing{
		Community: c, players: float64(max(1, c.Flexible())),
		cost: c.Proximal(start.Load), total: start.Load, wanted: start.Load,
	}
	s.rho = cmp.Or(c.Options().Number("rho")*c.Hours(), s.firstPenalty())
	s.highestRho = math.Inf(1)
	if c.Flexible() >= manyPlayers {
		s.highestRho = mostRise * s.rho
	}
	if noise(c.Options(), c.Slots()) != nil {
		return s.runPrivately(ctx)
	}
	s.noteIdleOptions()
	c.Remark("default", c.Default().Load, s.CostAndWear(c.Default()))
	s.roundsLeft = cmp.Or(c.Options().Integer("rounds"), usualRounds)
	if c.Rolling() {
		s.roundsLeft = cmp.Or(c.Options().Integer("rounds"), windowRounds)
	}
	aim := gapShare * c.Options().Number("gap")
	for {
		reached, err := s.iterate(ctx, aim)
		if err != nil {
			return err
		}
		t, err := s.makePlans(ctx)
		if err != nil {
			return err
		}
		if s.isDone(t) || !reached || s.roundsLeft == 0 {
			return s.conclude(ctx, t)
		}
		// Keeping the supply exactly has cost too much, so the iteration goes on from where it was.
		aim /= aimDivisor
		if err := s.Tell(ctx, protocol.Request{Adopt: &protocol.Adopt{Plan: protocol.Saved}}); err != nil {
			return err
		}
	}
}

// iterate plays rounds until the relative gap reaches an aim or stalls, or none is left.
func (s *sharing) iterate(ctx context.Context, aim float64) (reached bool, err error) {
	leastGap, idle := math.Inf(1), 0
	for s.roundsLeft > 0 && idle < patience {
		s.round++
		s.roundsLeft--
		t, err := s.Ask(ctx, protocol.Request{Quote: s.householdStep()})
		if err != nil {
			return false, err
		}
		before := s.wanted
		s.aggregatorStep(t.Load)
		s.balance(before)
		s.Record("admm", t.Load, s.CostAndWear(t))
		if s.round%certifyEvery != 0 && s.roundsLeft > 0 {
			continue
		}
		if err := s.cost.Certify(ctx); err != nil {
			return false, err
		}
		gap := s.relativeGap(s.CostAndWear(t) + s.excessPenalty(t.Load))
		if gap <= aim {
			return true, nil
		}
		idle++
		if gap < progress*leastGap {
			leastGap, idle = gap, 0
		}
	}
	return false, nil
}

// prices is y, in the shape of a load.
func (s *sharing) prices() protocol.Load {
	y := s.cost.Prices()
	return protocol.Load{Net: y.Net, Imports: y.Imports, Weighted: y.Weighted}
}

// weight is ρ/N. Where the cost is on imports, a kW can count twice: against the supply too.
// It also counts against the network's limits.
func (s *sharing) weight() float64 {
	counted := 1 + s.Overlap()
	if s.total.Imports != nil && s.SupplyKW() != nil {
		counted++
	}
	return s.rho / (counted * s.players)
}

// householdStep is the request for the x-update.
func (s *sharing) householdStep() *protocol.Quote {
	signal := s.prices().Plus(s.weight(), s.total.Plus(-1, s.wanted))
	prices := protocol.Prices{Net: signal.Net, Imports: signal.Imports, Weighted: signal.Weighted}
	return &protocol.Quote{Prices: prices, Stiffness: s.rho}
}

// aggregatorStep is the Z-update. The marginal prices at the new Z are the y-update.
func (s *sharing) aggregatorStep(total protocol.Load) {
	s.total = total
	s.wanted = s.cost.At(total.Plus(1/s.weight(), s.prices()), s.weight())
}

// excessPenalty values the load above the supply at twice its price, and at least at a typical one.
func (s *sharing) excessPenalty(load protocol.Load) float64 {
	penalty, scarcity, typical := 0.0, s.cost.Scarcity(), s.TypicalPrice(load)
	limited := load.Limited()
	for i, bound := range s.Bounds() {
		penalty += max(2*scarcity[i], typical) * max(0, limited[i]-bound)
	}
	return penalty
}

func (s *sharing) relativeGap(objective float64) float64 {
	// That is what each household's fixed-point numbers can add to a gap.
	const roundingGap = 1e-9
	if objective-s.Bound() < roundingGap*float64(s.Households()) {
		return 0
	}
	return (objective - s.Bound()) / math.Abs(objective)
}
