// Package individual has every household minimise its own retail bill, with no coordination.
// That is Phase I of de Souza Dutra and Alguacil, eqs. 1 to 5.
package individual

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/option"
	"github.com/flexhood/flexhood/protocol"
)

// Definition is the mechanism individual.
var Definition = aggregator.Definition{
	Name:    "individual",
	Options: []aggregator.Option{option.Solver},
	Run:     run,
	Problem: func(aggregator.Options) aggregator.Problem {
		return aggregator.Problem{Objective: aggregator.RetailBills, Billing: aggregator.Retail}
	},
	Supply: aggregator.SupplyIgnored,
}

// The bills never reach the aggregator, so the rounds have no objective.
func run(ctx context.Context, c *aggregator.Community) error {
	c.Remark("default", c.Default().Load, aggregator.NoObjective)
	cheapest, err := c.Adopt(ctx, protocol.Adopt{Plan: protocol.Cheapest})
	if err != nil {
		return err
	}
	c.Record("individual", cheapest.Load, aggregator.NoObjective)
	c.SetStatus(aggregator.Optimal)
	if cheapest.Unproved > 0 {
		c.SetStatus(aggregator.Feasible)
		c.Note("the plans of %.0f households are not proved to be their cheapest; "+
			"lower_bound says how far off they can be", cheapest.Unproved)
	}
	return nil
}
