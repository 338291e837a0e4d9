package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func ExampleRun() {
	s, err := scenarios.Load("billing-3", "mechanism.billing=proportional")
	if err != nil {
		log.Fatal(err)
	}
	r, err := sim.Run(context.Background(), s, sim.Options{Benchmark: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at a cost of %.2f\n", r.Summary.Status, r.Summary.Cost)
	for _, h := range r.Households {
		kw := r.Schedule(h.ID, "load")
		fmt.Printf("%s draws %.2f kW and pays %.2f, where %.2f would be fair\n", h.ID, kw, *h.Bill, *h.FairBill)
	}
	// Output:
	// equilibrium at a cost of 56.84
	// u1 draws [10.00 0.00 0.00 0.00] kW and pays 17.49, where 21.31 would be fair
	// u2 draws [0.00 10.00 0.00 0.00] kW and pays 17.49, where 20.82 would be fair
	// u3 draws [0.00 0.00 6.25 6.25] kW and pays 21.86, where 14.71 would be fair
}

func ExampleOptions_mechanism() {
	untilNobodyMoves := func(ctx context.Context, c *aggregator.Community) error {
		for {
			state, err := c.TakeTurns(ctx)
			if err != nil || state.Moved == 0 {
				return err
			}
		}
	}
	s, err := scenarios.Load("billing-3")
	if err != nil {
		log.Fatal(err)
	}
	r, err := sim.Run(context.Background(), s, sim.Options{Mechanism: untilNobodyMoves})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", r.Summary.Cost)
	// Output: 56.84
}
