package central

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
)

// Restore undoes the moves that gain nothing, of which a solver leaves many. Each household in turn gets as near to
// its baseline as it can without raising the objective, or a load past its limit.
func (p Problem) Restore(plans, baselines []home.Plan) []home.Plan {
	return p.restore(home.Game{Cost: p.Cost, Wear: !p.Costless}, plans, baselines)
}

// RestoreComfort is Restore where the objective is discomfort, and no household's may rise.
func (p Problem) RestoreComfort(plans, baselines []home.Plan) []home.Plan {
	p.Cost = p.Cost.SupplyOnly()
	return p.restore(home.Game{Cost: p.Cost, Weight: 1}, plans, baselines)
}

func (p Problem) restore(game home.Game, plans, baselines []home.Plan) []home.Plan {
	load := p.Load(plans)
	game.Allow = device.Unlimited
	onFeeders := p.FeederLoads(plans)
	plans = slices.Clone(plans)
	for n, h := range p.Homes {
		game.Others = load.Plus(-1, p.loadOf(n, plans[n]))
		game.Claim = p.claim(n)
		game.Pressure = nil
		if limit := p.limitFor(h, load, onFeeders); limit != nil {
			game.Pressure = &home.Pressure{Limit: limit}
		}
		restored := h.Restore(&game, plans[n], baselines[n])
		if moveOnFeeders(onFeeders, h, plans[n], restored) {
			plans[n] = restored
		}
		load = game.Others.Plus(1, p.loadOf(n, plans[n]))
	}
	return plans
}
