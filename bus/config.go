package bus

import (
	"log/slog"
	"time"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Terms are the rules of a run that every party knows: the seed, the horizon, the community's cost, the privacy
// mode, the mechanism and the injected faults. They say nothing of any household's load or devices.
//
// Package sim makes them from a scenario. The bus reads the seed and the faults, and checks that all parties
// have the same terms.
type Terms = public.Terms

// Roster lists the parties of a run: the run's name on the broker, the public keys of the aggregator and of
// each host, and for each household its id, its host and its public key.
//
// Package sim makes one for each run. sim.Split writes it into every party's folder.
type Roster = public.Roster

// Key is a party's private X25519 key. Its public half is in the Roster. Two parties derive from their keys the
// secret that authenticates and encrypts the frames between them.
//
// Package sim draws the keys for each run. sim.Split writes each into its owner's folder alone.
type Key = secure.Key

// LeastSilence is the shortest Config.Silence that spans enough heartbeats to mean anything.
const LeastSilence = 3 * heartbeat

// Config is what a party needs to join a run. Package sim fills it in.
type Config struct {
	// Access says how to reach the broker.
	Access Access
	// Terms and Roster must be the same for every party.
	Terms  *Terms
	Roster *Roster
	// Self is this party, and Key is its private key.
	Self protocol.Party
	Key  Key
	// Wait is how long to wait for the broker and the other parties to appear. With 0 the broker must be there.
	// In a run that is Resumable, it is also how long to wait for a party that has fallen silent.
	Wait time.Duration
	// Silence is how long a host may be silent before it counts as lost; hosts give the aggregator
	// twice as long. With 0, nobody is ever given up, which suits parties that share a process.
	Silence time.Duration
	// SameProcess says that all parties are known to be running. If they do not hear each other, the brokers are at
	// fault, and the run fails.
	SameProcess bool
	// Checkpoints is the folder in which this party saves the state of a rolling run. The run goes on from what is
	// there. Without one, a host keeps all schedules in memory.
	Checkpoints string
	// Log gets refused messages and changes of the connection. It may be nil.
	Log *slog.Logger
	// Tap, if not nil, sees every message that this party sends, from any goroutine.
	Tap func(subject string, data []byte)
}

// Resumable reports whether a party of the run can be killed, and come back: whether it is a rolling one, with
// checkpoints, in several processes. Such a run may have one session after another.
func (c *Config) Resumable() bool {
	return c.Terms.Rolling != nil && c.Checkpoints != "" && !c.SameProcess
}
