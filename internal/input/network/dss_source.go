package network

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/flexhood/flexhood/internal/model/grid"
)

const sourceProperties = `bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype
	sequence bus2 z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal`

// source is a Vsource. Its strength is given in one of four ways, and the last one counts.
type source struct {
	bus                        terminal
	kv, pu, baseMVA            float64
	givenBy                    strength
	mvasc3, mvasc1, isc3, isc1 float64
	x1r1, x0r0                 float64
	r1, x1, r0, x0             float64
	puZ1, puZ0                 complex128
	// hasZ0 says that Z0 or puZ0 was given. Otherwise it follows Z1 or puZ1.
	hasZ0 bool
	// noZ0 says that no zero-sequence impedance gives the single-phase fault level.
	noZ0 bool
}

type strength int

const (
	byPower strength = iota
	byCurrent
	byOhms
	byPerUnit
)

func defaultSource() *source {
	s := &source{
		bus: terminal{bus: "sourcebus"}, kv: 115, pu: 1, baseMVA: 100, mvasc3: 2000, mvasc1: 2100, x1r1: 4, x0r0: 3,
	}
	s.settle()
	return s
}

func (s *source) clone() element { return new(*s) }

func (s *source) terminals() []*terminal { return []*terminal{&s.bus} }

func (s *source) set(property string, v value) (err error) {
	plain := map[string]*float64{"basekv": &s.kv, "pu": &s.pu, "basemva": &s.baseMVA, "x1r1": &s.x1r1, "x0r0": &s.x0r0}
	switch property {
	case "bus1":
		s.bus, err = v.terminal()
	case "basekv", "pu", "basemva", "x1r1", "x0r0":
		*plain[property], err = v.positive()
	case "mvasc3", "mvasc1":
		s.givenBy = byPower
		*map[string]*float64{"mvasc3": &s.mvasc3, "mvasc1": &s.mvasc1}[property], err = v.positive()
	case "isc3", "isc1":
		s.givenBy = byCurrent
		*map[string]*float64{"isc3": &s.isc3, "isc1": &s.isc1}[property], err = v.positive()
	case "r1", "x1", "r0", "x0":
		s.givenBy = byOhms
		*map[string]*float64{"r1": &s.r1, "x1": &s.x1, "r0": &s.r0, "x0": &s.x0}[property], err = v.number()
	case "z1", "z0", "puz1", "puz0":
		return s.setImpedance(property, v)
	case "phases":
		return v.only(grid.Phases)
	case "sequence", "model", "bus2", "z2", "puz2":
		usual := property == "sequence" && v.startsWith("p") || property == "model" && v.startsWith("t") ||
			property == "bus2" && strings.HasSuffix(string(v), ".0.0.0")
		if !usual {
			return fmt.Errorf("%s %w", v.quoted(), errNotModelled)
		}
	}
	return err
}

func (s *source) setImpedance(property string, v value) error {
	rx, err := v.numbers()
	if err != nil || len(rx) != 2 {
		return fmt.Errorf("%s is not [R, X]", v.quoted())
	}
	s.givenBy = byOhms
	if strings.HasPrefix(property, "pu") {
		s.givenBy = byPerUnit
	}
	if strings.HasSuffix(property, "1") {
		s.r1, s.x1, s.puZ1 = rx[0], rx[1], complex(rx[0], rx[1])
	}
	if strings.HasSuffix(property, "0") || !s.hasZ0 {
		s.r0, s.x0, s.puZ0 = rx[0], rx[1], complex(rx[0], rx[1])
	}
	s.hasZ0 = s.hasZ0 || strings.HasSuffix(property, "0")
	return nil
}

func (s *source) settle() {
	mvaPerAmpere := math.Sqrt(grid.Phases) * s.kv / kilo
	s.noZ0 = false
	switch s.givenBy {
	case byPower:
		s.isc3, s.isc1 = s.mvasc3/mvaPerAmpere, s.mvasc1/mvaPerAmpere
		s.fromFaultCurrents()
	case byCurrent:
		s.mvasc3, s.mvasc1 = s.isc3*mvaPerAmpere, s.isc1*mvaPerAmpere
		s.fromFaultCurrents()
	case byPerUnit:
		ohms := s.kv * s.kv / s.baseMVA
		s.r1, s.x1, s.r0, s.x0 = real(s.puZ1)*ohms, imag(s.puZ1)*ohms, real(s.puZ0)*ohms, imag(s.puZ0)*ohms
	case byOhms:
	}
}

// fromFaultCurrents solves |Z₁| = V/Isc3 and |2Z₁ + Z₀| = 3V/Isc1, at the given ratios of X to R.
func (s *source) fromFaultCurrents() {
	volts := phaseVolts(s.kv)
	s.r1 = volts / s.isc3 / math.Hypot(1, s.x1r1)
	s.x1 = s.r1 * s.x1r1
	loop := grid.Phases * volts / s.isc1
	a := 1 + s.x0r0*s.x0r0
	b := 4 * (s.r1 + s.x1*s.x0r0)
	c := 4*(s.r1*s.r1+s.x1*s.x1) - loop*loop
	s.r0 = (math.Sqrt(b*b-4*a*c) - b) / (2 * a)
	s.x0 = s.r0 * s.x0r0
	if math.IsNaN(s.r0) {
		s.r0, s.x0, s.noZ0 = s.r1, s.x1, true
	}
}

func (s *source) addTo(a *assembly, o *object, buses []int) error {
	if !strings.EqualFold(o.label, sourceName) {
		return errors.New("is a second source, and the network must have one")
	}
	for i := range grid.Phases {
		if s.bus.node(i, grid.Phases) != i+1 {
			return fmt.Errorf("another order of nodes than 1.2.3 %w", errNotModelled)
		}
	}
	if s.noZ0 {
		a.notes = append(a.notes, o.origin()+": its single-phase fault level cannot be reached, so Z0 is taken as Z1")
	}
	a.source = grid.Source{BaseV: phaseVolts(s.kv), VPU: s.pu}
	a.sourceBus = buses[0]
	a.sourceImpedance = grid.Transposed(complex(s.r1, s.x1), complex(s.r0, s.x0))
	a.buses[a.sourceBus].BaseV = a.baseV(o, a.source.BaseV)
	return nil
}
