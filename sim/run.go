// Package sim runs a scenario: it wires the households and the aggregator together over NATS, and
// collects the result. It alone sees every household, as an experimenter does, and nothing that it learns
// flows back into a mechanism.
package sim

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

// Round is a row of rounds.csv. A nil field does not apply.
type Round = result.Round

// Options vary a run. The zero value is the ordinary one.
type Options struct {
	// Broker is an external NATS server. Without a URL, one is embedded.
	Broker bus.Access
	// Mechanism, if not nil, runs in place of the scenario's own, and the result calls it MechanismName.
	// The households share the community's cost in proportion to their energy.
	Mechanism     aggregator.Mechanism
	MechanismName string
	// Central also solves the mechanism's problem with all data in view, and makes that the result.
	Central bool
	// Benchmark adds the fair bills or incentives, from N+1 central solves, and the fairness index.
	Benchmark bool
	// Shapley adds exact Shapley bills, from 2^N central solves.
	Shapley bool
	// Record keeps the bus traffic and every party's key with the result, for an audit.
	Record bool
	// Progress, if not nil, sees each round as it ends.
	Progress func(Round)
	// Log, if not nil, gets refused messages and changes of the connection.
	Log *slog.Logger
}

// Check says why the options do not suit a scenario, if so.
func (o Options) Check(s *scenarios.Scenario) error {
	shares := o.Mechanism != nil || resolved.Of(s).Terms.Mechanism.SharesCost()
	switch {
	case o.Mechanism != nil && s.Mechanism() == public.MinMax:
		return errors.New("min-max makes comfort bands soft; load the scenario with mechanism=none to run a mechanism of your own")
	case o.Benchmark && !shares && s.Mechanism() != public.DantzigWolfe:
		return fmt.Errorf("--benchmark judges bills or incentives, and %s shares out neither; it suits none, best-response and dantzig-wolfe", s.Mechanism())
	case o.Shapley && !shares:
		return fmt.Errorf("--shapley judges how a cost is shared, which %s does not do; it suits none and best-response", s.Mechanism())
	case o.Shapley && s.Households() > maxShapley:
		return fmt.Errorf("--shapley takes 2^N solves, and is limited to %d households; this scenario has %d", maxShapley, s.Households())
	case o.Benchmark && s.Households() > maxBenchmark:
		return fmt.Errorf("--benchmark takes N+1 solves, and is limited to %d households; this scenario has %d", maxBenchmark, s.Households())
	}
	return nil
}

// announce reports a phase that has no rounds.
func (o Options) announce(phase string) {
	if o.Progress != nil {
		o.Progress(Round{Phase: phase})
	}
}

// Run runs a scenario in this process.
func Run(ctx context.Context, s *scenarios.Scenario, o Options) (*Result, error) {
	began := time.Now()
	if err := o.Check(s); err != nil {
		return nil, err
	}
	in := resolved.Of(s)
	if o.Mechanism != nil { // the built-in mechanism's rules of billing and reporting must not apply
		own, terms := *in, *in.Terms
		terms.Mechanism, own.Terms, in = public.Mechanism{Name: public.None}, &terms, &own
	}
	r, err := play(ctx, in, o)
	if o.Central {
		r, err = centralise(ctx, in, r, err, o.announce)
	}
	if err == nil && (o.Benchmark || o.Shapley) {
		o.announce("benchmark")
		err = r.benchmark(ctx, o.Shapley)
	}
	if err != nil {
		return nil, err
	}
	if o.Mechanism != nil {
		r.Summary.Mechanism = cmp.Or(o.MechanismName, "custom")
	}
	r.Summary.Notes = append(r.Summary.Notes, s.Notes()...)
	r.Summary.Seconds = time.Since(began).Round(time.Millisecond).Seconds()
	return r, nil
}

// cast is the parties of a run with their private keys.
type cast struct {
	roster     *public.Roster
	aggregator secure.Key
	hosts      []secure.Key
	residents  [][]hems.Resident // by host
}

// newCast deals the households out to hosts in runs, so that most hops of the ring stay on one host.
func newCast(s *resolved.Scenario, hosts int) (*cast, error) {
	var errs []error
	newKey := func() (secure.Key, []byte) {
		key, err := secure.NewKey()
		if err != nil {
			errs = append(errs, err)
			return key, nil
		}
		return key, key.Public()
	}
	c := &cast{
		roster: &public.Roster{Run: strings.ToLower(rand.Text()[:12]), Hosts: make([][]byte, hosts), Members: s.Members()},
		hosts:  make([]secure.Key, hosts), residents: make([][]hems.Resident, hosts),
	}
	c.aggregator, c.roster.Aggregator = newKey()
	for i := range hosts {
		c.hosts[i], c.roster.Hosts[i] = newKey()
	}
	for n, h := range s.Homes {
		member, resident := &c.roster.Members[n], hems.Resident{Index: n, Home: h}
		if s.Terms.Privacy != public.Plain {
			resident.Key, member.Key = newKey()
		}
		member.Host = n * hosts / len(s.Homes)
		c.residents[member.Host] = append(c.residents[member.Host], resident)
	}
	return c, errors.Join(errs...)
}

func (c *cast) secrets() audit.Keys {
	keys := audit.Keys{Roster: c.roster, Aggregator: c.aggregator.Secret()}
	for _, resident := range slices.Concat(c.residents...) {
		keys.Households = append(keys.Households, resident.Key.Secret())
	}
	return keys
}

// play runs the aggregator and one host, with a broker between them.
func play(ctx context.Context, s *resolved.Scenario, o Options) (*Result, error) {
	c, err := newCast(s, 1)
	if err != nil {
		return nil, err
	}
	if o.Broker.URL == "" && o.Broker.Embedded == nil {
		if o.Broker.Embedded, err = bus.Embed(); err != nil {
			return nil, err
		}
		defer o.Broker.Embedded.Close()
	}
	config := bus.Config{Access: o.Broker, Terms: s.Terms, Roster: c.roster, Log: o.Log}
	var recording *audit.Recording
	if o.Record {
		recording = audit.NewRecording(c.secrets())
		config.Tap = recording.Add
	}
	host := config
	host.Self, host.Key = 0, c.hosts[0]
	config.Self, config.Key = protocol.Aggregator, c.aggregator

	// Each side can stop the other directly, since a last word on the bus may be lost.
	hosting, stopHost := context.WithCancelCause(ctx)
	coordinating, stopAggregator := context.WithCancelCause(ctx)
	var report *hems.Report
	var hostErr error
	listening, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		report, hostErr = hems.Serve(hosting, host, c.residents[0], func() { close(listening) })
		stopAggregator(hostErr)
	}()
	var outcome *result.Outcome
	select {
	case <-listening:
		outcome, err = aggregator.Coordinate(coordinating, config, o.Mechanism, o.Progress)
	case <-stopped:
	}
	stopHost(bus.ErrFinished)
	if <-stopped; cmp.Or(err, hostErr) != nil {
		return nil, cmp.Or(err, hostErr)
	}
	r, err := assemble(s, outcome, report.Households)
	if err == nil && o.Record {
		r.recording, err = recording, recording.Err()
	}
	return r, err
}
