package sim

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/study/yardstick"
	"github.com/flexhood/flexhood/scenarios"
)

// Options vary a run. The zero value is the ordinary one.
type Options struct {
	// Broker is an external NATS server. Without a URL, one is embedded.
	Broker bus.Access
	// Mechanism, if not nil, runs in place of the scenario's own, and the result calls it MechanismName.
	// The households share the community's cost in proportion to their energy, and its limits are ignored.
	// For options, a limit or many hosts, give it an [aggregator.Definition] and register that instead.
	Mechanism     aggregator.Mechanism
	MechanismName string
	// Controllers must have a command for each household with a `controller`.
	Controllers Controllers
	// Central also solves the mechanism's problem with all data in view, and makes that the result.
	Central bool
	// Benchmark adds the fair bills or incentives, from N+1 central solves, and the fairness index.
	Benchmark bool
	// Shapley adds exact Shapley bills, from 2^N central solves.
	Shapley bool
	// Record keeps the bus traffic and every party's key with the result, for an audit.
	Record bool
	// Checkpoints is a folder in which a rolling run saves its state after each day, and keeps its schedules out of
	// memory. Remove it once the result is written. Resume goes on from what it holds, if anything.
	Checkpoints string
	Resume      bool
	// Progress, if not nil, sees each round as it ends, or each window of a rolling run.
	Progress func(Round)
	// Log, if not nil, gets refused messages and changes of the connection.
	Log *slog.Logger
}

// Check says why the options do not suit a scenario, if so.
func (o Options) Check(s *scenarios.Scenario) error {
	if err := o.checkRolling(resolved.Of(s)); err != nil {
		return err
	}
	if err := o.Controllers.check(resolved.Of(s).Homes); err != nil {
		return err
	}
	loaded, _ := mechanism.Of(resolved.Of(s).Terms)
	played, _ := mechanism.Of(o.scenario(s).Terms)
	hasYardstick := func(d aggregator.Definition) bool { return d.Yardstick != aggregator.NoYardstick }
	hasFairBills := func(d aggregator.Definition) bool { return d.Yardstick == aggregator.FairBills }
	switch {
	case o.Mechanism != nil && loaded.Supply == aggregator.SupplyRationed:
		return fmt.Errorf("%s makes comfort bands soft; "+
			"load the scenario with mechanism=%s to run a mechanism of your own", loaded.Name, played.Name)
	case (o.Central || o.Benchmark || o.Shapley) && resolved.Of(s).Terms.HasVoltageLimits():
		return errors.New("--central, --benchmark and --shapley cannot keep a band of voltages; " +
			"add --set grid.limits=report to solve without it")
	case o.Benchmark && !hasYardstick(played):
		return fmt.Errorf("--benchmark judges bills or incentives, and %s shares out neither; it suits %s",
			played.Name, text.List(mechanism.That(hasYardstick), "and"))
	case o.Shapley && !hasFairBills(played):
		return fmt.Errorf("--shapley judges how a cost is shared, which %s does not do; it suits %s",
			played.Name, text.List(mechanism.That(hasFairBills), "and"))
	case o.Shapley && s.Households() > yardstick.MaxShapley:
		return fmt.Errorf("--shapley takes 2^N solves, and is limited to %d households; this scenario has %d",
			yardstick.MaxShapley, s.Households())
	case o.Benchmark && s.Households() > yardstick.MaxBenchmark:
		return fmt.Errorf("--benchmark takes N+1 solves, and is limited to %d households; this scenario has %d",
			yardstick.MaxBenchmark, s.Households())
	}
	return nil
}

// announce reports a phase that has no rounds.
func (o Options) announce(phase string) {
	if o.Progress != nil {
		o.Progress(Round{Phase: phase})
	}
}
