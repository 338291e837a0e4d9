// Package public is the part of a scenario that everybody knows: the horizon, the community's cost,
// the mechanism and the roster. Nothing here describes a household's load or devices.
package public

import (
	"crypto/sha256"
	"encoding/json"
	"time"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The built-in mechanisms.
const (
	None            = "none"
	Individual      = "individual"
	BestResponse    = "best-response"
	DantzigWolfe    = "dantzig-wolfe"
	ProfileSteering = "profile-steering"
	MinMax          = "min-max"
)

// Values of the options.
const (
	Secure = "secure"
	Plain  = "plain"

	Proportional = "proportional"
	Hourly       = "hourly"
	Compensate   = "compensate"
	Contribution = "contribution"

	Auto  = "auto"
	MILP  = "milp"
	Exact = "exact"
	Fast  = "fast"

	Worst = "worst"
	Total = "total"
)

// Mechanism is a mechanism's name and options. Each mechanism reads only its own.
type Mechanism struct {
	Name   string
	Solver string
	Rounds int

	Billing   string
	Smoothing bool

	Incentives                 string
	Alpha, Delta, Epsilon, Gap float64
	Phase1                     string

	Tau        float64
	Iterations int
	TargetKW   horizon.Series
	// Accept is the most winners an iteration; 0 lets the mechanism choose.
	Accept int

	Objective string
}

// SharesCost reports whether households pay parts of the community's cost, and not their retail bills.
func (m Mechanism) SharesCost() bool { return m.Name == None || m.Name == BestResponse }

// CrossChecks reports whether households are to hand their problems to HiGHS.
func (m Mechanism) CrossChecks() bool { return m.Solver == MILP }

// BillsHourly reports whether households pay each slot's average price.
func (m Mechanism) BillsHourly() bool { return m.Billing == Hourly }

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
}

// SharesCost reports whether the mechanism shares a cost, and there is one to share.
func (t *Terms) SharesCost() bool { return t.Mechanism.SharesCost() && t.Cost.Charges() }

// Sharing splits the cost of a total load by the mechanism's billing. It is nil if the cost is not shared.
func (t *Terms) Sharing(total cost.Load, shares float64, households int) *cost.Sharing {
	switch {
	case !t.SharesCost():
		return nil
	case t.Mechanism.Billing == Hourly:
		return t.Cost.ShareHourly(total, shares, households)
	}
	return t.Cost.ShareByEnergy(total, shares, households)
}

// Digest is equal for two parties only if they play by the same terms and roster.
func Digest(terms *Terms, roster *Roster) ([]byte, error) {
	hash := sha256.New()
	err := json.NewEncoder(hash).Encode(struct {
		Terms  *Terms
		Supply horizon.Series
		Roster *Roster
	}{terms, terms.Cost.SupplyKW, roster})
	return hash.Sum(nil), err
}
