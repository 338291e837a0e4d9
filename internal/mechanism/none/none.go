// Package none leaves every device to its default behaviour.
package none

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
)

// Definition is the mechanism none.
var Definition = aggregator.Definition{
	Name:      "none",
	Run:       run,
	Supply:    aggregator.SupplyIgnored,
	Yardstick: aggregator.FairBills,
	Passive:   true,
}

func run(_ context.Context, c *aggregator.Community) error {
	load := c.Default().Load
	c.SetPrice(c.MarginalPrice(load))
	c.Remark("default", load, c.CostAndWear(c.Default()))
	return nil
}
