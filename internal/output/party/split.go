package party

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// maxHosts keeps the copies of the roster, one for each host, within reason.
	maxHosts      = 2000
	privateFolder = 0o700
)

var partyFolder = regexp.MustCompile(`^(broker|aggregator|host-\d+)$`)

// Target is the folder of a split run. An earlier split there is replaced only with force.
func Target(dir string, force bool) folder.Target {
	return folder.Target{Dir: dir, Force: force, Owns: partyFolder.MatchString}
}

// Split writes a folder for the broker, the aggregator and each of a number of hosts, which will find the broker at
// some URLs. With operatorApart, one more host is the network's operator.
func Split(s *resolved.Scenario, target folder.Target, hosts int, urls string, operatorApart bool) error {
	if most := min(maxHosts, len(s.Homes)); hosts < 1 || hosts > most {
		return fmt.Errorf("--hosts must be from 1 to %d for this scenario, not %d", most, hosts)
	}
	c, err := NewCast(s, hosts)
	if err == nil && operatorApart {
		err = c.setOperatorApart()
	}
	if err != nil {
		return err
	}
	passwords := make([]string, 1+len(c.Hosts))
	for i := range passwords {
		passwords[i] = rand.Text()
	}
	configuration, err := bus.Configuration(urls, bus.Users(c.Roster.Run, passwords))
	if err != nil {
		return err
	}
	return target.Write(func(dir string) error {
		for i, password := range passwords {
			party := protocol.Party(i - 1)
			access := bus.Access{URL: urls, User: bus.User(c.Roster.Run, party), Password: password}
			if err := c.writeParty(filepath.Join(dir, party.String()), s, party, access); err != nil {
				return err
			}
		}
		return writeBroker(filepath.Join(dir, "broker"), configuration)
	})
}

func writeBroker(dir, configuration string) error {
	if err := os.Mkdir(dir, privateFolder); err != nil {
		return err
	}
	return folder.File(filepath.Join(dir, "nats.conf"), folder.Private, func(w io.Writer) error {
		_, err := io.WriteString(w, configuration)
		return err
	})
}

// writeParty gives a host only its own households. The aggregator, and an operator that is apart, get only the
// households' ids and places.
func (c *Cast) writeParty(dir string, whole *resolved.Scenario, party protocol.Party, access bus.Access) error {
	terms := *whole.Terms
	terms.Faults.Crashes = nil
	part := resolved.Scenario{Name: whole.Name, Terms: &terms}
	part.Forecast.Prices = whole.Forecast.Prices
	secrets := secretsJSON{Party: party, Broker: access}
	if party == protocol.Aggregator {
		secrets.Key = c.Aggregator.Secret()
	} else {
		secrets.Key = c.Hosts[party].Secret()
		terms.Mechanism = terms.Mechanism.ForHosts()
		if c.Residents[party] != nil {
			part.OutdoorC, part.Retail = whole.OutdoorC, whole.Retail
			part.Forecast, part.History = whole.Forecast, whole.History
		}
		for _, r := range c.Residents[party] {
			part.Homes = append(part.Homes, r.Home)
			secrets.Households = append(secrets.Households, r.Key.Secret())
		}
	}
	if part.Homes == nil {
		for _, h := range whole.Homes {
			bare := home.Bare(h.ID, terms.Horizon)
			bare.Place = h.Place
			part.Homes = append(part.Homes, bare)
		}
	}
	if err := os.Mkdir(dir, privateFolder); err != nil {
		return err
	}
	roster := rosterJSON{Version: protocol.Version, Roster: c.Roster, Crashes: whole.Terms.Faults.Crashes}
	return errors.Join(
		folder.File(filepath.Join(dir, scenarioFile), folder.Private, part.WriteJSON),
		folder.WriteJSON(filepath.Join(dir, rosterFile), folder.Shared, &roster),
		folder.WriteJSON(filepath.Join(dir, secretsFile), folder.Private, &secrets))
}
