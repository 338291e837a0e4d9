package sim

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

// The files of a party's folder.
const (
	scenarioFile = "scenario.json"
	rosterFile   = "roster.json"
	secretsFile  = "secrets.json"
	outcomeFile  = "outcome.json"
)

// maxHosts keeps the copies of the roster, one for each host, within reason.
const maxHosts = 2000

// ErrBadFolder marks a folder that is not what Split, or a party after it, wrote.
var ErrBadFolder = errors.New("not a folder of a split run")

// rosterJSON is public, and the same for every party.
type rosterJSON struct {
	Version int `json:"version"`
	*public.Roster
	// Crashes are here because a host's scenario cannot name other hosts' households.
	Crashes []public.Crash `json:"crashes,omitempty"`
}

type secretsJSON struct {
	// Party is a host's index, or −1 for the aggregator.
	Party  protocol.Party `json:"party"`
	Key    []byte         `json:"key"`
	Broker bus.Access     `json:"broker"`
	// Households are the keys of the host's households, in roster order.
	Households [][]byte `json:"household_keys,omitempty"`
}

// SplitOptions say how to split a scenario.
type SplitOptions struct {
	Hosts int
	// URL is where the parties will find the broker; nats://127.0.0.1:4222 by default.
	URL string
	// Force allows replacing an earlier split.
	Force bool
}

var partyFolder = regexp.MustCompile(`^(broker|aggregator|host-\d+)$`)

// Split writes a folder for each party of a run on many hosts: the broker's configuration, the aggregator's
// public data, and each host's own households, all with fresh keys and credentials.
func Split(s *scenarios.Scenario, dir string, o SplitOptions) error {
	if o.Hosts < 1 || o.Hosts > min(maxHosts, s.Households()) {
		return fmt.Errorf("--hosts must be from 1 to %d for this scenario, not %d", min(maxHosts, s.Households()), o.Hosts)
	}
	o.URL = cmp.Or(o.URL, "nats://127.0.0.1:4222")
	listen, err := listenAddress(o.URL)
	if err != nil {
		return err
	}
	whole := resolved.Of(s)
	c, err := newCast(whole, o.Hosts)
	if err != nil {
		return err
	}
	return folder.Target{Dir: dir, Force: o.Force, Owns: partyFolder.MatchString}.Write(func(dir string) error {
		passwords := make([]string, o.Hosts+1)
		for i := range passwords {
			passwords[i] = rand.Text()
			party := protocol.Party(i - 1)
			access := bus.Access{URL: o.URL, User: bus.User(c.roster.Run, party), Password: passwords[i]}
			if err := c.writeParty(filepath.Join(dir, party.String()), whole, party, access); err != nil {
				return err
			}
		}
		if err := os.Mkdir(filepath.Join(dir, "broker"), 0o700); err != nil {
			return err
		}
		return folder.File(filepath.Join(dir, "broker", "nats.conf"), folder.Private, func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "listen: %q\nauthorization {\n%s}\n", listen, bus.Users(c.roster.Run, passwords))
			return err
		})
	})
}

// listenAddress is where a broker must listen to be found at the first of some URLs.
func listenAddress(urls string) (string, error) {
	first, _, _ := strings.Cut(urls, ",")
	u, err := url.Parse(first)
	if err != nil || u.Hostname() == "" || u.User != nil {
		return "", errors.New("--nats must be a URL without credentials, such as nats://broker.example.org:4222")
	}
	host := "0.0.0.0"
	if u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback() {
		host = u.Hostname()
	}
	return net.JoinHostPort(host, cmp.Or(u.Port(), "4222")), nil
}

func (c *cast) writeParty(dir string, whole *resolved.Scenario, party protocol.Party, access bus.Access) error {
	terms := *whole.Terms
	terms.Faults.Crashes = nil
	part := resolved.Scenario{Name: whole.Name, Terms: &terms}
	secrets := secretsJSON{Party: party, Key: c.aggregator.Secret(), Broker: access}
	if party == protocol.Aggregator {
		for _, h := range whole.Homes {
			part.Homes = append(part.Homes, home.Bare(h.ID, terms.Horizon))
		}
	} else {
		part.OutdoorC, part.Retail, secrets.Key = whole.OutdoorC, whole.Retail, c.hosts[party].Secret()
		for _, r := range c.residents[party] {
			part.Homes, secrets.Households = append(part.Homes, r.Home), append(secrets.Households, r.Key.Secret())
		}
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	return errors.Join(
		folder.File(filepath.Join(dir, scenarioFile), folder.Private, part.WriteJSON),
		folder.WriteJSON(filepath.Join(dir, rosterFile), folder.Shared, &rosterJSON{protocol.Version, c.roster, whole.Terms.Faults.Crashes}),
		folder.WriteJSON(filepath.Join(dir, secretsFile), folder.Private, &secrets))
}

// party is a folder that Split wrote, without its secrets.
type party struct {
	dir      string
	scenario *resolved.Scenario
	roster   *public.Roster
}

var runName = regexp.MustCompile(`^[a-z0-9]+$`)

func readParty(dir string) (*party, error) {
	r, err := folder.ReadJSON[rosterJSON](filepath.Join(dir, rosterFile))
	if err != nil {
		return nil, fmt.Errorf("%s is %w: %w", dir, ErrBadFolder, err)
	}
	valid := r.Version == protocol.Version && r.Roster != nil && runName.MatchString(r.Run)
	for i := 0; valid && i < len(r.Members); i++ {
		valid = r.Members[i].Host >= 0 && r.Members[i].Host < len(r.Hosts)
	}
	if !valid {
		return nil, fmt.Errorf("%s is %w: its %s is damaged, or of another version", dir, ErrBadFolder, rosterFile)
	}
	s, err := scenarios.Load(filepath.Join(dir, scenarioFile))
	if err != nil {
		return nil, err
	}
	resolved.Of(s).Terms.Faults.Crashes = r.Crashes
	return &party{dir, resolved.Of(s), r.Roster}, nil
}

// secrets reads the party's keys, and checks its own against the roster.
func (p *party) secrets() (*secretsJSON, secure.Key, error) {
	s, err := folder.ReadJSON[secretsJSON](filepath.Join(p.dir, secretsFile))
	if err != nil {
		return nil, secure.Key{}, fmt.Errorf("%s is %w: its %s is missing or damaged", p.dir, ErrBadFolder, secretsFile)
	}
	pinned := p.roster.Aggregator
	if s.Party >= 0 && int(s.Party) < len(p.roster.Hosts) {
		pinned = p.roster.Hosts[s.Party]
	} else {
		s.Party = protocol.Aggregator
	}
	key, err := p.pinnedKey(s.Key, pinned)
	return s, key, err
}

func (p *party) pinnedKey(secret, pinned []byte) (secure.Key, error) {
	key, err := secure.ParseKey(secret)
	if err != nil || string(key.Public()) != string(pinned) {
		return key, fmt.Errorf("%s is %w: a key in its %s is not the one in the roster", p.dir, ErrBadFolder, secretsFile)
	}
	return key, nil
}
