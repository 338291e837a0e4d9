package bestresponse

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// Only a part of a window's plan happens, and on other series than it was made for. So the game of a rolling run
// does not go on to an equilibrium.
const (
	// A stage ends at a round that gains less than windowGain of the cost, or after windowRounds.
	windowGain, windowRounds = 5e-3, 6
)

// playWindow plays one window of a rolling run, from the last window's plans.
func (g *game) playWindow(ctx context.Context) (err error) {
	if g.Options().Choice("start") == startZero {
		err = g.playFromZero(ctx)
	} else {
		err = g.startWarm(ctx)
	}
	if err != nil {
		return err
	}
	var softs []float64
	if g.Options().Flag("smoothing") {
		softs = public.Of(g).Cost.Stages(g.Default().Load, g.Households())
	}
	var stages []aggregator.Stage
	for _, soft := range append(softs, 0) {
		if err := g.playStage(ctx, soft); err != nil {
			return err
		}
		if soft > 0 {
			stages = append(stages, aggregator.Stage{Load: g.now.Load, Soft: soft})
		}
	}
	if g.roundsLeft > 0 { // smoothing and the warm start may have moved devices for no gain
		restore := g.turn
		restore.Restore = true
		if err := g.play(ctx, "restore", restore); err != nil {
			return err
		}
	}
	return g.CertifyTotal(ctx, g.now, stages)
}

// startWarm keeps default behaviour unless the last window's plans are cheaper.
func (g *game) startWarm(ctx context.Context) error {
	carried, err := g.WarmStart(ctx)
	if err != nil {
		return err
	}
	if g.CostAndWear(carried) < g.cost()-g.turn.Tolerance {
		g.now = carried
		return nil
	}
	return g.Tell(ctx, protocol.Request{Adopt: &protocol.Adopt{Plan: protocol.Default}})
}

func (g *game) playStage(ctx context.Context, soft float64) error {
	turn := g.turn
	turn.Soft = soft
	for range min(windowRounds, g.roundsLeft) {
		if err := g.play(ctx, "turns", turn); err != nil {
			return err
		}
		if g.now.Gain <= windowGain*math.Abs(g.cost()) {
			break
		}
	}
	return nil
}
