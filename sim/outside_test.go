package sim_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// cautiousTurns is written with the public API alone.
func cautiousTurns(name string, supply aggregator.Supply) aggregator.Definition {
	return aggregator.Definition{
		Name:      name,
		Options:   []aggregator.Option{{Name: "turns", Kind: aggregator.Integer, Min: 1, Max: 9, Default: "1"}},
		Supply:    supply,
		Yardstick: aggregator.FairBills,
		Run: func(ctx context.Context, c *aggregator.Community) error {
			if _, err := c.KeepSupply(ctx); err != nil {
				return err
			}
			for range c.Options().Integer("turns") {
				if _, err := c.TakeTurns(ctx); err != nil {
					return err
				}
			}
			c.SetStatus(aggregator.Feasible)
			return c.Certify(ctx)
		},
	}
}

func init() {
	if err := errors.Join(
		aggregator.Register(cautiousTurns("kept-turns", aggregator.SupplyKept)),
		aggregator.Register(cautiousTurns("rationed-turns", aggregator.SupplyRationed)),
	); err != nil {
		panic(err)
	}
}

func TestAMechanismFromOutsideRunsOnHostsThatDoNotKnowIt(t *testing.T) {
	for _, name := range []string{"kept-turns", "rationed-turns"} {
		t.Run(name, func(t *testing.T) {
			set := []string{"mechanism=" + name, "mechanism.turns=3", "supply_kw=7"}
			alone := run(t, street, set...)
			s := alone.Summary
			equal(t, "the mechanism", s.Mechanism, name)
			equal(t, "the status", s.Status, "feasible")
			present(t, "the gap", s.Gap)
			atLeast(t, "the peak before", s.BaselinePeakKW, 7.2)
			atMost(t, "the peak after", s.PeakKW, 7+1e-6)

			rig := split(t, street, set...).withBroker()
			host := load(t, rig.dir+"/host-1/scenario.json")
			if !slices.Contains(scenarios.Mechanisms(), host.Mechanism()) {
				t.Fatalf("a host needs %s, which is not built in", host.Mechanism())
			}
			sameCSVs(t, "on three hosts", rig.playAndMerge(), alone)
			sameCSVs(t, "when its scenario.json is run", run(t, write(t, alone)+"/scenario.json"), alone)
		})
	}
}

func TestAMechanismFromOutsideHasItsOptionsCheckedAndItsYardsticks(t *testing.T) {
	_, err := scenarios.Load("billing-3", "mechanism=kept-turns", "mechanism.turns=10")
	expectError(t, err, "mechanism.turns must be from 1 to 9")
	s := runWith(t, sim.Options{Central: true, Benchmark: true}, "billing-3", "mechanism=kept-turns").Summary
	near(t, "the optimum", s.Cost, 56.84, 0.005)
	present(t, "the fairness index", s.FairnessIndex)
	present(t, "the decentralized objective", s.Decentralized)
}
