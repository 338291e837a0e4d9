package minmax

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

// findWholePlans rounds the master's mix to whole plans within the supply. It saves the first that it finds.
func (r *rationing) findWholePlans(ctx context.Context) (found bool, err error) {
	if r.columns.Stuck || !r.columns.HasColumns() {
		return false, nil
	}
	for attempt := range r.effort().attempts {
		t, err := r.columns.Round(ctx, attempt)
		if err != nil {
			return false, err
		}
		t, fits, err := r.Negotiate(ctx, t, r.negotiation(attempt))
		if err != nil {
			return false, err
		}
		if fits {
			return true, r.save(ctx, t)
		}
	}
	return false, nil
}

// improveWholePlans looks for whole plans with less total discomfort than the saved ones, until that reaches least.
func (r *rationing) improveWholePlans(ctx context.Context, least float64) error {
	if r.columns.Stuck || !r.columns.HasColumns() {
		return nil
	}
	attempts := r.effort().attempts
	if r.worstFirst { // the total only breaks a tie
		attempts = min(attempts, fewestAttempts)
	}
	for attempt := range attempts {
		if r.bestTotal <= least || r.found() && r.spent >= runLayers {
			break
		}
		n := r.negotiation(attempt)
		n.Perturb = r.found() && startsFromBest(attempt, attempts)
		if err := r.attempt(ctx, attempt, n); err != nil {
			return err
		}
	}
	return nil
}

// startsFromBest mixes restarts with iterated local search: after the first third, two attempts in three perturb
// the best plans so far, and do not round anew.
func startsFromBest(attempt, attempts int) bool { return attempt >= attempts/3 && attempt%3 > 0 }

// attempt negotiates once, spends what is left of the supply on comfort, and saves the plans if they are the best.
func (r *rationing) attempt(ctx context.Context, attempt int, n aggregator.Negotiation) (err error) {
	var t aggregator.Total
	if n.Perturb {
		t, err = r.Adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	} else {
		t, err = r.columns.Round(ctx, attempt)
	}
	if err != nil {
		return err
	}
	t, fits, err := r.Negotiate(ctx, t, n)
	if err != nil || !fits {
		return err
	}
	t, err = r.lowerDiscomfort(ctx, t, n)
	if err != nil || !r.Fits(t.Load) || t.Discomfort >= r.bestTotal {
		return err
	}
	return r.save(ctx, t)
}

// Where a round is slow, the penalty starts higher and grows faster, and most rounds are quick ones.
var (
	thoroughNegotiation = aggregator.Negotiation{Penalty: 0.05, Growth: 1.1, Rounds: 60}
	shortNegotiation    = aggregator.Negotiation{Penalty: 0.3, Growth: 1.15, Rounds: 24, QuickRounds: 3}
)

// negotiation starts from the prices of column generation.
func (r *rationing) negotiation(attempt int) aggregator.Negotiation {
	n := thoroughNegotiation
	if r.effort().slow {
		n = shortNegotiation
	}
	n.Price = r.prices().Scarcity()
	n.Unit = typicalPrice(n.Price)
	// The first penalty is spread evenly over a decade, so that attempts from one start end differently.
	n.Penalty *= math.Pow(10, math.Mod(float64(attempt)*math.Phi, 1))
	n.Report = func(t aggregator.Total) { r.count("negotiate", t.Load, aggregator.Moved(t.Moved)) }
	return n
}

// typicalPrice is the mean over the scarce slots.
func typicalPrice(prices []float64) float64 {
	// A slot counts as scarce above leastPrice. If none does, the typical price is flatPrice.
	const leastPrice, flatPrice = 1e-6, 0.1
	sum, scarce := 0.0, 0
	for _, price := range prices {
		if price > leastPrice {
			sum += price
			scarce++
		}
	}
	if scarce == 0 {
		return flatPrice
	}
	return sum / float64(scarce)
}

// lowerDiscomfort plays rounds within the supply while the discomfort falls. A round that only frees supply may let
// the next one gain, so it stops after two without a fall.
func (r *rationing) lowerDiscomfort(
	ctx context.Context, t aggregator.Total, n aggregator.Negotiation,
) (_ aggregator.Total, err error) {
	const relativeTolerance = 1e-7
	turn := protocol.Turn{Tolerance: relativeTolerance * n.Unit, Pressure: r.limitWithSmallPrice(n)}
	idle := 0
	for idle < 2 && r.spent < runLayers {
		before := t.Discomfort
		t, err = r.Ring(ctx, t, turn)
		if err != nil {
			return t, err
		}
		n.Report(t)
		switch {
		case t.Discomfort < before:
			idle = 0
		case t.Moved == 0:
			return t, nil
		default:
			idle++
		}
	}
	return t, nil
}

// limitWithSmallPrice is the hard limit, and a price that stops households from holding what they do not need.
func (r *rationing) limitWithSmallPrice(n aggregator.Negotiation) *protocol.Pressure {
	// The price is a small share of the negotiation's, which is first lifted off 0 by a share of the typical one.
	const smallShare, floorShare = 1e-3, 0.01
	limit := r.HardLimit(n.Unit)
	for _, price := range n.Price {
		limit.Price = append(limit.Price, smallShare*(price+floorShare*n.Unit))
	}
	return limit
}

// save has the households keep their current plans, whose total is t, as the best.
func (r *rationing) save(ctx context.Context, t aggregator.Total) error {
	r.bestTotal, r.objective = t.Discomfort, t.Discomfort
	if r.worstFirst {
		r.objective = min(t.Discomfort, float64(r.Rules.Allow))
	}
	_, err := r.Adopt(ctx, protocol.Adopt{As: protocol.Saved})
	return err
}
