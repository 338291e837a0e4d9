package aggregator

import (
	"context"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// window is one of a rolling run, while it is planned.
type window struct {
	start protocol.Window
	// slots is how many of them happen, and saves is set if hosts then write a checkpoint.
	slots int
	saves bool

	// tangents are those of the voltage that it starts with.
	tangents []protocol.Tangent

	// notes has the first of each kind, by its format.
	notes map[string]string
	// planned is the total of the plans, if that is known.
	planned protocol.Load
	// These are the sums of what has happened. They stay zero in a differentially private run.
	load               protocol.Load
	burden, discomfort float64
}

// Rolling reports whether the mechanism is planning one window of a rolling run. It is called once for each, and the
// Community describes only that window. A bound or a status there says nothing of what happens, and is not reported,
// so the mechanism can spare its proofs.
func (c *Community) Rolling() bool { return c.window != nil }

// WarmStart has every household adopt a plan near to its last window's, and returns their total.
// In a first window it is their default behaviour. Outside a rolling run, and under Noise, it only returns Default.
func (c *Community) WarmStart(ctx context.Context) (Total, error) {
	if !c.Rolling() || c.budget != nil {
		return c.Default(), nil
	}
	return c.Adopt(ctx, protocol.Adopt{Plan: protocol.Carried})
}

// advance lets the first slots of the window happen.
func (c *Community) advance(ctx context.Context) error {
	w := c.window
	request := protocol.Request{Advance: &protocol.Advance{Bonus: c.bonusPerMerit, Save: w.saves}}
	if c.budget != nil {
		request.Sum.Silent = true
		_, err := c.collect(ctx, request, nil)
		return err
	}
	if c.current != nil {
		w.planned = c.current.Load
	}
	sums, err := c.sum(ctx, request, 1)
	if err != nil {
		return err
	}
	loads, _ := c.shape(&request)
	sum := sums[0]
	w.load = protocol.Load{Net: sum[:w.slots]}
	if loads > w.slots {
		w.load.Imports = sum[w.slots:loads]
	}
	w.burden, w.discomfort = sum[loads], sum[loads+1]
	return nil
}

// comeClosest is for a window whose supply the mechanism has failed to keep. The run must go on, so the households
// take turns to remove what they can of the excess.
func (c *Community) comeClosest(ctx context.Context) error {
	const negotiationRounds, lastRounds = 10, 3
	c.Note("warning: no plans within the limits on the load were found, so the closest were followed")
	c.Rules, c.bonusPerMerit, c.outcome.Price, c.scarcity = protocol.Rules{}, 0, nil, nil
	if err := c.weigh(ctx); err != nil { // the operator may have added tangents
		return err
	}
	unit := c.cost.TypicalPrice(c.byDefault.Load)
	if c.aim() == protocol.ForComfort {
		c.Rules, unit = protocol.Rules{Weight: 1, Costless: true}, 1
	}
	t, err := c.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	if err != nil {
		return err
	}
	negotiation := c.UsualNegotiation(make([]float64, c.Slots()), unit)
	negotiation.Rounds = negotiationRounds
	t, _, err = c.Negotiate(ctx, t, negotiation)
	turn := protocol.Turn{Tolerance: Tolerance(c.Cost(t.Load)), Pressure: c.HardLimit(unit)}
	for round := 0; round < lastRounds && err == nil && (round == 0 || t.Moved > 0); round++ {
		t, err = c.Ring(ctx, t, turn)
		c.Record("closest", t.Load, NoObjective)
	}
	if err == nil {
		err = c.postponeExcess(ctx, t, turn)
	}
	c.current = nil // the excess is a breach, and no fault of the mechanism's
	return err
}

// postponeExcess moves what it can of an excess out of the slots that will happen, into those that are planned again.
// The next window reaches further, and so may have room for it.
func (c *Community) postponeExcess(ctx context.Context, t Total, turn protocol.Turn) error {
	if turn.Pressure == nil || c.window.slots == c.Slots() {
		return nil
	}
	happens := func(bound int) bool { return bound%c.Slots() < c.window.slots }
	load, loose, excess := t.Load.Limited(), *turn.Pressure, 0.0
	loose.Limit = slices.Clone(loose.Limit)
	for i, limit := range loose.Limit {
		if happens(i) {
			excess += max(0, load[i]-limit)
		}
	}
	if excess == 0 {
		return nil
	}
	for i, limit := range loose.Limit {
		if !happens(i) {
			loose.Limit[i] = max(limit, load[i]) + excess
		}
	}
	turn.Pressure = &loose
	t, err := c.Ring(ctx, t, turn)
	if err == nil {
		c.Record("closest", t.Load, NoObjective)
	}
	return err
}

// endWindow ends a window, given how the mechanism has ended.
func (c *Community) endWindow(ctx context.Context, failure error) error {
	if isOverSupply(failure) || failure == nil && c.current != nil && !c.cost.NearlyFits(c.current.Load) {
		failure = c.comeClosest(ctx)
	}
	if failure != nil {
		return failure
	}
	if err := c.closeReport(); err != nil {
		return err
	}
	if c.budget != nil && c.budget.drownsTheLoad() {
		c.Note(drownedLoad)
	}
	c.reportLimitPrices(c.window.slots)
	return c.advance(ctx)
}
