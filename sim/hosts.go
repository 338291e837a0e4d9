package sim

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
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
	// OperatorApart adds a last host without households, which runs the power flow under grid.limits: keep.
	// Otherwise the first host does, and so sees the net load at every connection.
	OperatorApart bool
	// Force allows replacing an earlier split.
	Force bool
}

// Split writes a folder for each party of a run on many hosts: the broker's configuration, the aggregator's
// public data, and each host's own households, all with fresh keys and credentials.
//
// The hosts' folders do not name a mechanism that was added with [aggregator.Register], so any flexhood runs them.
func Split(s *scenarios.Scenario, dir string, o SplitOptions) error {
	url := cmp.Or(o.URL, "nats://127.0.0.1:4222")
	return party.Split(resolved.Of(s), party.Target(dir, o.Force), o.Hosts, url, o.OperatorApart)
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
	// Wait is how long to wait for the others to start, and in a rolling run for one that has stopped to come back.
	Wait time.Duration
	// Silence is how long a host may be silent before the run goes on without it. Hosts give the aggregator twice that.
	Silence time.Duration
	// Force allows replacing the outcome of an earlier run, and its checkpoints unless Resume is set.
	Force bool
	// Resume goes on with a rolling run from the checkpoints in the folder, or from the start if it has none.
	// A party that has finished does nothing.
	Resume bool
	// Mechanism, if not nil, is what the aggregator runs in place of the folder's mechanism.
	Mechanism *MechanismProgram
	// Controllers must have a command for each household of a host that has a `controller`.
	Controllers Controllers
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
	if o.Resume && !o.Force && p.Config.Terms.Rolling != nil {
		outcome, err := p.ReadOutcome()
		if err != nil {
			return "", err
		}
		if outcome != nil {
			return statusOf(outcome), os.RemoveAll(p.Checkpoints())
		}
	}
	if err := o.Mechanism.replaceIn(ctx, p); err != nil {
		return "", err
	}
	config, err := o.prepare(p)
	if err != nil {
		return "", err
	}
	began := time.Now()
	outcome, err := aggregator.Coordinate(ctx, config, nil, o.Progress)
	if err != nil {
		return "", afterFailure(config, err)
	}
	if err := p.WriteOutcome(outcome, secondsSince(began)); err != nil {
		return "", afterFailure(config, err)
	}
	return statusOf(outcome), os.RemoveAll(config.Checkpoints)
}

func statusOf(outcome *aggregator.Outcome) string {
	if len(outcome.Missing)+len(outcome.Left) > 0 {
		return result.Degraded
	}
	return outcome.Status
}

// prepare makes a party's folder ready for a run, and returns its configuration.
func (o PartyOptions) prepare(p *party.Party) (bus.Config, error) {
	config := o.applyTo(p.Config)
	if o.Resume && config.Terms.Rolling == nil {
		return config, fmt.Errorf("--resume goes on with a rolling run, and this is %w with rolling", ErrBadFolder)
	}
	if err := p.CheckOutcome(o.Force || o.Resume); err != nil {
		return config, err
	}
	// An earlier outcome goes now, or this run would pass for finished if it failed.
	if err := p.RemoveOutcome(); err != nil || config.Terms.Rolling == nil {
		return config, err
	}
	config.Checkpoints = p.Checkpoints()
	if !o.Resume && (o.Force || !checkpoint.Any(config.Checkpoints)) {
		if err := os.RemoveAll(config.Checkpoints); err != nil {
			return config, err
		}
	}
	return config, claimCheckpoints(config.Checkpoints, p.Scenario(), o.Resume)
}

// afterFailure says how to go on, if the party has left checkpoints.
func afterFailure(config bus.Config, err error) error {
	if !checkpoint.Any(config.Checkpoints) {
		return err
	}
	return fmt.Errorf("%w; %s has checkpoints, so --resume goes on from the last, and --force starts again",
		err, config.Checkpoints)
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
	if o.Resume && !o.Force && p.Config.Terms.Rolling != nil {
		report, err := p.ReadReport()
		if err != nil || report != nil && report.Unconfirmed == "" {
			return err
		}
	}
	residents, err := p.Residents()
	if err != nil {
		return err
	}
	stopControllers, err := o.Controllers.start(residents)
	if err != nil {
		return err
	}
	config, err := o.prepare(p)
	if err != nil {
		return cmp.Or(err, stopControllers())
	}
	report, err := hems.Serve(ctx, config, residents, nil)
	if err := cmp.Or(err, stopControllers()); err != nil {
		return afterFailure(config, err)
	}
	if report.Unconfirmed != "" && o.Log != nil {
		o.Log.Warn(report.Unconfirmed + "; this host has saved the last window, and need run again, with --resume, " +
			"only if the aggregator does")
	}
	return p.WriteReport(report)
}

// Merge joins the outcomes in the folders of a finished split run into an ordinary result.
// A host that was lost needs no outcome, but its folder must be there. The result of a rolling run reads its schedules
// from the hosts' folders, which must stay as they are until it is written.
func Merge(dir string) (*Result, error) {
	finished, err := party.Gather(dir)
	if err != nil {
		return nil, err
	}
	run, err := assemble(finished)
	if err != nil {
		return nil, err
	}
	run.Seconds = finished.Seconds
	return newResult(run), nil
}

func assemble(f *party.Finished) (*result.Run, error) {
	if f.Scenario.Terms.Rolling != nil {
		return result.AssembleRolled(f.Scenario, f.Outcome, f.Lived)
	}
	return result.Assemble(f.Scenario, f.Outcome, f.Households)
}
