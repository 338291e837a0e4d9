package grid

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

const (
	wattsPerKW = 1000
	// sameLevel is the factor within which two base voltages are of one voltage level. It is below √3, so that a
	// nominal voltage given from phase to phase is noticed.
	sameLevel = 1.5
)

// Connection puts a household in the place of a load of the network.
type Connection struct {
	// Load is empty for a household that is not on the grid.
	Load string
	// PowerFactor is 0 for the default of 1. Q = P·tan(acos PowerFactor), also on export.
	PowerFactor float64
}

// Settings override the file. A zero leaves it as it is.
type Settings struct {
	// SourceVPU is on the file's base.
	SourceVPU float64 `json:"source_v_pu,omitempty"`
	// NominalV is 1 pu at the households, from phase to neutral.
	NominalV float64 `json:"nominal_v,omitempty"`
}

// Point is a phase of a household's connection, at which the voltage to neutral is watched.
type Point struct {
	// Phase is 1, 2 or 3. A balanced network has only phase 1.
	Household, Phase int
}

// Model is a network with households on it. It is read-only, and so safe for many goroutines.
type Model struct {
	network  *Network
	settings Settings
	circuit  circuit
	source   phasors
	// noLoad are the voltages from which every flow starts.
	noLoad []phasors
	nodeOf []int
	legs   []leg
	points []Point
	// loadOf is the index of each household's load, or nowhere.
	loadOf []int
}

// nowhere stands for a missing index.
const nowhere = -1

// leg is a constant power between two conductors of a node.
type leg struct {
	node int
	ends Leg
	// household is nowhere for a load that keeps the file's power.
	household int
	// va is that power, or else what each kW of the household puts on this leg.
	va complex128
}

// Connect puts households in the place of loads. The other loads keep their power. Households that name one load
// share its place. The network must not change afterwards.
func (n *Network) Connect(households []Connection, s Settings) (*Model, error) {
	if err := n.Validate(); err != nil {
		return nil, err
	}
	if s.SourceVPU < 0 || s.NominalV < 0 || !inRange(s.SourceVPU) || !inRange(s.NominalV) {
		return nil, fmt.Errorf("source_v_pu %g and nominal_v %g must be positive", s.SourceVPU, s.NominalV)
	}
	m := &Model{network: n, settings: s}
	m.circuit, m.nodeOf = n.reduced()
	loads := map[string]int{}
	for i, load := range n.Loads {
		loads[n.key(load.Name)] = i
	}
	taken := make([]bool, len(n.Loads))
	for h, c := range households {
		if c.Load == "" {
			m.loadOf = append(m.loadOf, nowhere)
			continue
		}
		index, ok := loads[n.key(c.Load)]
		if !ok {
			return nil, fmt.Errorf("the network has no load %.40q", c.Load)
		}
		if err := m.addHousehold(h, n.Loads[index], c.PowerFactor); err != nil {
			return nil, fmt.Errorf("at load %.40q: %w", c.Load, err)
		}
		m.loadOf = append(m.loadOf, index)
		taken[index] = true
	}
	for i, load := range n.Loads {
		if !taken[i] {
			m.addLegs(load, nowhere, complex(load.KW, load.KVar))
		}
	}
	m.energise()
	return m, nil
}

func (m *Model) addHousehold(household int, load Load, powerFactor float64) error {
	if powerFactor == 0 {
		powerFactor = 1
	}
	if powerFactor < 0 || powerFactor > 1 || math.IsNaN(powerFactor) {
		return fmt.Errorf("the power factor %g is not between 0 and 1", powerFactor)
	}
	if nominal := m.settings.NominalV; nominal != 0 && m.baseV(load.Bus) != nominal {
		return fmt.Errorf("nominal_v is %g, but the network has %.4g V from phase to neutral there",
			nominal, m.baseV(load.Bus))
	}
	m.addLegs(load, household, complex(1, math.Tan(math.Acos(powerFactor))))
	for _, phase := range load.phases() {
		m.points = append(m.points, Point{household, phase})
	}
	return nil
}

func (m *Model) addLegs(load Load, household int, kva complex128) {
	va := scaled(kva, wattsPerKW/(float64(len(load.Legs))*m.copies()))
	for _, ends := range load.Legs {
		m.legs = append(m.legs, leg{node: m.nodeOf[load.Bus], ends: ends, household: household, va: va})
	}
}

// copies is how many phases each computed phase stands for.
func (m *Model) copies() float64 {
	if m.network.Balanced {
		return Phases
	}
	return 1
}

func (m *Model) energise() {
	source := m.network.Source
	if m.settings.SourceVPU != 0 {
		source.VPU = m.settings.SourceVPU
	}
	for p := range Phases {
		m.source[p] = cmplx.Rect(source.VPU*source.BaseV, -2*math.Pi*float64(p)/Phases)
	}
	m.noLoad = make([]phasors, len(m.circuit))
	m.circuit.sweep(m.source, make([]phasors, len(m.circuit)), m.noLoad)
}

// baseV is 1 pu at a bus: the nominal voltage of the settings on its level, and elsewhere the file's.
func (m *Model) baseV(bus int) float64 {
	base, nominal := m.network.Buses[bus].BaseV, m.settings.NominalV
	if nominal < base*sameLevel && base < nominal*sameLevel {
		return nominal
	}
	return base
}

// phases lists those that the load touches, rising.
func (l Load) phases() []int {
	var phases []int
	for phase := 1; phase <= Phases; phase++ {
		if slices.ContainsFunc(l.Legs, func(leg Leg) bool { return leg[0] == phase || leg[1] == phase }) {
			phases = append(phases, phase)
		}
	}
	return phases
}

// Points lists every phase of every connected household, by household. The caller must not change the list.
func (m *Model) Points() []Point { return m.points }

func (m *Model) busOf(household int) int { return m.network.Loads[m.loadOf[household]].Bus }

// DistanceOhm is a household's electrical distance: |Z| of the nearest transformer above it and of the lines from
// there, or of the lines from the source. Z is the phase's own for one phase, and the positive-sequence impedance for
// more. It is 0 for a household that is not on the grid.
func (m *Model) DistanceOhm(household int) float64 {
	if m.loadOf[household] == nowhere {
		return 0
	}
	var path []*Bus
	for i := m.busOf(household); i != 0; i = m.network.Buses[i].Parent {
		path = append(path, &m.network.Buses[i])
		if m.network.Buses[i].Transformer {
			break
		}
	}
	var z Matrix
	for _, b := range slices.Backward(path) {
		if b.Ratio != nil {
			z = z.Through(b.Ratio)
		}
		z = z.Plus(b.Impedance)
	}
	phases := m.network.Loads[m.loadOf[household]].phases()
	var sum complex128
	for i, p := range phases {
		sum += z[p-1][p-1]
		if next := phases[(i+1)%len(phases)]; next != p {
			sum -= z[p-1][next-1]
		}
	}
	return cmplx.Abs(sum) / float64(len(phases))
}
