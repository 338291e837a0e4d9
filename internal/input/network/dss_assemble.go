package network

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// part is an element that is connected to buses.
type part interface {
	element
	terminals() []*terminal
	// addTo adds it to the network, given the index of each terminal's bus.
	addTo(a *assembly, o *object, buses []int) error
}

// assembly turns the objects of a finished script into parts.
type assembly struct {
	parts
	circuit *circuit
	hz      float64
	// busIndex is keyed by names in lower case.
	busIndex map[string]int
	// These count the objects that a note is about, and hold the first.
	voltageDependent, kvarDropped, offBase tally
}

// tally gathers one note for many elements.
type tally struct {
	first string
	count int
}

func (t *tally) add(origin string) {
	t.first = cmp.Or(t.first, origin)
	t.count++
}

// note appends the remark, if anything was counted.
func (t *tally) note(notes []string, remark string) []string {
	switch t.count {
	case 0:
		return notes
	case 1:
		return append(notes, t.first+": "+remark)
	}
	return append(notes, fmt.Sprintf("%s and %d more: %s", t.first, t.count-1, remark))
}

const constantPowerNote = "the file makes the power depend on the voltage, but it is taken as constant"

func (s *script) assemble() (*parts, error) {
	source := s.byName[sourceName]
	a := &assembly{circuit: &s.circuit, hz: cmp.Or(s.hz, source.hz, s.defaultHz), busIndex: map[string]int{}}
	a.ignoreCase, a.notes = true, s.missingPositions.note(nil, "the file of coordinates is missing")
	if source.disabled || source.open != [2]bool{} {
		return nil, fmt.Errorf("%s: is switched off, so the network has no source", source.origin())
	}
	for _, o := range s.objects {
		if o.disabled || o.class == "linecode" || o.class == "xfmrcode" {
			continue
		}
		if o.fault != nil {
			return nil, o.fault
		}
		if err := a.add(o); err != nil {
			return nil, fmt.Errorf("%s: %w", o.origin(), err)
		}
	}
	a.notes = a.voltageDependent.note(a.notes, constantPowerNote)
	a.notes = a.kvarDropped.note(a.notes, "kW comes after kvar, so pf counts and kvar does not, as in OpenDSS")
	a.notes = a.offBase.note(a.notes, "no entry of voltagebases is near its rated voltage, which is taken as 1 pu")
	return &a.parts, nil
}

func (a *assembly) add(o *object) error {
	p, ok := o.element.(part)
	if !ok {
		return nil
	}
	if o.hz != 0 && o.hz != a.hz {
		return fmt.Errorf("its basefreq of %g Hz in a circuit of %g Hz %w; see Set DefaultBaseFrequency",
			o.hz, a.hz, errNotModelled)
	}
	terminals := p.terminals()
	if len(terminals) == 1 && o.open[0] {
		return nil
	}
	buses := make([]int, len(terminals))
	for i, t := range terminals {
		switch {
		case t.bus == "":
			return errors.New("a bus of it is not given")
		case len(t.bus) > maxNameBytes || !text.Printable(t.bus):
			return fmt.Errorf("%s is no name for a bus", text.Quote(t.bus))
		}
		buses[i] = a.bus(t.bus)
		if o.open[i] {
			buses[i] = a.openEnd(buses[i])
		}
	}
	return p.addTo(a, o, buses)
}

func (a *assembly) bus(name string) int {
	key := strings.ToLower(name)
	if _, ok := a.busIndex[key]; !ok {
		a.busIndex[key] = a.addBus(grid.Bus{Name: name, XY: a.circuit.positions[key]})
	}
	return a.busIndex[key]
}

// farthestBase is the relative distance beyond which an entry of voltagebases must be meant for another level.
const farthestBase = 0.25

// baseV is the entry of voltagebases that is nearest to a rated voltage, both from phase to neutral.
func (a *assembly) baseV(o *object, ratedV float64) float64 {
	base, distance := ratedV, farthestBase
	for _, kv := range a.circuit.basesKV {
		if d := math.Abs(1 - ratedV/phaseVolts(kv)); d < distance {
			base, distance = phaseVolts(kv), d
		}
	}
	if distance == farthestBase && len(a.circuit.basesKV) > 0 {
		a.offBase.add(o.origin())
	}
	return base
}

// phaseVolts is the voltage to neutral for one between phases.
func phaseVolts(kv float64) float64 { return kv * kilo / math.Sqrt(grid.Phases) }

// legVolts is the rated voltage of one leg. OpenDSS's kV is between phases, except for a single phase.
func legVolts(kv float64, phases int, delta bool) float64 {
	if delta || phases == 1 {
		return kv * kilo
	}
	return phaseVolts(kv)
}

// acrossLegs is the admittance matrix of equal admittances on legs.
func acrossLegs(legs []grid.Leg, siemens complex128) grid.Matrix {
	var m grid.Matrix
	for _, leg := range legs {
		for _, phase := range leg {
			if phase > 0 {
				m[phase-1][phase-1] += siemens
			}
		}
		if leg[0] > 0 && leg[1] > 0 {
			m[leg[0]-1][leg[1]-1] -= siemens
			m[leg[1]-1][leg[0]-1] -= siemens
		}
	}
	return m
}
