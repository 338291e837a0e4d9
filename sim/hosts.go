package sim

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/party"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

// ErrBadFolder marks a folder that is not what Split, or a party after it, wrote.
var ErrBadFolder = party.ErrBadFolder

// SplitOptions say how to split a scenario.
type SplitOptions struct {
	// Hosts is their number, up to one for each household.
	Hosts int
	// URL is where the parties will find the broker; nats://127.0.0.1:4222 by default.
	URL string
	// Force allows replacing an earlier split.
	Force bool
}

// Split writes a folder for each party of a run on many hosts: the broker's configuration, the aggregator's
// public data, and each host's own households, all with fresh keys and credentials.
//
// The hosts' folders do not name a mechanism that was added with [aggregator.Register], so any flexhood runs them.
func Split(s *scenarios.Scenario, dir string, o SplitOptions) error {
	return party.Split(resolved.Of(s), party.Target(dir, o.Force), o.Hosts, cmp.Or(o.URL, "nats://127.0.0.1:4222"))
}

// The defaults of PartyOptions.
const (
	DefaultWait    = 2 * time.Minute
	DefaultSilence = 7 * time.Second
)

// PartyOptions vary one party of a split run. The zero value uses what Split wrote.
type PartyOptions struct {
	// Broker's fields, where set, override those in the folder.
	Broker bus.Access
	// Wait is how long to wait for the others to start.
	Wait time.Duration
	// Silence is how long a host may be silent before the run goes on without it. Hosts give the aggregator twice that.
	Silence time.Duration
	// Force allows replacing the outcome of an earlier run.
	Force bool
	// Progress and Log are as in Options.
	Progress func(Round)
	Log      *slog.Logger
}

// applyTo is a party's configuration with the options.
func (o PartyOptions) applyTo(config bus.Config) bus.Config {
	stored, given := config.Access, o.Broker
	config.Access = bus.Access{
		URL:      cmp.Or(given.URL, stored.URL),
		User:     cmp.Or(given.User, stored.User),
		Password: cmp.Or(given.Password, stored.Password),
		Creds:    cmp.Or(given.Creds, stored.Creds),
		TLSCA:    cmp.Or(given.TLSCA, stored.TLSCA),
		TLSCert:  cmp.Or(given.TLSCert, stored.TLSCert),
		TLSKey:   cmp.Or(given.TLSKey, stored.TLSKey),
	}
	config.Wait = cmp.Or(o.Wait, DefaultWait)
	config.Silence = cmp.Or(o.Silence, DefaultSilence)
	config.Log = o.Log
	return config
}

func wrongParty(dir string, p *party.Party) error {
	return fmt.Errorf("%w for this command: %s is that of %s", ErrBadFolder, dir, p.Config.Self)
}

// RunAggregator runs the aggregator of a split scenario, writes its outcome into its folder, and returns the status.
// That is the mechanism's own. Merge checks it against the plans.
func RunAggregator(ctx context.Context, dir string, o PartyOptions) (status string, err error) {
	p, err := party.Open(dir)
	if err != nil {
		return "", err
	}
	if p.Config.Self != protocol.Aggregator {
		return "", wrongParty(dir, p)
	}
	if err := p.CheckOutcome(o.Force); err != nil {
		return "", err
	}
	began := time.Now()
	outcome, err := aggregator.Coordinate(ctx, o.applyTo(p.Config), nil, o.Progress)
	if err != nil {
		return "", err
	}
	status = outcome.Status
	if len(outcome.Missing)+len(outcome.Left) > 0 {
		status = result.Degraded
	}
	return status, p.WriteOutcome(outcome, secondsSince(began))
}

// RunHost runs the households of one host of a split scenario, and writes their outcomes into its folder.
func RunHost(ctx context.Context, dir string, o PartyOptions) error {
	p, err := party.Open(dir)
	if err != nil {
		return err
	}
	if p.Config.Self == protocol.Aggregator {
		return wrongParty(dir, p)
	}
	if err := p.CheckOutcome(o.Force); err != nil {
		return err
	}
	residents, err := p.Residents()
	if err != nil {
		return err
	}
	report, err := hems.Serve(ctx, o.applyTo(p.Config), residents, nil)
	if err != nil {
		return err
	}
	return p.WriteReport(report)
}

// Merge joins the outcomes in the folders of a finished split run into an ordinary result.
// A host that was lost needs no outcome, but its folder must be there.
func Merge(dir string) (*Result, error) {
	finished, err := party.Gather(dir)
	if err != nil {
		return nil, err
	}
	run, err := result.Assemble(finished.Scenario, finished.Outcome, finished.Households)
	if err != nil {
		return nil, err
	}
	run.Seconds = finished.Seconds
	return newResult(run), nil
}
