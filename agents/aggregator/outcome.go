package aggregator

import (
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// The statuses that a mechanism can set. docs/results.md says what each one promises.
const (
	Complete          = "complete"
	Optimal           = "optimal"
	Feasible          = "feasible"
	Equilibrium       = "equilibrium"
	DeviceEquilibrium = "device-equilibrium"
	Settled           = "settled"
	WithinGap         = "within-gap"
	RoundLimit        = "round-limit"
	NodeLimit         = "node-limit"
)

var statuses = []string{
	Complete, Optimal, Feasible, Equilibrium, DeviceEquilibrium, Settled, WithinGap, RoundLimit, NodeLimit,
}

// Statuses lists those that a mechanism can set.
func Statuses() []string { return slices.Clone(statuses) }

// Round is a row of rounds.csv. A nil field does not apply.
type Round struct {
	// Round counts the rows from 0.
	Round int `json:"round"`
	// Phase names the part of the mechanism.
	Phase string `json:"phase"`
	// Objective is the value of what the mechanism minimises, and LowerBound the best bound on that so far.
	Objective  *float64 `json:"objective,omitempty"`
	LowerBound *float64 `json:"lower_bound,omitempty"`
	// Cost and PeakKW are those of the community's load.
	Cost   *float64 `json:"cost,omitempty"`
	PeakKW *float64 `json:"peak_kw,omitempty"`
	// NormKW is the load's distance from the target, and BurdenGini the inequality of the households' burdens.
	NormKW     *float64 `json:"norm_kw,omitempty"`
	BurdenGini *float64 `json:"burden_gini,omitempty"`
	// Moved counts the households that changed their plan.
	Moved *int `json:"moved,omitempty"`
	// BoundClaimed tells whoever follows the progress that the bound is only a program's word. It is no column.
	BoundClaimed bool `json:"-"`
	// Reached is set for whoever follows the progress of a rolling run. It is no column.
	Reached *Reached `json:"-"`
}

// Outcome is all that the aggregator knows at the end of a run.
type Outcome struct {
	// Session is the same for all parties of one run, and differs between runs.
	Session    []byte   `json:"session"`
	Status     string   `json:"status"`
	LowerBound *float64 `json:"lower_bound"`
	// Certified is set if the bound comes from Certify, and not from the mechanism's own Prove.
	Certified bool `json:"certified,omitempty"`
	// Price is per kWh in each slot, or nil.
	Price  []float64 `json:"price"`
	Rounds []Round   `json:"rounds"`
	Notes  []string  `json:"notes"`
	// FeederPrices has, for each of the scenario's feeders, what its own limits add to the price of a kWh in each slot.
	// PlacePrices has, for each household, the mean surcharge of all feeders and the voltage, counting a discount
	// as 0. Both may be nil.
	FeederPrices [][]float64 `json:"feeder_prices,omitempty"`
	PlacePrices  []float64   `json:"place_prices,omitempty"`
	// Played is how many of those rows are rounds of the mechanism. If it is absent, all but the first are.
	Played *int `json:"played,omitempty"`
	// Still is set if the last round of turns was on the true cost, and nobody has moved in it or since.
	Still bool `json:"still,omitempty"`
	// Beta is where the bisection ended, and Rate the δ·Γ per kWh that it gives.
	Beta *float64 `json:"beta,omitempty"`
	Rate float64  `json:"rate,omitempty"`
	// Bonus is the part of the incentives that was shared out after the minimisation.
	Bonus float64 `json:"bonus,omitempty"`
	// Protocol is the version that the run spoke. An aggregator that speaks only the first leaves it out.
	Protocol int `json:"protocol,omitempty"`
	// Spent is nil unless the run was differentially private.
	Spent *Spent `json:"spent,omitempty"`
	// Missing households are assumed to keep their default behaviour, and those who Left to be
	// disconnected. Both are indices into the roster.
	Missing []int `json:"missing"`
	Left    []int `json:"left"`
	// AbsentHosts are those that a rolling run has ended without, by their index.
	AbsentHosts []protocol.Party `json:"absent_hosts,omitempty"`
	// Messages and Bytes are the traffic on the bus, without repeats and heartbeats.
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
	// Retries counts the messages that were sent again because they were lost.
	Retries int64 `json:"retries"`
}

// RoundsPlayed is the number of the mechanism's rounds.
func (o *Outcome) RoundsPlayed() int {
	if o.Played != nil {
		return *o.Played
	}
	return max(0, len(o.Rounds)-1)
}
