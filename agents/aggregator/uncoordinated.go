package aggregator

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

// none leaves every device to its default behaviour.
func none(_ context.Context, c *Community) error {
	f := c.cost
	c.outcome.Price = f.DualAt(c.usual.load, 0).PerKWh()
	c.remark("default", c.usual.load, f.Of(c.usual.load))
	return nil
}

// individual has every household minimise its own retail bill. Those bills never reach the aggregator,
// so its rounds have no objective.
func individual(ctx context.Context, c *Community) error {
	c.remark("default", c.usual.load, math.Inf(1))
	t, err := c.adopt(ctx, protocol.Adopt{Plan: protocol.Cheapest})
	if err != nil {
		return err
	}
	if c.outcome.Status = result.Optimal; t.Unproved > 0 {
		c.outcome.Status = result.Feasible
		c.note("the plans of %.0f households are not proved to be their cheapest; lower_bound says how far off they can be", t.Unproved)
	}
	c.record("individual", t.load, math.Inf(1))
	return nil
}
