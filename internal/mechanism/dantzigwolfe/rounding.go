package dantzigwolfe

import (
	"context"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// A community makes about attemptHouseholds over its size rounding attempts, and at most mostAttempts.
	attemptHouseholds, mostAttempts = 200, 8
	// extraAttempts are allowed while no plan has kept within the supply.
	extraAttempts = 12
	// sameObjective is the change, relative to 1 + |objective|, that does not make an attempt better.
	sameObjective = 1e-7
	// Polishing plays the finest polishStages of smoothing and the true cost, each for up to polishRounds.
	polishStages, polishRounds = 3, 6
	// A stage ends when a round gains less than the gap over polishGainsPerGap.
	polishGainsPerGap = 20
)

// The notes on a result that does not beat Phase I.
const (
	phase1Stands    = "coordination does not beat Phase I, so Phase I is the result"
	supplyCostsMore = "Phase I exceeds supply_kw, and keeping within it costs the aggregator %.6g more"
	limitsCostMore  = "Phase I exceeds the limits, and keeping within them costs the aggregator %.6g more"
)

// roundToWholePlans finds one valid plan for each household. It keeps the best of several attempts, and Phase I if
// nothing beats that (eq. 15). All of it is judged on whole plans, never on the master's value.
func (p *twoPhase) roundToWholePlans(ctx context.Context) (aggregator.Total, error) {
	best, saved, err := p.saveBestAttempt(ctx)
	if err != nil {
		return aggregator.Total{}, err
	}
	if !saved {
		p.Note(phase1Stands)
		return p.Adopt(ctx, protocol.Adopt{Plan: protocol.Baseline})
	}
	if phase1 := p.CostAndWear(p.phase1); best > phase1 {
		note := supplyCostsMore
		if len(p.Bounds()) > p.Slots() { // the network has limits too
			note = limitsCostMore
		}
		p.Note(note, best-phase1)
	}
	t, err := p.Adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	if err != nil {
		return t, err
	}
	t, err = p.Restore(ctx, t, p.HardLimit(p.primalDual.Unit))
	if err != nil {
		return t, err
	}
	p.Record("restore", t.Load, p.objective(t), aggregator.Moved(t.Moved))
	return t, nil
}

// rounding is the search for whole plans. The households have saved the best so far, if any beat Phase I.
type rounding struct {
	*twoPhase
	// best is the least objective so far, and load that of its plans.
	best  float64
	load  protocol.Load
	saved bool
}

// target is the highest objective that is within the gap.
func (r *rounding) target() float64 {
	return r.columns.Bound / (1 - math.Copysign(min(r.options.gap, 0.5), r.columns.Bound))
}

// saveBestAttempt has the households save the best plans that beat Phase I, if any do. It returns the best objective.
func (p *twoPhase) saveBestAttempt(ctx context.Context) (best float64, saved bool, err error) {
	r := &rounding{twoPhase: p, best: p.objective(p.phase1), load: p.phase1.Load}
	attempts := min(mostAttempts, 1+attemptHouseholds/max(1, p.Flexible()))
	if p.Rolling() {
		attempts = 1
	}
	var t aggregator.Total
	for attempt := 0; attempt <= attempts || math.IsInf(r.best, 1) && attempt <= attempts+extraAttempts; attempt++ {
		t, err = p.startAttempt(ctx, attempt)
		if err == nil {
			t, err = r.finishAttempt(ctx, t)
		}
		if err != nil {
			return 0, false, err
		}
		if r.best <= r.target() && (attempt > 0 || p.crowded()) {
			break
		}
	}
	if math.IsInf(r.best, 1) {
		return 0, false, fmt.Errorf("%w: the last whole plans tried were over %s",
			aggregator.ErrNoPlanFound, p.DescribeExcess(t.Load))
	}
	if p.Rolling() {
		return r.best, r.saved, nil
	}
	if err := r.raiseBound(ctx); err != nil {
		return 0, false, err
	}
	err = r.refit(ctx, attempts)
	return r.best, r.saved, err
}

// raiseBound looks for a higher bound if the plans miss the gap. Trials at part load cost less than any whole plans,
// and so may have ended the search for prices too soon.
func (r *rounding) raiseBound(ctx context.Context) error {
	const volumeRounds = 10
	if r.best <= r.target() || !r.atPartLoad() || r.outOfRounds() {
		return nil
	}
	err := r.columns.RaiseBound(ctx, r.load, r.best, r.options.gap, volumeRounds)
	r.Prove(r.columns.Bound)
	return err
}

// finishAttempt polishes the current plans if that is needed, and saves them if they are the best so far.
func (r *rounding) finishAttempt(ctx context.Context, t aggregator.Total) (_ aggregator.Total, err error) {
	if min(r.best, r.objective(t)) > r.target() {
		t, err = r.polish(ctx, t)
		if err != nil {
			return t, err
		}
	}
	objective := r.objective(t)
	if objective < r.best-sameObjective*(1+math.Abs(objective)) && !r.aggregatorLoses(t, t.Claim) {
		r.best, r.load, r.saved = objective, t.Load, true
		_, err = r.Adopt(ctx, protocol.Adopt{As: protocol.Saved})
	}
	return t, err
}

// startAttempt adopts a rounding of the master's mix. The first attempt takes the households' last proximal trials
// instead, since adopting any other plan overwrites those.
func (p *twoPhase) startAttempt(ctx context.Context, attempt int) (aggregator.Total, error) {
	if attempt == 0 {
		return p.Adopt(ctx, protocol.Adopt{Plan: protocol.Trial})
	}
	return p.columns.Round(ctx, attempt)
}

// polish brings whole plans within the supply, and then improves them by best responses.
func (p *twoPhase) polish(ctx context.Context, t aggregator.Total) (aggregator.Total, error) {
	unit := p.primalDual.Unit
	t, fits, err := p.Negotiate(ctx, t, p.UsualNegotiation(p.columns.Centre.Scarcity(), unit))
	if err != nil || !fits {
		return t, err
	}
	turn := protocol.Turn{Tolerance: aggregator.Tolerance(p.objective(t)), Pressure: p.HardLimit(unit)}
	// The mix is nearly right already, so only the finest stages of smoothing are played.
	stages := p.cost.Stages(t.Load, p.Households())
	for _, soft := range append(stages[max(0, len(stages)-polishStages):], 0) {
		turn.Soft = soft
		for range polishRounds {
			t, err = p.Ring(ctx, t, turn)
			if err != nil {
				return t, err
			}
			p.Record("polish", t.Load, p.objective(t), aggregator.Moved(t.Moved))
			if t.Gain <= p.options.gap/polishGainsPerGap*math.Abs(p.objective(t)) {
				break
			}
		}
	}
	return t, nil
}
