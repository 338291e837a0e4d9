package public

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
)

// The option through which a mechanism tells households which solver to use, and its values.
const (
	SolverOption = "solver"
	SolverAuto   = "auto"
	SolverMILP   = "milp"
)

// Mechanism is a scenario's mechanism, with what everybody must know of its definition.
// It implements aggregator.Options.
type Mechanism struct {
	Name    string
	Options format.Settings

	// Passive is set if it moves nobody.
	Passive bool
	// SharesCost is set if households pay parts of the community's cost, and Hourly if by each slot's average price.
	SharesCost, Hourly bool
	// StandIn is nil for a mechanism that every host knows. For any other, hosts are told this one in its place.
	// That is enough, since they only answer requests.
	StandIn *Mechanism
	// Program is nil unless the mechanism is a program of the user's own. It is then a *command.Mechanism.
	Program json.Marshaler
}

// ForHosts is the mechanism as hosts know it.
func (m Mechanism) ForHosts() Mechanism {
	if m.StandIn != nil {
		return *m.StandIn
	}
	return m
}

// Number is the value of an option.
func (m Mechanism) Number(name string) float64 { return m.Options.Get(name).Number }

// Integer is the value of an option.
func (m Mechanism) Integer(name string) int { return int(m.Number(name)) }

// Choice is the value of an option.
func (m Mechanism) Choice(name string) string { return m.Options.Get(name).Text }

// Flag is the value of an option.
func (m Mechanism) Flag(name string) bool { return m.Options.Get(name).Flag }

// Series is the value of an option.
func (m Mechanism) Series(name string) []float64 { return slices.Clone(m.Options.Get(name).Series) }

// CrossChecks reports whether households are to hand their problems to HiGHS.
func (m Mechanism) CrossChecks() bool { return m.ForHosts().Choice(SolverOption) == SolverMILP }

// BillsHourly reports whether households pay each slot's average price.
func (m Mechanism) BillsHourly() bool { return m.Hourly }

// MarshalJSON writes the mechanism as a scenario has it.
func (m Mechanism) MarshalJSON() ([]byte, error) {
	data, err := json.Marshal(append(format.Settings{format.TextSetting("name", m.Name)}, m.Options...))
	if err != nil || m.Program == nil {
		return data, err
	}
	declaration, err := m.Program.MarshalJSON()
	return fmt.Appendf(data[:len(data)-1], `,"program":%s}`, declaration), err
}
