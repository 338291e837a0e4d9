package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// Game is what a household minimises on its turn, while the others hold still.
type Game struct {
	Cost   *cost.Function
	Others cost.Load
	// Soft rounds the corners of the cost; see cost.Function.Smoothed.
	Soft float64
	// Hourly makes it the household's hourly bill in place of the community's cost.
	Hourly   bool
	Claim    *Claim
	Pressure *Pressure
	Allow    int
	Weight   float64
	// Wear is set if the objective is money, so that the household's wear counts.
	Wear bool
	// Tolerance is the least gain that is worth a change.
	Tolerance float64
	// CrossCheck, if not nil, hands the turn to HiGHS, if HiGHS can express it and that effort is not spent.
	CrossCheck *Effort
	// Quick spares the slow parts of the search; see protocol.Turn.
	Quick bool
}

// Payoff is the game's objective for a plan. It is infinite for one that the household may not follow.
func (h *Home) Payoff(g *Game, plan Plan) float64 {
	net := h.Net(plan)
	if h.excess(net) > limitTolKW {
		return math.Inf(1)
	}
	own := g.Cost.LoadOf(net)
	total := g.Others.Plus(1, own)
	v := h.Incentive(g.Claim, plan)
	if g.Wear {
		v += h.Wear(plan)
	}
	if g.Hourly {
		v += g.Cost.HourlyBill(total, own)
	} else {
		v += g.Cost.Smoothed(total, g.Soft)
	}
	if p := g.Pressure; p != nil {
		for t, limit := range p.Limit {
			v += p.Slope * max(0, total.Net[t]-limit)
		}
		v += cost.Prices{Net: p.Price}.Of(own) + p.Slope*p.overNetwork(net)
	}
	if g.Weight != 0 || g.Allow < device.Unlimited {
		discomfort := h.Discomfort(plan)
		if discomfort > g.Allow {
			return math.Inf(1)
		}
		v += g.Weight * float64(discomfort)
	}
	return v
}

// goal is the game as a cost for each slot, for a household that now draws net.
func (h *Home) goal(g *Game, net []float64) Goal {
	f, others := g.tariff()
	c := f.Curve(others, f.LoadOf(net), g.Soft)
	goal := Goal{Cost: c, Allow: g.Allow, Weight: g.Weight, Quick: g.Quick || g.Soft > 0 || g.Claim != nil}
	if g.Wear {
		goal.WearWeight = 1
	}
	h.AddClaim(&goal, g.Claim)
	if p := g.Pressure; p != nil {
		add(c.Lin, 1, p.Price)
		if p.Limit != nil {
			hinge := curve.Hinge{At: slices.Clone(p.Limit), Slope: slices.Repeat([]float64{p.Slope}, h.Slots)}
			add(hinge.At, -1, g.Others.Net)
			c.Hinges = append(c.Hinges, hinge)
		}
		h.addLimits(c, p)
	}
	return goal
}

// truePeak reports whether the game has a peak charge with its corner, which no cost by slot can express.
func (g *Game) truePeak() bool { return g.Soft == 0 && g.Cost.PeakCharge() > 0 }

// plain reports whether the game is the community's own, with nothing smoothed and nothing added.
func (g *Game) plain() bool { return g.Soft == 0 && g.Claim == nil && g.Pressure == nil }

// tariff is the cost that the household minimises, and the load of others that counts in it.
func (g *Game) tariff() (*cost.Function, cost.Load) {
	if g.Hourly {
		return g.Cost.HourlyTariff(g.Others), g.Cost.Zero()
	}
	return g.Cost, g.Others
}
