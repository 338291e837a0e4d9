package bestresponse

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// A stage only has to get near its own minimum. It ends after stageRounds, or at a relative gain of stageGain.
const (
	stageRounds = 8
	stageGain   = 2e-5
	// The finestStages are always played.
	finestStages = 2
)

// playSmoothed plays on the cost with rounded corners, which sharpen by stages. No single household can lower a
// flat-topped peak, so plain turns would stall there. It returns where each stage ended.
func (g *game) playSmoothed(ctx context.Context) ([]aggregator.Stage, error) {
	cost := public.Of(g).Cost
	var softs []float64
	smooths := g.Options().Flag("smoothing") && cost.Kinked()
	if smooths {
		softs = cost.Stages(g.Default().Load, g.Households())
	}
	if !smooths && !g.fromPrices {
		return nil, nil
	}
	rounds := stageRounds
	if g.shortStages {
		rounds = 1
	}
	var stages []aggregator.Stage
	for i, soft := range softs {
		// A stage that distorts the cost by more than the gap would undo what the price rounds have reached.
		distortion := math.Abs(cost.Smoothed(g.now.Load, soft) - cost.Of(g.now.Load))
		if g.fromPrices && distortion > g.cost()-g.Bound() && i < len(softs)-finestStages {
			continue
		}
		turn := g.turn
		turn.Soft = soft
		for range min(rounds, g.roundsLeft) {
			if err := g.play(ctx, "smoothed", turn); err != nil {
				return nil, err
			}
			if g.now.Gain <= stageGain*math.Abs(g.cost()) {
				break
			}
		}
		stages = append(stages, aggregator.Stage{Load: g.now.Load, Soft: soft})
	}
	return stages, g.undoIdleMoves(ctx)
}

// undoIdleMoves takes back what smoothing or price rounds moved for no gain in the true cost.
func (g *game) undoIdleMoves(ctx context.Context) (err error) {
	if g.cost() > g.CostAndWear(g.Default())-g.turn.Tolerance {
		g.now, err = g.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
		return err
	}
	// Loads that go back fill the slots up to the peak, which would block the gains that are still to come.
	if err := g.playUntilStill(ctx); err != nil || g.roundsLeft == 0 {
		return err
	}
	restore := g.turn
	restore.Restore = true
	return g.play(ctx, "restore", restore)
}
