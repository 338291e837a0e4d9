package party

import (
	"encoding/json"
	"errors"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// The files of a party's folder.
const (
	scenarioFile = "scenario.json"
	rosterFile   = "roster.json"
	secretsFile  = "secrets.json"
	outcomeFile  = "outcome.json"
	// checkpointDir belongs to a rolling run. A host's also holds its schedules, which merge reads.
	checkpointDir = "checkpoints"
)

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

// aggregatorJSON is the aggregator's outcome.json. A host's is a hems.Report.
type aggregatorJSON struct {
	*aggregator.Outcome
	Seconds float64 `json:"seconds"`
	// Mechanism is the one that ran, as a scenario has it, if that was a program. The folder may name another.
	Mechanism json.RawMessage `json:"mechanism,omitempty"`
}
