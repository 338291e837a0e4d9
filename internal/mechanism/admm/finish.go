package admm

import (
	"context"
	"fmt"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

// polishRounds is the most rounds of best responses after ADMM.
const polishRounds = 10

// makePlans adopts the households' last answers, and saves them. ADMM keeps the supply only in the limit, and on/off
// devices make it circle. So while the plans are over the supply or outside the gap, households take turns.
func (s *sharing) makePlans(ctx context.Context) (aggregator.Total, error) {
	t, err := s.Adopt(ctx, protocol.Adopt{Plan: protocol.Trial, As: protocol.Saved})
	start := s.Default()
	if err == nil && s.Fits(start.Load) && s.CostAndWear(start) <= s.CostAndWear(t) {
		t, err = s.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	}
	if err != nil {
		return t, err
	}
	t, err = s.polish(ctx, t)
	if err != nil || s.Fits(t.Load) {
		return t, err
	}
	return s.negotiate(ctx, t)
}

// conclude undoes the moves that gain nothing, and sets the status.
func (s *sharing) conclude(ctx context.Context, t aggregator.Total) (err error) {
	t, err = s.Restore(ctx, t, s.HardLimit(s.TypicalPrice(t.Load)))
	if err != nil {
		return err
	}
	s.Record("restore", t.Load, s.CostAndWear(t), aggregator.Moved(t.Moved))
	if !s.isDone(t) {
		if err := s.CertifyTotal(ctx, t, nil); err != nil {
			return err
		}
	}
	switch {
	case s.isDone(t):
		s.SetStatus(aggregator.WithinGap)
	case s.roundsLeft == 0:
		s.SetStatus(aggregator.RoundLimit)
	default:
		s.SetStatus(aggregator.Feasible)
	}
	return nil
}

func (s *sharing) isDone(t aggregator.Total) bool {
	return s.Fits(t.Load) && s.relativeGap(s.CostAndWear(t)) <= s.Options().Number("gap")
}

// polish plays best responses, in which no load above the supply is worth its price.
func (s *sharing) polish(ctx context.Context, t aggregator.Total) (_ aggregator.Total, err error) {
	turn := protocol.Turn{
		Tolerance: aggregator.Tolerance(s.CostAndWear(t)), Pressure: s.HardLimit(s.TypicalPrice(t.Load)),
	}
	for range polishRounds {
		if s.isDone(t) {
			break
		}
		t, err = s.Ring(ctx, t, turn)
		if err != nil {
			return t, err
		}
		s.Record("polish", t.Load, s.CostAndWear(t), aggregator.Moved(t.Moved))
		if t.Moved == 0 {
			break
		}
	}
	return t, nil
}

// negotiate is for an excess that no household can remove alone.
func (s *sharing) negotiate(ctx context.Context, t aggregator.Total) (aggregator.Total, error) {
	noPrices := make([]float64, s.Slots())
	t, fits, err := s.Negotiate(ctx, t, s.UsualNegotiation(noPrices, s.TypicalPrice(t.Load)))
	if err != nil {
		return t, err
	}
	if !fits {
		return t, fmt.Errorf("%w: the last plans tried were over %s; dantzig-wolfe searches further",
			aggregator.ErrNoPlanFound, s.DescribeExcess(t.Load))
	}
	return s.polish(ctx, t)
}
