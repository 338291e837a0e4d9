package sim

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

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
	Force    bool
	Progress func(Round)
	Log      *slog.Logger
}

// aggregatorJSON is the aggregator's outcome.json.
type aggregatorJSON struct {
	*result.Outcome
	Seconds float64 `json:"seconds"`
}

// join reads a party's folder and prepares its connection.
func join(dir string, o PartyOptions, isAggregator bool) (*party, *secretsJSON, bus.Config, error) {
	p, err := readParty(dir)
	if err != nil {
		return nil, nil, bus.Config{}, err
	}
	secrets, key, err := p.secrets()
	if err != nil {
		return nil, nil, bus.Config{}, err
	}
	if isAggregator != (secrets.Party == protocol.Aggregator) {
		return nil, nil, bus.Config{}, fmt.Errorf("%w for this command: %s is that of %s", ErrBadFolder, dir, secrets.Party)
	}
	if _, err := os.Lstat(filepath.Join(dir, outcomeFile)); err == nil && !o.Force {
		return nil, nil, bus.Config{}, fmt.Errorf("%w %s; add --force to run again", folder.ErrTaken, filepath.Join(dir, outcomeFile))
	}
	if err := folder.CheckFile(filepath.Join(dir, outcomeFile)); err != nil {
		return nil, nil, bus.Config{}, err
	}
	own, flags := secrets.Broker, o.Broker
	access := bus.Access{
		URL: cmp.Or(flags.URL, own.URL), User: cmp.Or(flags.User, own.User), Password: cmp.Or(flags.Password, own.Password), Creds: cmp.Or(flags.Creds, own.Creds),
		TLSCA: cmp.Or(flags.TLSCA, own.TLSCA), TLSCert: cmp.Or(flags.TLSCert, own.TLSCert), TLSKey: cmp.Or(flags.TLSKey, own.TLSKey),
	}
	return p, secrets, bus.Config{
		Access: access, Terms: p.scenario.Terms, Roster: p.roster, Self: secrets.Party, Key: key,
		Wait: cmp.Or(o.Wait, DefaultWait), Silence: cmp.Or(o.Silence, DefaultSilence), Log: o.Log,
	}, nil
}

// RunAggregator runs the aggregator of a split scenario, writes its outcome into its folder, and returns the run's status.
func RunAggregator(ctx context.Context, dir string, o PartyOptions) (status string, err error) {
	_, _, config, err := join(dir, o, true)
	if err != nil {
		return "", err
	}
	began := time.Now()
	outcome, err := aggregator.Coordinate(ctx, config, nil, o.Progress)
	if err != nil {
		return "", err
	}
	if status = outcome.Status; len(outcome.Missing)+len(outcome.Left) > 0 {
		status = result.Degraded
	}
	return status, folder.WriteJSON(filepath.Join(dir, outcomeFile), folder.Shared, &aggregatorJSON{outcome, time.Since(began).Round(time.Millisecond).Seconds()})
}

// RunHost runs the households of one host of a split scenario, and writes their outcomes into its folder.
func RunHost(ctx context.Context, dir string, o PartyOptions) error {
	p, secrets, config, err := join(dir, o, false)
	if err != nil {
		return err
	}
	residents, err := p.residents(secrets.Party)
	if err != nil {
		return err
	}
	for i := 0; i < len(residents) && config.Terms.Privacy != public.Plain; i++ {
		var secret []byte
		if i < len(secrets.Households) {
			secret = secrets.Households[i]
		}
		if residents[i].Key, err = p.pinnedKey(secret, p.roster.Members[residents[i].Index].Key); err != nil {
			return err
		}
	}
	report, err := hems.Serve(ctx, config, residents, nil)
	if err != nil {
		return err
	}
	return folder.WriteJSON(filepath.Join(dir, outcomeFile), folder.Private, report)
}

// residents matches the households of a host's scenario with the roster.
func (p *party) residents(host protocol.Party) ([]hems.Resident, error) {
	var residents []hems.Resident
	homes := p.scenario.Homes
	for n, m := range p.roster.Members {
		if m.Host != int(host) {
			continue
		}
		if len(homes) == 0 || homes[0].ID != m.ID || homes[0].Flexible() != m.Flexible {
			return nil, fmt.Errorf("%s is %w: its scenario does not match the roster at household %s", p.dir, ErrBadFolder, m.ID)
		}
		residents, homes = append(residents, hems.Resident{Index: n, Home: homes[0]}), homes[1:]
	}
	if len(homes) > 0 {
		return nil, fmt.Errorf("%s is %w: the roster does not give it household %s", p.dir, ErrBadFolder, homes[0].ID)
	}
	return residents, nil
}

// Merge joins the outcomes in the folders of a finished split run into an ordinary result.
// A host that was lost needs no outcome, but its folder must be there.
func Merge(dir string) (*Result, error) {
	hub, err := readParty(filepath.Join(dir, protocol.Aggregator.String()))
	if err != nil {
		return nil, err
	}
	outcome, err := folder.ReadJSON[aggregatorJSON](filepath.Join(hub.dir, outcomeFile))
	if err != nil || outcome.Outcome == nil || outcome.Price != nil && len(outcome.Price) != hub.scenario.Terms.Horizon.Slots {
		return nil, errors.Join(fmt.Errorf("%s is %w that has finished", hub.dir, ErrBadFolder), err)
	}
	whole := hub.scenario
	whole.Homes = make([]*home.Home, len(hub.roster.Members))
	lost := slices.Concat(outcome.Missing, outcome.Left)
	var homes []hems.Outcome
	for i := range hub.roster.Hosts {
		host, err := readParty(filepath.Join(dir, protocol.Party(i).String()))
		if err != nil {
			return nil, err
		}
		host.roster = hub.roster
		residents, err := host.residents(protocol.Party(i))
		if err != nil {
			return nil, err
		}
		whole.OutdoorC, whole.Retail = host.scenario.OutdoorC, host.scenario.Retail
		for _, r := range residents {
			whole.Homes[r.Index] = r.Home
		}
		if !slices.ContainsFunc(residents, func(r hems.Resident) bool { return !slices.Contains(lost, r.Index) }) {
			continue
		}
		report, err := folder.ReadJSON[hems.Report](filepath.Join(host.dir, outcomeFile))
		if err != nil {
			return nil, fmt.Errorf("%s is %w that has finished; copy its %s back from the host: %w", host.dir, ErrBadFolder, outcomeFile, err)
		}
		if !bytes.Equal(report.Session, outcome.Session) {
			return nil, fmt.Errorf("%s is %w that goes with the aggregator's: its %s is from another run", host.dir, ErrBadFolder, outcomeFile)
		}
		homes = append(homes, report.Households...)
	}
	r, err := assemble(whole, outcome.Outcome, homes)
	if err != nil {
		return nil, err
	}
	r.Summary.Seconds = outcome.Seconds
	return r, nil
}
