// Package resolved is a scenario with its populations drawn, its files read and its times turned into slots.
package resolved

import (
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Version is that of the scenario format.
const Version = 1

// Scenario is read-only once loaded.
type Scenario struct {
	Name     string
	Terms    *public.Terms
	OutdoorC horizon.Series
	Retail   home.Retail
	Homes    []*home.Home
	// Forecast and History are what the households of a rolling run have in common, unless they have their own.
	Forecast forecast.Methods
	History  forecast.History
}

// Members is what the roster says of each household, before hosts and keys are given out.
func (s *Scenario) Members() []public.Member {
	members := make([]public.Member, len(s.Homes))
	for n, h := range s.Homes {
		members[n] = public.Member{ID: h.ID, Equipped: h.Equipped(), Flexible: h.Flexible(), Place: h.Place}
	}
	return members
}

// Places are those of the households, in their order.
func (s *Scenario) Places() []public.Place {
	places := make([]public.Place, len(s.Homes))
	for n, h := range s.Homes {
		places[n] = h.Place
	}
	return places
}

// Holder is embedded in the public scenario type. It lets flexhood's own packages reach the contents
// through Of, without making them part of the API.
type Holder struct{ scenario *Scenario }

// Hold wraps a scenario.
func Hold(s *Scenario) Holder { return Holder{s} }

func (h Holder) held() *Scenario { return h.scenario }

// Of is the contents of a public scenario.
func Of(s interface{ held() *Scenario }) *Scenario { return s.held() }
