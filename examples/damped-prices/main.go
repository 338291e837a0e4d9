// Command damped-prices adds a mechanism to flexhood from outside, and runs it on a built-in scenario.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

var dampedPrices = aggregator.Definition{
	Name: "damped-prices",
	Options: []aggregator.Option{
		{Name: "damping", Kind: aggregator.Number, Max: 10, Default: "0.04", Doc: "The proximal weight per household."},
		{Name: "rounds", Kind: aggregator.Integer, Min: 1, Max: 10_000, Default: "300", Doc: "The most rounds."},
	},
	Run:    run,
	Supply: aggregator.SupplyKept,
}

// run publishes the marginal cost as a price. Households pay for changing their load, in proportion to their
// number, so that together they do not overshoot.
func run(ctx context.Context, c *aggregator.Community) error {
	const leastGain = 1e-5
	rho := c.Options().Number("damping") * float64(c.Flexible())
	state, err := c.Observe(ctx)
	if err != nil {
		return err
	}
	c.SetStatus(aggregator.RoundLimit)
	for range c.Options().Integer("rounds") {
		before := state.Cost
		state, err = c.SendPrices(ctx, state.MarginalPrice, rho)
		if err != nil {
			return err
		}
		if before-state.Cost < leastGain {
			c.SetStatus(aggregator.Feasible)
			break
		}
	}
	if _, err := c.KeepSupply(ctx); err != nil {
		return err
	}
	return c.Certify(ctx)
}

func main() {
	if err := aggregator.Register(dampedPrices); err != nil {
		log.Fatal(err)
	}
	s, err := scenarios.Load("billing-20", "mechanism=damped-prices", "mechanism.rounds=500")
	if err != nil {
		log.Fatal(err)
	}
	r, err := sim.Run(context.Background(), s, sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s lowers the cost from %.1f to %.1f, and no plans get below %.1f\n",
		r.Summary.Mechanism, r.Summary.BaselineCost, r.Summary.Cost, *r.Summary.LowerBound)
}
