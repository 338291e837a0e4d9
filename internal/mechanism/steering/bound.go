package steering

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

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
	quoted, err := c.Ask(ctx, protocol.Request{Quote: &protocol.Quote{Prices: u}})
	if err != nil {
		return err
	}
	c.Prove(max(0, quoted.Least+offset))
	return nil
}
