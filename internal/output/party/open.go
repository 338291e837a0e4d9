package party

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

// share is a folder that Split wrote, without its secrets.
type share struct {
	dir      string
	scenario *resolved.Scenario
	roster   *public.Roster
}

var runName = regexp.MustCompile(`^[a-z0-9]+$`)

func readShare(dir string) (*share, error) {
	r, err := folder.ReadJSON[rosterJSON](filepath.Join(dir, rosterFile))
	if err != nil {
		return nil, fmt.Errorf("%s is %w: %w", dir, ErrBadFolder, err)
	}
	if !r.valid() {
		return nil, fmt.Errorf("%s is %w: its %s is damaged, or of another version", dir, ErrBadFolder, rosterFile)
	}
	loaded, err := scenarios.Load(filepath.Join(dir, scenarioFile))
	if err != nil {
		return nil, err
	}
	s := resolved.Of(loaded)
	s.Terms.Faults.Crashes = r.Crashes
	return &share{dir: dir, scenario: s, roster: r.Roster}, nil
}

func (r *rosterJSON) valid() bool {
	if r.Version != protocol.Version || r.Roster == nil || !runName.MatchString(r.Run) {
		return false
	}
	if r.Operator != nil && (*r.Operator < 0 || *r.Operator >= len(r.Hosts)) {
		return false
	}
	return !slices.ContainsFunc(r.Members, func(m public.Member) bool { return m.Host < 0 || m.Host >= len(r.Hosts) })
}

// residents matches the households of a host's scenario with the roster. They have no keys yet.
func (s *share) residents(host protocol.Party) ([]hems.Resident, error) {
	if s.isOperatorAlone(host) {
		return nil, nil
	}
	var residents []hems.Resident
	homes := s.scenario.Homes
	for n, m := range s.roster.Members {
		if m.Host != int(host) {
			continue
		}
		if len(homes) == 0 || homes[0].ID != m.ID || homes[0].Flexible() != m.Flexible {
			return nil, fmt.Errorf("%s is %w: its scenario does not match the roster at household %s",
				s.dir, ErrBadFolder, m.ID)
		}
		residents = append(residents, hems.Resident{Index: n, Home: homes[0]})
		homes = homes[1:]
	}
	if len(homes) > 0 {
		return nil, fmt.Errorf("%s is %w: the roster does not give it household %s", s.dir, ErrBadFolder, homes[0].ID)
	}
	return residents, nil
}

func (s *share) isOperatorAlone(host protocol.Party) bool {
	isResident := func(m public.Member) bool { return m.Host == int(host) }
	return s.roster.Operator != nil && *s.roster.Operator == int(host) &&
		!slices.ContainsFunc(s.roster.Members, isResident)
}

// Party is a folder that Split wrote, opened to run it.
type Party struct {
	// Config has the party's identity, and the broker's address and credentials.
	Config bus.Config

	*share
	householdKeys [][]byte
}

// Open reads a party's folder, and checks its key against the roster.
func Open(dir string) (*Party, error) {
	s, err := readShare(dir)
	if err != nil {
		return nil, err
	}
	secrets, err := folder.ReadJSON[secretsJSON](filepath.Join(dir, secretsFile))
	if err != nil {
		return nil, fmt.Errorf("%s is %w: its %s is missing or damaged", dir, ErrBadFolder, secretsFile)
	}
	self, pinned := protocol.Aggregator, s.roster.Aggregator
	if secrets.Party >= 0 && int(secrets.Party) < len(s.roster.Hosts) {
		self, pinned = secrets.Party, s.roster.Hosts[secrets.Party]
	}
	key, err := s.pinnedKey(secrets.Key, pinned)
	if err != nil {
		return nil, err
	}
	config := bus.Config{Access: secrets.Broker, Terms: s.scenario.Terms, Roster: s.roster, Self: self, Key: key}
	return &Party{Config: config, share: s, householdKeys: secrets.Households}, nil
}

func (s *share) pinnedKey(secret, pinned []byte) (secure.Key, error) {
	key, err := secure.ParseKey(secret)
	if err != nil || !bytes.Equal(key.Public(), pinned) {
		return key, fmt.Errorf("%s is %w: a key in its %s is not the one in the roster",
			s.dir, ErrBadFolder, secretsFile)
	}
	return key, nil
}

// Residents are a host's households, with their keys.
func (p *Party) Residents() ([]hems.Resident, error) {
	residents, err := p.residents(p.Config.Self)
	if err != nil || p.Config.Terms.Privacy == public.Plain {
		return residents, err
	}
	for i, r := range residents {
		var secret []byte
		if i < len(p.householdKeys) {
			secret = p.householdKeys[i]
		}
		residents[i].Key, err = p.pinnedKey(secret, p.roster.Members[r.Index].Key)
		if err != nil {
			return nil, err
		}
	}
	return residents, nil
}

func (s *share) outcomePath() string { return filepath.Join(s.dir, outcomeFile) }

// CheckOutcome says why the party could not write its outcome. That of an earlier run is replaced only with force.
func (p *Party) CheckOutcome(force bool) error {
	if _, err := os.Lstat(p.outcomePath()); err == nil && !force {
		return fmt.Errorf("%w %s; add --force to run again", folder.ErrTaken, p.outcomePath())
	}
	return folder.CheckFile(p.outcomePath())
}

// WriteOutcome writes the aggregator's outcome, of a run that took some seconds.
func (p *Party) WriteOutcome(outcome *aggregator.Outcome, seconds float64) error {
	stored := aggregatorJSON{Outcome: outcome, Seconds: seconds}
	if m := p.Config.Terms.Mechanism; m.Program != nil {
		var err error
		stored.Mechanism, err = m.MarshalJSON()
		if err != nil {
			return err
		}
	}
	return folder.WriteJSON(p.outcomePath(), folder.Shared, &stored)
}

// WriteReport writes a host's outcome.
func (p *Party) WriteReport(report *hems.Report) error {
	return folder.WriteJSON(p.outcomePath(), folder.Private, report)
}
