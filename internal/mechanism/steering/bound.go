package steering

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// With manyPlayers or more, a run ends within usualGap unless the scenario gives a gap. Fewer play as in the paper.
	// So do all under a τ above 0, where the last iterations still even out the burdens.
	manyPlayers, usualGap = 100, 1e-4
	// Progress is looked at after every checkEvery-th iteration.
	checkEvery = 20
)

// stopper ends a run whose norm is proved to be within a relative gap of the least.
type stopper struct {
	// gap is 0 if the run is to go on regardless.
	gap    float64
	target horizon.Series
	// checkedNorm is that at the last check.
	checkedNorm float64
}

func newStopper(c *aggregator.Community, norm float64, target horizon.Series) *stopper {
	s := &stopper{gap: c.Options().Number("gap"), target: target, checkedNorm: norm}
	if s.gap == 0 && c.Flexible() >= manyPlayers && c.Options().Number("tau") == 0 {
		s.gap = usualGap
	}
	return s
}

// isDone takes the load after an iteration. It asks for a bound only once progress has slowed to the size of the gap.
func (s *stopper) isDone(ctx context.Context, c *aggregator.Community, iteration int, load []float64) (bool, error) {
	if s.gap == 0 || c.Rolling() || iteration%checkEvery != 0 {
		return false, nil
	}
	norm := cost.Distance(load, s.target)
	gained := s.checkedNorm - norm
	s.checkedNorm = norm
	if gained > s.gap*norm {
		return false, nil
	}
	err := proveBound(ctx, c, load, s.target)
	return norm-c.Bound() <= s.gap*norm, err
}

// proveBound takes one price round. For the unit vector u along the final difference, every load has
//
//	‖load − target‖ ≥ u·load − u·target,
//
// and the households' least costs at the prices u bound the first term.
func proveBound(ctx context.Context, c *aggregator.Community, load []float64, target horizon.Series) error {
	u := protocol.Prices{Net: make([]float64, len(load)), Imports: public.Of(c).Cost.Zero().Imports}
	offset := 0.0
	if norm := cost.Distance(load, target); norm > 0 {
		for t, kw := range load {
			u.Net[t] = (kw - target.At(t)) / norm
			offset -= u.Net[t] * target.At(t)
		}
	}
	c.Rules.Costless = true // these prices are not money, so wear must not count
	defer func() { c.Rules.Costless = false }()
	quoted, err := c.Ask(ctx, protocol.Request{Quote: &protocol.Quote{Prices: u}})
	if err != nil {
		return err
	}
	c.Prove(max(0, quoted.Least+offset))
	return nil
}
