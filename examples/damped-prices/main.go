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

// dampedPrices publishes the marginal cost as a price. Households are reluctant to change, in proportion
// to their number, so that together they do not overshoot.
func dampedPrices(ctx context.Context, c *aggregator.Community) error {
	state, err := c.Observe(ctx)
	for round := 0; err == nil && round < 300; round++ {
		before := state.Cost
		state, err = c.SendPrices(ctx, state.MarginalPrice, 0.04*float64(c.Flexible()))
		if before-state.Cost < 1e-5 {
			break
		}
	}
	return err
}

func main() {
	s, err := scenarios.Load("billing-20")
	if err != nil {
		log.Fatal(err)
	}
	r, err := sim.Run(context.Background(), s, sim.Options{Mechanism: dampedPrices, MechanismName: "damped-prices"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s lowers the cost from %.1f to %.1f\n", r.Summary.Mechanism, r.Summary.BaselineCost, r.Summary.Cost)
}
