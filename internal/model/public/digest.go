package public

import (
	"crypto/sha256"
	"encoding/json"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The digest is a hash of JSON, and hosts of every release compare it. So the fields below, their names and their
// order are part of version 1 of the protocol. An option that only the aggregator reads need not be added.
type (
	digested struct {
		Terms  digestedTerms
		Supply horizon.Series
		Roster *Roster
	}
	digestedTerms struct {
		Seed      int64
		Horizon   horizon.Horizon
		Cost      *cost.Function
		Privacy   string
		GroupSize int
		Mechanism digestedMechanism
		Faults    Faults
		Rolling   *Rolling `json:",omitempty"`
		Feeders   []Feeder `json:",omitempty"`
		Grid      *Grid    `json:",omitempty"`
	}
	digestedMechanism struct {
		Name, Solver               string
		Rounds                     int
		Billing                    string
		Smoothing                  bool
		Incentives                 string
		Alpha, Delta, Epsilon, Gap float64
		Phase1                     string
		Tau                        float64
		Iterations                 int
		TargetKW                   horizon.Series
		Accept                     int
		Objective                  string
	}
)

// Digest is equal for two parties only if they play by the same terms and roster.
func Digest(t *Terms, roster *Roster) ([]byte, error) {
	m := t.Mechanism.ForHosts()
	terms := digestedTerms{
		Seed: t.Seed, Horizon: t.Horizon, Cost: t.Cost, Privacy: t.Privacy, GroupSize: t.GroupSize, Faults: t.Faults,
		Rolling: t.Rolling, Feeders: t.Feeders, Grid: t.Grid,
		Mechanism: digestedMechanism{
			Name: m.Name, Solver: m.Choice("solver"), Rounds: m.Integer("rounds"),
			Billing: m.Choice("billing"), Smoothing: m.Flag("smoothing"),
			Incentives: m.Choice("incentives"), Alpha: m.Number("alpha"), Delta: m.Number("delta"),
			Epsilon: m.Number("epsilon"), Gap: m.Number("gap"), Phase1: m.Choice("phase1"),
			Tau: m.Number("tau"), Iterations: m.Integer("iterations"), TargetKW: m.Series("target_kw"),
			Accept: m.Integer("accept"), Objective: m.Choice("objective"),
		},
	}
	hash := sha256.New()
	err := json.NewEncoder(hash).Encode(digested{Terms: terms, Supply: t.Cost.SupplyKW, Roster: roster})
	return hash.Sum(nil), err
}
