// Package sim runs a scenario: it wires the households and the aggregator together over NATS, and
// collects the result. It alone sees every household, as an experimenter does, and nothing that it learns
// flows back into a mechanism.
package sim

import (
	"cmp"
	"context"
	"time"

	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/study/yardstick"
	"github.com/flexhood/flexhood/scenarios"
)

// Run runs a scenario in this process.
func Run(ctx context.Context, s *scenarios.Scenario, o Options) (*Result, error) {
	began := time.Now()
	if err := o.Check(s); err != nil {
		return nil, err
	}
	ctx, watcher := observe(ctx, o.scenario(s), o)
	run, err := planAndMeasure(ctx, o.scenario(s), o)
	if err != nil {
		return nil, err
	}
	if o.Benchmark || o.Shapley {
		o.announce("benchmark")
		if err := yardstick.Fair(ctx, run, o.Shapley); err != nil {
			return nil, err
		}
	}
	if o.Mechanism != nil {
		run.Mechanism = cmp.Or(o.MechanismName, "custom")
	}
	run.Notes = append(run.Notes, s.Notes()...)
	held := watcher.finish(run)
	run.Seconds = secondsSince(began.Add(held))
	return newResult(run), nil
}

// planAndMeasure runs the mechanism, and then plans centrally if that is asked for.
func planAndMeasure(ctx context.Context, s *resolved.Scenario, o Options) (*result.Run, error) {
	if s.Terms.Rolling != nil {
		return roll(ctx, s, o)
	}
	planned, err := coordinate(ctx, s, o)
	if o.Central && yardstick.CanStandAlone(s, err) {
		o.announce("central")
		return yardstick.CentralAlone(ctx, s, err)
	}
	if err != nil {
		return nil, err
	}
	run, err := result.Assemble(s, planned.outcome, planned.households.Households)
	if err != nil {
		return nil, err
	}
	if o.Mechanism != nil {
		run.MarkClaims()
	}
	run.Recording = planned.recording
	if o.Central {
		o.announce("central")
		return run, yardstick.Centralise(ctx, run)
	}
	return run, nil
}

// scenario is s as it is run. Under Options.Mechanism, the rules of the scenario's own mechanism must not apply.
func (o Options) scenario(s *scenarios.Scenario) *resolved.Scenario {
	in := *resolved.Of(s)
	if o.Mechanism != nil {
		terms := *in.Terms
		terms.Mechanism = mechanism.Plain()
		in.Terms = &terms
	}
	return &in
}

func secondsSince(began time.Time) float64 {
	return time.Since(began).Round(time.Millisecond).Seconds()
}
