package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/party"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/internal/program"
	"github.com/flexhood/flexhood/protocol"
)

// plans is what the parties know when the mechanism has ended.
type plans struct {
	outcome    *aggregator.Outcome
	households *hems.Report
	// recording is nil unless it was asked for.
	recording *audit.Recording
}

// coordinate runs a scenario's mechanism. It starts the aggregator and one host, with a broker between them.
func coordinate(ctx context.Context, s *resolved.Scenario, o Options) (*plans, error) {
	cast, err := party.NewCast(s, 1)
	if err != nil {
		return nil, err
	}
	stopControllers, err := o.Controllers.start(cast.Residents[0])
	if err != nil {
		return nil, err
	}
	planned, err := coordinateCast(ctx, s, cast, o)
	return planned, cmp.Or(err, stopControllers())
}

func coordinateCast(ctx context.Context, s *resolved.Scenario, cast *party.Cast, o Options) (*plans, error) {
	config := bus.Config{Access: o.Broker, Terms: s.Terms, Roster: cast.Roster, SameProcess: true, Log: o.Log}
	config.Checkpoints = o.Checkpoints
	if o.Broker.URL == "" && o.Broker.Embedded == nil {
		broker, err := bus.Embed()
		if err != nil {
			return nil, err
		}
		defer broker.Close()
		config.Access.Embedded = broker
	}
	if !o.Record {
		return runParties(ctx, config, cast, o)
	}
	recording := audit.NewRecording(cast.Secrets())
	config.Tap = recording.Add
	planned, err := runParties(ctx, config, cast, o)
	if err != nil {
		return nil, err
	}
	planned.recording = recording
	return planned, recording.Err()
}

// runParties runs the host in a goroutine, and the aggregator once the host listens.
func runParties(ctx context.Context, config bus.Config, cast *party.Cast, o Options) (*plans, error) {
	hostConfig, aggregatorConfig := config, config
	hostConfig.Self, hostConfig.Key = 0, cast.Hosts[0]
	aggregatorConfig.Self, aggregatorConfig.Key = protocol.Aggregator, cast.Aggregator

	// Each side can stop the other directly, since a last word on the bus may be lost.
	hosting, stopHost := context.WithCancelCause(ctx)
	coordinating, stopAggregator := context.WithCancelCause(ctx)
	var report *hems.Report
	var outcome *aggregator.Outcome
	var hostErr, aggregatorErr error
	listening, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		report, hostErr = hems.Serve(hosting, hostConfig, cast.Residents[0], func() { close(listening) })
		stopAggregator(hostErr)
	}()
	select {
	case <-listening:
		outcome, aggregatorErr = aggregator.Coordinate(coordinating, aggregatorConfig, o.Mechanism, o.Progress)
	case <-stopped:
	}
	stopHost(bus.ErrFinished)
	<-stopped
	if _, ok := errors.AsType[*program.Fault](hostErr); ok { // the aggregator has heard only that there was one
		return nil, hostErr
	}
	if errors.Is(aggregatorErr, aggregator.ErrNoPlanFound) && len(o.Controllers) > 0 {
		return nil, fmt.Errorf("%w; a controlled household gives way only as far as its controller does", aggregatorErr)
	}
	if err := cmp.Or(aggregatorErr, hostErr); err != nil {
		return nil, err
	}
	return &plans{outcome: outcome, households: report}, nil
}
