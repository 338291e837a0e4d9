package sim_test

import (
	"context"
	"errors"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/sim"
)

func TestACommitReportsTheChangeFromThePlanThatIsHeld(t *testing.T) {
	mechanism := func(ctx context.Context, c *aggregator.Community) error {
		_, proposeErr := c.Propose(ctx, c.Default().Load.Net)
		before, turnsErr := c.TakeTurns(ctx)
		proposals, err := c.Propose(ctx, before.LoadKW)
		if err := errors.Join(proposeErr, turnsErr, err); err != nil {
			return err
		}
		atLeast(t, "the proposals", len(proposals), 1)
		change, commitErr := c.Commit(ctx, proposals)
		after, err := c.Observe(ctx)
		if err := errors.Join(commitErr, err); err != nil {
			return err
		}
		for slot, kw := range change {
			near(t, "the change", kw, after.LoadKW[slot]-before.LoadKW[slot], 1e-6)
		}
		return nil
	}
	runWith(t, sim.Options{Mechanism: mechanism}, street)
}
