package aggregator

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// leastGain is the smallest fall in its objective for which a household moves, relative to the cost.
	// It is above the rounding of the ring's fixed-point total, so moves cannot cycle.
	leastGain = 1e-11
	// stageRounds and stageGain end a smoothed stage, which only has to get near its own minimum.
	stageRounds = 8
	stageGain   = 2e-5
)

func tolerance(objective float64) float64 { return max(1e-9, leastGain*math.Abs(objective)) }

// game is the state of bestResponse.
type game struct {
	*Community
	// turn is an ordinary turn on the true cost.
	turn protocol.Turn
	// now is the total after the last round.
	now total
}

// bestResponse is the game of Marques et al. (2021) and Baharlouei et al. (2013): households take turns
// replying to the others' total, until a whole round brings no strict improvement.
//
// No single household can lower a flat-topped peak, so plain turns stall at the cost's corners. The game
// is first played on a cost with rounded corners that sharpen by stages, and then on the true one.
func bestResponse(ctx context.Context, c *Community) error {
	options, start := c.terms.Mechanism, c.cost.Of(c.usual.load)
	g := &game{Community: c, now: c.usual}
	g.turn = protocol.Turn{Hourly: options.Billing == public.Hourly, Tolerance: tolerance(start)}
	c.remark("default", c.usual.load, start)

	var duals []cost.Dual
	var err error
	if options.Smoothing && c.cost.Kinked() {
		duals, err = g.playSmoothed(ctx)
		if err != nil {
			return err
		}
	}
	c.outcome.Status, err = g.playToEquilibrium(ctx)
	if err != nil {
		return err
	}
	// Prices come only now: they can reveal a round's starting total, and with it the first player's move.
	return c.certify(ctx, g.now, duals)
}

func (g *game) roundsLeft() int { return g.terms.Mechanism.Rounds - g.played }

// play is one round of the ring.
func (g *game) play(ctx context.Context, phase string, turn protocol.Turn) (err error) {
	g.now, err = g.ring(ctx, g.now, turn)
	if err == nil {
		g.record(phase, g.now.load, g.cost.Of(g.now.load), moved(g.now.Moved))
	}
	return err
}

// playSmoothed plays through the stages of the smoothed cost. It returns the cost's gradient at the end of
// each stage, which are good prices.
func (g *game) playSmoothed(ctx context.Context) (duals []cost.Dual, err error) {
	for _, soft := range g.cost.Stages(g.usual.load, g.households) {
		turn := g.turn
		turn.Soft = soft
		for range min(stageRounds, g.roundsLeft()) {
			if err := g.play(ctx, "smoothed", turn); err != nil {
				return nil, err
			}
			if g.now.Gain <= stageGain*math.Abs(g.cost.Of(g.now.load)) {
				break
			}
		}
		duals = append(duals, g.cost.DualAt(g.now.load, soft))
	}
	return duals, g.undoIdleMoves(ctx)
}

// undoIdleMoves takes back what smoothing moved for no gain in the true cost.
func (g *game) undoIdleMoves(ctx context.Context) (err error) {
	if g.cost.Of(g.now.load) > g.cost.Of(g.usual.load)-g.turn.Tolerance {
		g.now, err = g.adopt(ctx, protocol.Adopt{Plan: protocol.Default})
		return err
	}
	// Loads that go back fill the slots up to the peak, which would block the gains that are still to come.
	if err := g.playUntilStill(ctx); err != nil || g.roundsLeft() == 0 {
		return err
	}
	restore := g.turn
	restore.Restore = true
	return g.play(ctx, "restore", restore)
}

// playUntilStill plays rounds with the households' fast planners, until one moves nobody or none is left.
func (g *game) playUntilStill(ctx context.Context) error {
	for g.roundsLeft() > 0 {
		if err := g.play(ctx, "turns", g.turn); err != nil || g.now.Moved == 0 {
			return err
		}
	}
	return nil
}

// playToEquilibrium plays until nobody gains, and returns the status. The planners can miss a move of several
// devices at once. So unless they prove every reply to be the best, a round follows in which each household
// solves its whole problem.
func (g *game) playToEquilibrium(ctx context.Context) (status string, err error) {
	for g.roundsLeft() > 0 {
		if err := g.playUntilStill(ctx); err != nil {
			return "", err
		}
		if g.now.Moved > 0 {
			break
		}
		if g.now.Partial+g.now.Unproved == 0 {
			return result.Equilibrium, nil
		}
		if g.roundsLeft() == 0 {
			return g.proveOnly(ctx)
		}
		if err := g.playExactly(ctx); err != nil || g.now.Moved == 0 {
			return statusAfterProof(g.now), err
		}
	}
	return result.RoundLimit, nil
}

// playExactly is a round of exact turns. One that moves nobody only proves, and is not counted.
func (g *game) playExactly(ctx context.Context) (err error) {
	g.now, err = g.ring(ctx, g.now, g.exactTurn())
	switch {
	case err != nil:
	case g.now.Moved == 0:
		g.remark("proof", g.now.load, g.cost.Of(g.now.load), moved(0))
	default:
		g.record("exact", g.now.load, g.cost.Of(g.now.load), moved(g.now.Moved))
	}
	return err
}

// proveOnly is an exact round after the last that may be played. If anybody moves, the moves are taken back.
func (g *game) proveOnly(ctx context.Context) (status string, err error) {
	if _, err := g.adopt(ctx, protocol.Adopt{As: protocol.Saved}); err != nil {
		return "", err
	}
	after, err := g.ring(ctx, g.now, g.exactTurn())
	if err != nil {
		return "", err
	}
	if after.Moved == 0 {
		g.remark("proof", after.load, g.cost.Of(after.load), moved(0))
		return statusAfterProof(after), nil
	}
	_, err = g.adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	return result.RoundLimit, err
}

// exactTurn asks for a proof to within the solver's accuracy. The cost at the start gives the size of the amounts
// too, since the present one may be near 0 by chance.
func (g *game) exactTurn() protocol.Turn {
	size := math.Abs(g.cost.Of(g.now.load))
	size = max(size, min(1, math.Abs(g.cost.Of(g.usual.load))))
	exact := g.turn
	exact.Exact = true
	exact.Tolerance = max(g.turn.Tolerance, cost.ProofGap(size)/2)
	return exact
}

// statusAfterProof is what a round of exact turns has shown, if it moved nobody.
func statusAfterProof(t total) string {
	switch {
	case t.Unproved > 0 && t.Least > 0:
		return result.NodeLimit
	case t.Unproved > 0: // this case and the next come from a host that takes no exact turns
		return result.Settled
	case t.Partial > 0:
		return result.DeviceEquilibrium
	}
	return result.Equilibrium
}
