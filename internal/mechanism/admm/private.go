package admm

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

// mostAveraged caps the plans that a household keeps for the mean.
const mostAveraged = 32

// runPrivately is the same iteration on noisy totals, with ρ fixed. The Community clips, adds the noise and counts
// the sums. All that is done with them here costs no privacy.
//
// Each answer carries the noise of the last few totals, so the result is the mean of the later half of the answers.
func (s *sharing) runPrivately(ctx context.Context) error {
	s.Remark("noisy default", s.total, aggregator.NoObjective)
	averaged := min(mostAveraged, s.SumsLeft()/2+1)
	var mean protocol.Blend
	step := func() protocol.Request {
		quote := s.householdStep()
		if s.SumsLeft() < averaged {
			quote.Column = int64(len(mean.Columns) + 1)
			mean.Columns = append(mean.Columns, quote.Column)
		}
		return protocol.Request{Quote: quote}
	}
	for s.SumsLeft() > 0 {
		t, err := s.Ask(ctx, step())
		if err != nil {
			return err
		}
		s.aggregatorStep(t.Load)
		s.Record("noisy admm", t.Load, aggregator.NoObjective)
	}
	// The answers to the last prices need not be summed.
	if err := s.Tell(ctx, step()); err != nil {
		return err
	}
	for range mean.Columns {
		mean.Weights = append(mean.Weights, 1/float64(len(mean.Columns)))
	}
	s.SetPrice(s.cost.PerKWh())
	s.SetStatus(aggregator.RoundLimit)
	return s.Tell(ctx, protocol.Request{Mix: &protocol.Mix{Blocks: []protocol.Blend{mean}}})
}

func (s *sharing) noteIdleOptions() {
	if o := s.Options(); o.Number("delta") != 0 || o.Number("clip_kw") != 0 || o.Choice("noise") != "" {
		s.Note("warning: delta, clip_kw and noise do nothing without epsilon, so this run has no noise")
	}
}
