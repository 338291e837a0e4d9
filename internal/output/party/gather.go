package party

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/protocol"
)

// Finished is what the folders of a finished run hold together.
type Finished struct {
	Scenario   *resolved.Scenario
	Outcome    *aggregator.Outcome
	Households []hems.Outcome
	// Lived takes the place of Households in a rolling run, and has every household of the scenario.
	Lived   []rolling.Lived
	Seconds float64
}

// Gather reads the folders of a finished split run.
// A host that was lost needs no outcome, but its folder must be there.
func Gather(dir string) (*Finished, error) {
	hub, err := readShare(filepath.Join(dir, protocol.Aggregator.String()))
	if err != nil {
		return nil, err
	}
	stored, err := folder.ReadJSON[aggregatorJSON](hub.outcomePath())
	slots := hub.scenario.Terms.Horizon.Slots
	if err != nil || stored.Outcome == nil || stored.Price != nil && len(stored.Price) != slots {
		return nil, errors.Join(fmt.Errorf("%s is %w that has finished", hub.dir, ErrBadFolder), err)
	}
	if stored.Mechanism != nil {
		terms, err := hub.termsWith([]string{"mechanism=" + string(stored.Mechanism)})
		if err != nil {
			return nil, fmt.Errorf("%s is %w: the mechanism in its %s is damaged: %s",
				hub.dir, ErrBadFolder, outcomeFile, err.Error())
		}
		hub.scenario.Terms.Mechanism = terms.Mechanism
	}
	warning := public.Version1Warning(hub.scenario.Terms, "the aggregator speaks")
	if stored.Protocol == 0 && warning != "" {
		stored.Notes = append(stored.Notes, warning)
	}
	f := &Finished{Scenario: hub.scenario, Outcome: stored.Outcome, Seconds: stored.Seconds}
	f.Scenario.Homes = make([]*home.Home, len(hub.roster.Members))
	if f.Scenario.Terms.Rolling != nil {
		f.Lived = make([]rolling.Lived, len(hub.roster.Members))
	}
	for i := range hub.roster.Hosts {
		party := protocol.Party(i)
		if hub.isOperatorAlone(party) {
			continue
		}
		host, err := readShare(filepath.Join(dir, party.String()))
		if err != nil {
			return nil, err
		}
		host.roster = hub.roster
		if err := f.addHost(host, party); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *Finished) addHost(host *share, party protocol.Party) error {
	residents, err := host.residents(party)
	if err != nil {
		return err
	}
	f.Scenario.OutdoorC, f.Scenario.Retail = host.scenario.OutdoorC, host.scenario.Retail
	allLost := true
	for _, r := range residents {
		f.Scenario.Homes[r.Index] = r.Home
		allLost = allLost && (slices.Contains(f.Outcome.Missing, r.Index) || slices.Contains(f.Outcome.Left, r.Index))
	}
	if f.Lived != nil {
		return f.addRolled(host, party, residents)
	}
	if allLost {
		return nil
	}
	report, err := folder.ReadJSON[hems.Report](host.outcomePath())
	if err != nil {
		return fmt.Errorf("%s is %w that has finished; copy its %s back from the host: %w",
			host.dir, ErrBadFolder, outcomeFile, err)
	}
	if !bytes.Equal(report.Session, f.Outcome.Session) {
		return fmt.Errorf("%s is %w that goes with the aggregator's: its %s is from another run",
			host.dir, ErrBadFolder, outcomeFile)
	}
	f.Households = append(f.Households, report.Households...)
	return nil
}

// addRolled reads a host's checkpoints. If the run has ended without it, its households go on from the last one, or
// else from the start, on their default behaviour.
func (f *Finished) addRolled(host *share, party protocol.Party, residents []hems.Resident) error {
	f.Scenario.Forecast, f.Scenario.History = host.scenario.Forecast, host.scenario.History
	street, err := rolling.Inspect(host.scenario.Terms, len(f.Lived), host.scenario.Homes, host.Checkpoints())
	if err != nil {
		return fmt.Errorf("%s is %w that can be merged: %w", host.dir, ErrBadFolder, err)
	}
	session, err := street.EndedIn()
	switch {
	case err != nil:
		return err
	case slices.Contains(f.Outcome.AbsentHosts, party):
	case session == nil:
		return fmt.Errorf("%s is %w that has finished; copy its folder %s back from the host",
			host.dir, ErrBadFolder, checkpointDir)
	case !bytes.Equal(session, f.Outcome.Session):
		return fmt.Errorf("%s is %w that goes with the aggregator's: its %s are from another run",
			host.dir, ErrBadFolder, checkpointDir)
	}
	lived, err := street.Finish(context.Background())
	if err != nil {
		return err
	}
	for i, r := range residents {
		f.Lived[r.Index] = lived[i]
	}
	return nil
}
