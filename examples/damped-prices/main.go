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
		{Name: "step", Kind: aggregator.Number, Max: 1, Default: "0.03", Doc: "How fast the price follows the cost."},
		{Name: "damping", Kind: aggregator.Number, Max: 10, Default: "0.001", Doc: "The proximal weight of each."},
		{Name: "rounds", Kind: aggregator.Integer, Min: 1, Max: 10_000, Default: "100", Doc: "The number of prices."},
	},
	Run:    run,
	Supply: aggregator.SupplyKept,
}

// run publishes a price that follows the marginal cost slowly. Households pay for changing their load, in proportion
// to their number, so that few overshoot.
func run(ctx context.Context, c *aggregator.Community) error {
	step := c.Options().Number("step")
	rho := c.Options().Number("damping") * float64(c.Flexible())
	state, err := c.Observe(ctx)
	if err != nil {
		return err
	}
	price := state.MarginalPrice
	for range c.Options().Integer("rounds") {
		state, err = c.SendPrices(ctx, price, rho)
		if err != nil {
			return err
		}
		for slot, marginal := range state.MarginalPrice {
			price[slot] += step * (marginal - price[slot])
		}
	}
	if _, err := c.KeepSupply(ctx); err != nil {
		return err
	}
	c.SetStatus(aggregator.RoundLimit)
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
