package aggregator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/protocol"
)

// The voltage is not linear in the loads, and the aggregator does not see them. So the mechanism plans within linear
// limits, the operator checks those plans with the AC flow, and its tangents become the limits of the next run.
const (
	mostRuns = 10
	// Plans that leave the band by at most repairPU are mended by turns, with up to mostRepairs checks.
	repairPU, mostRepairs = 0.004, 8
)

func (s *session) keepsVoltage() bool {
	return s.definition.Supply.Kept() && s.terms.HasVoltageLimits()
}

// runWithinBand runs the mechanism until its plans keep the band of voltages.
func (c *Community) runWithinBand(ctx context.Context) error {
	notes := slices.Clone(c.outcome.Notes)
	var relaxed *float64
	certified := false
	for run := 1; run <= mostRuns; run++ {
		firstRow := len(c.outcome.Rounds)
		if run > 1 || c.tangents != nil {
			if err := c.startAgain(ctx, notes); err != nil {
				return err
			}
		}
		if err := c.definition.Run(ctx, c); err != nil {
			return c.asLinearised(err)
		}
		// A bound that ignores the voltage holds with it too, unless the run has chosen its own rate of incentives.
		if c.tangents == nil && c.Rules.Rate == 0 {
			relaxed, certified = c.outcome.LowerBound, c.outcome.Certified
		}
		kept, err := c.checkAndRepair(ctx)
		if c.tangents != nil {
			c.claimOnly(relaxed, firstRow)
			c.outcome.Certified = certified
		}
		if kept || err != nil {
			return err
		}
	}
	return fmt.Errorf("%w: after %d runs of the mechanism, a voltage still left its band by %.2g pu",
		ErrNoPlanFound, mostRuns, c.outsidePU)
}

// asLinearised withdraws a proof that no plan exists, if it rests on tangents.
func (c *Community) asLinearised(err error) error {
	if c.tangents == nil || !errors.Is(err, ErrSupplyTooSmall) {
		return err
	}
	return fmt.Errorf("%w: with the voltage linearised, %s", ErrNoPlanFound, limitsError{cause: err}.Error())
}

// claimOnly replaces what the mechanism has proved within the tangents, from a row of rounds.csv on.
func (c *Community) claimOnly(bound *float64, firstRow int) {
	o := &c.outcome
	o.Status, o.LowerBound = Feasible, bound
	for i := range o.Rounds[firstRow:] {
		o.Rounds[firstRow+i].LowerBound = bound
	}
	if bound != nil && !c.Rolling() {
		c.Note("lower_bound ignores the voltage, since one within its tangents would not hold for the AC flow")
	}
	if c.layout.Spanning {
		c.Note("to keep the voltage, the aggregator saw %d weighted sums of the loads, and the operator saw each "+
			"connection's net load", len(c.tangents))
	}
}

// startAgain takes the households and the report back to where the mechanism starts, under the present tangents.
func (c *Community) startAgain(ctx context.Context, notes []string) (err error) {
	c.Rules, c.bonusPerMerit, c.scarcity = protocol.Rules{}, 0, nil
	c.outcome = Outcome{Status: Complete, Rounds: c.outcome.Rounds, Notes: slices.Clone(notes)}
	if err := c.start(ctx); err != nil {
		return err
	}
	c.byDefault, err = c.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	c.baseline = c.byDefault
	return err
}

// checkAndRepair has the operator check the current plans. Near the band, a few turns under the tightened tangents
// move them less than a new run would, so those tangents then fit better.
func (c *Community) checkAndRepair(ctx context.Context) (kept bool, err error) {
	// Turns would outdate incentives that were worked out for the plans as they are.
	// Without tangents, the mechanism has not priced the voltage yet.
	mayRepair := c.tangents != nil && c.Rules.Equal == nil && c.bonusPerMerit == 0
	for repairs := 0; ; repairs++ {
		verdict, err := c.askOperator(ctx, &protocol.Flow{Tangents: c.tangents})
		if err != nil || verdict.OutsidePU == 0 {
			return err == nil, err
		}
		c.tangents, c.outsidePU = verdict.Tangents, verdict.OutsidePU
		if !mayRepair || verdict.OutsidePU > repairPU || repairs == mostRepairs {
			return false, nil
		}
		if fits, err := c.repair(ctx); !fits || err != nil {
			return false, err
		}
	}
}

// repair removes the excess over the present tangents by a Negotiation. Under a hard limit, the first household in
// the ring would have to remove all of it, however little its weight and however dear the move.
func (c *Community) repair(ctx context.Context) (fits bool, err error) {
	// A little below the mechanism's prices, nobody leaves a slot unless it is over.
	const priceShare, firstPenalty, growth = 0.95, 0.02, 1.4
	if err := c.weigh(ctx); err != nil {
		return false, err
	}
	t, err := c.Adopt(ctx, protocol.Adopt{})
	if err != nil {
		return false, err
	}
	prices := floats.ScaleTo(make([]float64, len(c.scarcity)), priceShare, c.scarcity)
	n := c.UsualNegotiation(prices, c.cost.TypicalPrice(t.Load))
	n.Penalty, n.Growth = firstPenalty, growth
	n.Report = func(t Total) { c.Record("voltage", t.Load, NoObjective, Moved(t.Moved)) }
	t, fits, err = c.Negotiate(ctx, t, n)
	if !fits || err != nil {
		return false, err
	}
	t, err = c.Restore(ctx, t, c.HardLimit(n.Unit))
	if err != nil {
		return false, err
	}
	n.Report(t)
	return true, nil
}

// askOperator has the meters read, and hands their readings on. It cannot unmask them.
func (c *Community) askOperator(ctx context.Context, flow *protocol.Flow) (*protocol.Verdict, error) {
	if c.roster.Operator == nil {
		return nil, errors.New("the roster names no operator, so the voltage cannot be kept")
	}
	flow.Seq = c.link.Next()
	readings, err := c.collect(ctx, protocol.Request{Meter: &protocol.Meter{Read: true}}, c.layout.Present)
	if err != nil {
		return nil, err
	}
	flow.Readings = slices.Concat(readings...)
	bodies, err := c.link.Ask(ctx, protocol.Encode(&protocol.Request{Flow: flow}))
	if err != nil {
		return nil, c.noteLoss(err)
	}
	body := bodies[*c.roster.Operator]
	if body == nil {
		return nil, errors.New("the operator has stopped answering, so the voltage cannot be kept")
	}
	reply, err := protocol.Decode[protocol.Reply](body)
	if err != nil {
		return nil, fmt.Errorf("the operator's reply is %w", err)
	}
	if reply.Verdict == nil { // an empty one is left out on the wire
		return new(protocol.Verdict), nil
	}
	return reply.Verdict, reply.Verdict.Check(c.Slots(), len(c.roster.Members))
}

// carriedTangents are the last window's, for one of some slots. What was tightened in single slots is forgotten.
func carriedTangents(last []protocol.Tangent, slots int) []protocol.Tangent {
	tangents := slices.Clone(last)
	for i, t := range tangents {
		tangents[i].KW = slices.Repeat([]float64{slices.Max(t.KW)}, slots)
	}
	return tangents
}
