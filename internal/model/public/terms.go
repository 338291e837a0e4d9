// Package public is the part of a scenario that everybody knows: the horizon, the community's cost,
// the mechanism and the roster. Nothing here describes a household's load or devices.
package public

import (
	"time"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The values of `privacy`.
const (
	Secure = "secure"
	Plain  = "plain"
)

// Faults are injected into a run on purpose.
type Faults struct {
	Drop, Duplicate float64
	// Delay is the mean of a uniform delay.
	Delay   time.Duration
	Crashes []Crash
}

// Crash stops a household when the request with this number, or a later one, reaches it.
type Crash struct {
	Household string `json:"household"`
	Request   uint64 `json:"request"`
}

// Terms are the rules of a run.
type Terms struct {
	Seed      int64
	Horizon   horizon.Horizon
	Cost      *cost.Function
	Privacy   string
	GroupSize int
	Mechanism Mechanism
	Faults    Faults
	// Rolling is nil if the horizon is planned at once.
	Rolling *Rolling
	Feeders []Feeder
	// Grid is nil if the scenario has no network.
	Grid *Grid
}

// HasLimits reports whether there is a limit on several households together, which a mechanism may have to keep.
func (t *Terms) HasLimits() bool {
	return t.Cost.SupplyKW != nil || t.Feeders != nil || t.HasVoltageLimits()
}

// SharesCost reports whether the mechanism shares a cost, and there is one to share.
func (t *Terms) SharesCost() bool { return t.Mechanism.SharesCost && t.Cost.Charges() }

// Sharing splits the cost of a total load by the mechanism's billing. It is nil if the cost is not shared.
func (t *Terms) Sharing(total cost.Load, shares float64, households int) *cost.Sharing {
	switch {
	case !t.SharesCost():
		return nil
	case t.Mechanism.Hourly:
		return t.Cost.ShareHourly(total, shares, households)
	}
	return t.Cost.ShareByEnergy(total, shares, households)
}

// Holder is embedded in a public type. It lets flexhood's own packages reach the terms through Of, without
// making them part of the API.
type Holder struct{ held *Terms }

// Hold wraps terms.
func Hold(t *Terms) Holder { return Holder{t} }

func (h Holder) heldTerms() *Terms { return h.held }

// Of is the terms that an aggregator.Community plays by.
func Of(c interface{ heldTerms() *Terms }) *Terms { return c.heldTerms() }
