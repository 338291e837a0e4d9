// Package grid is a radial distribution network and its AC power flow, unbalanced in three phases or balanced.
//
// A Network is what a file describes. Connect puts households on it and returns a Model, whose Solve runs the
// backward/forward sweep of Kersting, Distribution System Modeling and Analysis. Loads have constant power.
package grid

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
)

const (
	// MaxBuses bounds the memory and time that a network can take.
	MaxBuses = 100_000
	// largest is far above any real quantity in volts, ohms, siemens or kW, and far below overflow.
	largest = 1e12
	// lowestBaseV keeps per-unit voltages finite.
	lowestBaseV = 1
)

// Network is a tree of buses that is fed at its root.
type Network struct {
	// Balanced networks are solved for phase 1 alone, which stands for all three.
	Balanced bool `json:"balanced,omitempty"`
	// IgnoreCase says that the names of loads match in any letter case.
	IgnoreCase bool   `json:"ignore_case,omitempty"`
	Source     Source `json:"source"`
	// Buses[0] is the source's, and every other comes after its parent.
	Buses  []Bus   `json:"buses"`
	Loads  []Load  `json:"loads,omitempty"`
	Shunts []Shunt `json:"shunts,omitempty"`
}

// Source is a symmetric voltage of VPU × BaseV from phase to neutral, behind the impedance of the first bus.
type Source struct {
	BaseV float64 `json:"base_v"`
	VPU   float64 `json:"v_pu"`
}

// Bus is a bus with the branch that feeds it: V = Ratio·V(Parent) − Impedance·I.
type Bus struct {
	Name string `json:"name"`
	// BaseV is 1 pu, from phase to neutral.
	BaseV float64 `json:"base_v"`
	// Dead marks the phases that the branch does not bring.
	Dead [Phases]bool `json:"dead,omitzero"`
	// XY is the position in the file, if it gives one.
	XY *[2]float64 `json:"xy,omitempty"`
	// Parent is an index of Buses. That of the first bus means nothing.
	Parent    int    `json:"parent"`
	Impedance Matrix `json:"ohm,omitzero"`
	// Ratio is nil where each phase simply carries on.
	Ratio       *Ratio `json:"ratio,omitempty"`
	Transformer bool   `json:"transformer,omitempty"`
}

// Leg is the two conductors between which a part of a load hangs: phases from 1, or 0 for the neutral.
type Leg [2]int

// Load draws constant power, in equal parts on its legs. In a balanced network it has the one leg {1, 0}.
type Load struct {
	// Name is empty for a fixed injection, whose place no household can take.
	Name string  `json:"name,omitempty"`
	Bus  int     `json:"bus"`
	Legs []Leg   `json:"legs"`
	KW   float64 `json:"kw"`
	KVar float64 `json:"kvar"`
}

// Shunt is a constant admittance at a bus.
type Shunt struct {
	Bus        int    `json:"bus"`
	Admittance Matrix `json:"siemens"`
	// OfBranch says that it is part of a line or transformer, so that its power counts as a loss.
	OfBranch bool `json:"of_branch,omitempty"`
}

// LoadNames lists the loads that a household can take, in the file's order.
func (n *Network) LoadNames() []string {
	var names []string
	for _, load := range n.Loads {
		if load.Name != "" {
			names = append(names, load.Name)
		}
	}
	return names
}

// FindLoad returns a load's name as the file spells it.
func (n *Network) FindLoad(name string) (canonical string, ok bool) {
	for _, load := range n.Loads {
		if load.Name != "" && (load.Name == name || n.IgnoreCase && strings.EqualFold(load.Name, name)) {
			return load.Name, true
		}
	}
	return "", false
}

func (n *Network) key(name string) string {
	if n.IgnoreCase {
		return strings.ToLower(name)
	}
	return name
}

// UnmarshalJSON refuses a network that is not valid.
func (n *Network) UnmarshalJSON(data []byte) error {
	type fields Network
	var decoded Network
	if err := json.Unmarshal(data, (*fields)(&decoded)); err != nil {
		return err
	}
	if err := decoded.Validate(); err != nil {
		return err
	}
	*n = decoded
	return nil
}

// Validate checks that the network is a tree with finite values, and that its loads are on live phases.
func (n *Network) Validate() error {
	if len(n.Buses) == 0 || len(n.Buses) > MaxBuses {
		return fmt.Errorf("the network has %d buses, and must have from 1 to %d", len(n.Buses), MaxBuses)
	}
	if !validBase(n.Source.BaseV) || !validBase(n.Source.BaseV*n.Source.VPU) {
		return errors.New("the voltage of the network's source is out of range")
	}
	for i := range n.Buses {
		if err := n.Buses[i].validate(i); err != nil {
			return fmt.Errorf("bus %.40q of the network: %w", n.Buses[i].Name, err)
		}
	}
	named := map[string]bool{}
	for _, load := range n.Loads {
		if err := n.validateLoad(load); err != nil {
			return fmt.Errorf("load %.40q of the network: %w", load.Name, err)
		}
		if load.Name != "" && named[n.key(load.Name)] {
			return fmt.Errorf("the network has two loads named %.40q", load.Name)
		}
		named[n.key(load.Name)] = true
	}
	for i, shunt := range n.Shunts {
		if shunt.Bus < 0 || shunt.Bus >= len(n.Buses) || !shunt.Admittance.valid() {
			return fmt.Errorf("shunt %d of the network has no bus, or its admittance is out of range", i)
		}
	}
	return nil
}

func (b *Bus) validate(index int) error {
	switch {
	case index > 0 && (b.Parent < 0 || b.Parent >= index):
		return errors.New("it does not come after its parent")
	case !validBase(b.BaseV):
		return errors.New("its base voltage is out of range")
	case !b.Impedance.valid():
		return errors.New("its impedance is out of range or not symmetric")
	case b.XY != nil && (!inRange(b.XY[0]) || !inRange(b.XY[1])):
		return errors.New("its position is out of range")
	case b.Dead == [Phases]bool{true, true, true}:
		return errors.New("it has no phase")
	case b.Ratio == nil:
		return nil
	}
	for _, row := range b.Ratio {
		if !inRange(row[0]) || !inRange(row[1]) || !inRange(row[2]) {
			return errors.New("its ratio is out of range")
		}
	}
	return nil
}

func (n *Network) validateLoad(load Load) error {
	switch {
	case load.Bus < 0 || load.Bus >= len(n.Buses):
		return errors.New("it has no bus")
	case !inRange(load.KW) || !inRange(load.KVar):
		return errors.New("its power is out of range")
	case len(load.Legs) == 0 || len(load.Legs) > Phases:
		return errors.New("it must have one, two or three legs")
	case n.Balanced && (len(load.Legs) != 1 || load.Legs[0] != Leg{1, 0}):
		return errors.New("it is not balanced")
	}
	for _, leg := range load.Legs {
		if leg[0] == leg[1] {
			return errors.New("both ends of a leg are on one conductor")
		}
		for _, phase := range leg {
			if phase < 0 || phase > Phases || phase > 0 && n.Buses[load.Bus].Dead[phase-1] {
				return fmt.Errorf("its bus has no phase %d", phase)
			}
		}
	}
	return nil
}

func inRange(v float64) bool { return math.Abs(v) <= largest }

func validBase(volts float64) bool { return volts >= lowestBaseV && volts <= largest }
