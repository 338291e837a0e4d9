package aggregator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// recoveryTurns is the budget of household turns, in rings, that repeated draws may use.
	recoveryTurns = 200
	mostDraws     = 8
	// extraDraws are allowed while no plan has kept within the supply.
	extraDraws   = 12
	polishRounds = 6
	polishStages = 3
)

// recover finds one valid plan for each household. It starts from the master's mix, with its discrete choices
// drawn by weight, or from the households' last trials, and polishes over the ring. It keeps the best, and
// Phase I if nothing beats that. All of it is judged on whole plans, never on the master's value.
func (p *phase2) recover(ctx context.Context) (total, error) {
	best := p.value(p.phase1)
	// A value up to target is within the gap.
	target := p.bound / (1 - math.Copysign(min(p.terms.Mechanism.Gap, 0.5), p.bound))
	keep, least := protocol.Baseline, cost.Load{}
	// Adopting another plan overwrites the trials, so they go first.
	draws := min(mostDraws, 1+recoveryTurns/max(1, len(p.layout.Flexible)))
	for draw := 0; draw <= draws || math.IsInf(best, 1) && draw <= draws+extraDraws; draw++ {
		var t total
		var err error
		if draw == 0 {
			t, err = p.adopt(ctx, protocol.Adopt{Plan: protocol.Trial})
		} else {
			t, err = p.draw(ctx, draw)
		}
		if err == nil && min(best, p.value(t)) > target {
			t, err = p.polish(ctx, t)
		}
		if err == nil && p.value(t) < best-1e-7*(1+math.Abs(p.value(t))) {
			best, keep = p.value(t), protocol.Saved
			_, err = p.adopt(ctx, protocol.Adopt{As: protocol.Saved})
		}
		if err != nil {
			return t, err
		}
		if least = t.load; best <= target && draw > 0 {
			break
		}
	}
	if math.IsInf(best, 1) {
		excess, _ := p.cost.Excess(least)
		return total{}, fmt.Errorf("%w: the last whole plans tried were over in %s, by up to %.4g kW",
			ErrNoPlanFound, p.terms.Horizon.Spans(slotsAbove(excess, cost.SupplyTol)), slices.Max(excess))
	}
	if keep == protocol.Baseline {
		p.note("coordination does not beat Phase I, so Phase I is the result")
	} else if phase1 := p.cost.Of(p.phase1.load); best > phase1 {
		p.note("Phase I exceeds supply_kw, and keeping within it costs the aggregator %.6g more", best-phase1)
	}
	t, err := p.adopt(ctx, protocol.Adopt{Plan: keep})
	if err != nil || keep == protocol.Baseline {
		return t, err
	}
	t, err = p.restore(ctx, t, p.wall(p.unit))
	if err == nil {
		p.record("restore", t.load, p.value(t), moved(t.Moved))
	}
	return t, err
}

// polish brings whole plans within the supply, and then improves them over the ring.
func (p *phase2) polish(ctx context.Context, t total) (_ total, err error) {
	if !p.cost.Fits(t.load) {
		var fits bool
		t, fits, err = p.negotiate(ctx, t, negotiation{
			price: p.centre.Scarcity(), unit: p.unit, penalty: 0.3, growth: 1.25, rounds: 50,
			report: func(t total) { p.record("negotiate", t.load, math.Inf(1), moved(t.Moved)) },
		})
		if err != nil || !fits {
			return t, err
		}
	}
	turn := protocol.Turn{Tolerance: tolerance(p.value(t)), Pressure: p.wall(p.unit)}
	// The mix is nearly right already, so only the finest stages of smoothing are played.
	stages := p.cost.Stages(t.load, p.households)
	for _, turn.Soft = range append(stages[max(0, len(stages)-polishStages):], 0) {
		for range polishRounds {
			if t, err = p.ring(ctx, t, turn); err != nil {
				return t, err
			}
			if p.record("polish", t.load, p.value(t), moved(t.Moved)); t.Gain <= p.terms.Mechanism.Gap/20*math.Abs(p.value(t)) {
				break
			}
		}
	}
	return t, nil
}
