package bestresponse

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

// playExactly is a round of exact turns. One that moves nobody only proves, and is not counted.
func (g *game) playExactly(ctx context.Context) error {
	after, err := g.Ring(ctx, g.now, g.exactTurn())
	if err != nil {
		return err
	}
	if after.Moved > 0 {
		g.count("exact", after)
		return nil
	}
	g.now = after
	g.Remark("proof", after.Load, g.cost(), aggregator.Moved(0))
	return nil
}

// proveOnly is an exact round after the last that may be played. If anybody moves, the moves are taken back.
func (g *game) proveOnly(ctx context.Context) (status string, err error) {
	if _, err := g.Adopt(ctx, protocol.Adopt{As: protocol.Saved}); err != nil {
		return "", err
	}
	after, err := g.Ring(ctx, g.now, g.exactTurn())
	if err != nil {
		return "", err
	}
	if after.Moved == 0 {
		g.Remark("proof", after.Load, g.cost(), aggregator.Moved(0))
		return statusAfterProof(after), nil
	}
	_, err = g.Adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	return aggregator.RoundLimit, err
}

// exactTurn asks for a proof to within the solver's accuracy. The cost at the start gives the size of the amounts
// too, since the present one may be near 0 by chance.
func (g *game) exactTurn() protocol.Turn {
	size := max(math.Abs(g.cost()), min(1, math.Abs(g.Cost(g.Default().Load))))
	exact := g.turn
	exact.Exact, exact.Quick = true, false
	exact.Tolerance = max(g.turn.Tolerance, cost.ProofGap(size)/2)
	return exact
}

// statusAfterProof is what a round of exact turns has shown, if it moved nobody.
func statusAfterProof(t aggregator.Total) string {
	switch {
	case t.Unproved > 0 && t.Least > 0:
		return aggregator.NodeLimit
	case t.Unproved > 0: // this comes from a controller or, like the next, from a host that takes no exact turns
		return aggregator.Settled
	case t.Partial > 0:
		return aggregator.DeviceEquilibrium
	}
	return aggregator.Equilibrium
}
