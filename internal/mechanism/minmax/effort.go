package minmax

import (
	"fmt"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
)

// The planner of a soft comfort band has a layer for each slot of the horizon and each slot of discomfort that is
// left. So min-max counts its budgets in layers, and a long horizon under a high cap gets fewer rounds.
const (
	// priceLayers is what a household may spend on price rounds under one cap, and attemptLayers on rounding attempts.
	priceLayers, attemptLayers = 50_000, 4000
	fewestPriceRounds          = 6
	// Beyond slowLayers, a negotiation is short and has quick rounds between its full ones.
	slowLayers = 1000
	// Such slow rounds also have a budget for the whole run. After proofLayers no more caps are ruled out, after
	// searchLayers no lower one is tried, and after runLayers no more rounds go to the total discomfort.
	proofLayers, searchLayers, runLayers = 200_000, 600_000, 700_000
	// A large community varies less by draw, so it makes about attemptHouseholds over its size attempts.
	attemptHouseholds            = 2400
	fewestAttempts, mostAttempts = 6, 24
)

// effort is the budget of min-max under one cap.
type effort struct {
	priceRounds, attempts int
	// slow is set where a full round of negotiation takes long.
	slow bool
}

// layers is the size of that planner's problem under the present cap.
func (r *rationing) layers() int {
	if r.Rules.Allow == uncapped {
		return r.Slots()
	}
	return r.Slots() * (1 + min(r.Rules.Allow, r.Slots()))
}

// count charges a round to the budget, and adds its row to rounds.csv.
func (r *rationing) count(phase string, load cost.Load, more ...aggregator.Column) {
	if r.layers() > slowLayers {
		r.spent += r.layers()
	}
	if r.Rules.Allow != uncapped {
		phase = fmt.Sprintf("%s under %d", phase, r.Rules.Allow)
	}
	r.Record(phase, load, r.objective, more...)
}

func (r *rationing) effort() effort {
	layers := r.layers()
	bySize := max(fewestAttempts, min(mostAttempts, attemptHouseholds/max(1, r.Flexible())))
	return effort{
		priceRounds: max(fewestPriceRounds, priceLayers/layers),
		attempts:    max(1, min(bySize, attemptLayers/layers)),
		slow:        layers > slowLayers,
	}
}
