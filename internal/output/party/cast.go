// Package party makes the parties of a run with their keys, and writes and reads their folders for a run on many hosts.
package party

import (
	"crypto/rand"
	"errors"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/internal/privacy/secure"
)

// runNameLength gives 60 random bits, so that runs on one broker do not meet.
const runNameLength = 12

// Cast is the parties of a run with their private keys.
type Cast struct {
	Roster     *public.Roster
	Aggregator secure.Key
	Hosts      []secure.Key
	// Residents are those of each host.
	Residents [][]hems.Resident
}

// NeedsOperator reports whether a run keeps a band of voltages.
func NeedsOperator(terms *public.Terms) bool {
	d, _ := mechanism.Of(terms)
	return terms.HasVoltageLimits() && d.Supply.Kept()
}

// NewCast deals the households out to hosts in runs, so that most hops of the ring stay on one host.
// The first host is the operator too, if the run needs one.
func NewCast(s *resolved.Scenario, hosts int) (*Cast, error) {
	count := 1 + hosts
	if s.Terms.Privacy != public.Plain {
		count += len(s.Homes)
	}
	keys, err := secure.NewKeys(count)
	if err != nil {
		return nil, err
	}
	newKey := func() (private secure.Key, public []byte) {
		private, keys = keys[0], keys[1:]
		return private, private.Public()
	}
	roster := &public.Roster{
		Run:     strings.ToLower(rand.Text()[:runNameLength]),
		Hosts:   make([][]byte, hosts),
		Members: s.Members(),
	}
	if NeedsOperator(s.Terms) {
		roster.Operator = new(0)
	}
	c := &Cast{Roster: roster, Hosts: make([]secure.Key, hosts), Residents: make([][]hems.Resident, hosts)}
	c.Aggregator, roster.Aggregator = newKey()
	for i := range hosts {
		c.Hosts[i], roster.Hosts[i] = newKey()
	}
	for n, h := range s.Homes {
		member, resident := &roster.Members[n], hems.Resident{Index: n, Home: h}
		if s.Terms.Privacy != public.Plain {
			resident.Key, member.Key = newKey()
		}
		member.Host = n * hosts / len(s.Homes)
		c.Residents[member.Host] = append(c.Residents[member.Host], resident)
	}
	return c, nil
}

// setOperatorApart gives the operator a last host of its own, without households.
func (c *Cast) setOperatorApart() error {
	if c.Roster.Operator == nil {
		return errors.New("--operator-apart needs grid.limits: keep, and a mechanism that keeps limits")
	}
	keys, err := secure.NewKeys(1)
	if err != nil {
		return err
	}
	c.Roster.Operator = new(len(c.Hosts))
	c.Roster.Hosts = append(c.Roster.Hosts, keys[0].Public())
	c.Hosts, c.Residents = append(c.Hosts, keys[0]), append(c.Residents, nil)
	return nil
}

// Secrets are the keys that an audit needs.
func (c *Cast) Secrets() audit.Keys {
	keys := audit.Keys{Roster: c.Roster, Aggregator: c.Aggregator.Secret(), Host: c.Hosts[0].Secret()}
	for _, resident := range slices.Concat(c.Residents...) {
		keys.Households = append(keys.Households, resident.Key.Secret())
	}
	return keys
}
