package network

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/model/grid"
)

const (
	loadProperties = `phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu
		vmaxpu vminnorm vminemerg xfkva allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor
		cvrcurve numcust zipv %seriesrl relweight vlowpu puxharm xrharm`
	capacitorProperties = "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states"
)

// connection is how a load or a capacitor hangs on its bus.
type connection struct {
	bus     terminal
	phases  int
	isDelta bool
}

func (c *connection) terminals() []*terminal { return []*terminal{&c.bus} }

func (c *connection) set(property string, v value) (err error) {
	switch property {
	case "bus1":
		c.bus, err = v.terminal()
	case "phases":
		c.phases, err = v.count(grid.Phases)
	case "conn":
		c.isDelta, err = v.delta()
	}
	return err
}

func (c *connection) legs() []grid.Leg {
	if c.isDelta {
		return c.bus.delta(c.phases)
	}
	return c.bus.wye(c.phases)
}

func (c *connection) check() error {
	if slices.ContainsFunc(c.legs(), func(leg grid.Leg) bool { return leg[0] == leg[1] }) {
		return errors.New("has both ends on one conductor")
	}
	return nil
}

type load struct {
	connection
	kw, kvar, kva, pf float64
	// givenBy is the last of kw, kvar and kva that was set. With kvar goes kw, and with the others pf.
	givenBy string
	// kvarPending is set from kvar until the end of its command, and kvarDropped if kw came in between.
	kvarPending, kvarDropped bool
	voltageDependent         bool
	// fixed loads ignore LoadMult.
	fixed bool
}

// loadModels is the number of OpenDSS's models. The first is constant power.
const loadModels = 8

var defaultLoad = load{connection: connection{phases: 3}, kw: 10, pf: 0.88, givenBy: "kw"}

func (l *load) clone() element { return new(*l) }

func (l *load) set(property string, v value) (err error) {
	switch property {
	case "kw":
		l.kw, err = v.number()
		l.givenBy, l.kvarDropped = property, l.kvarPending
	case "kvar":
		l.kvar, err = v.number()
		l.givenBy, l.kvarPending, l.kvarDropped = property, true, false
	case "kva":
		l.kva, err = v.number()
		l.givenBy = property
	case "pf":
		l.pf, err = v.number()
		if err == nil && (l.pf == 0 || math.Abs(l.pf) > 1) {
			return fmt.Errorf("%g is not a power factor", l.pf)
		}
	case "model":
		var model int
		model, err = v.count(loadModels)
		l.voltageDependent = model != 1
	case "status":
		l.fixed = v.startsWith("f", "e")
	case "xfkva", "kwh":
		if v.only(0) != nil {
			return fmt.Errorf("a power that is allocated from it %w; give kW", errNotModelled)
		}
	default:
		return l.connection.set(property, v)
	}
	return err
}

// settle follows OpenDSS, where a negative power factor gives kW and kvar opposite signs.
func (l *load) settle() {
	l.kvarPending = false
	if l.givenBy == "kvar" {
		if l.kw != 0 {
			l.pf = math.Copysign(l.kw/math.Hypot(l.kw, l.kvar), l.kw*l.kvar)
		}
		return
	}
	if l.givenBy == "kva" {
		l.kw = l.kva * math.Abs(l.pf)
	}
	l.kvar = l.kw * math.Sqrt(1-l.pf*l.pf) / l.pf
}

func (l *load) addTo(a *assembly, o *object, buses []int) error {
	if err := l.check(); err != nil {
		return err
	}
	if l.voltageDependent {
		a.voltageDependent.add(o.origin())
	}
	if l.kvarDropped {
		a.kvarDropped.add(o.origin())
	}
	factor := a.circuit.loadMultiplier
	if l.fixed {
		factor = 1
	}
	placed := grid.Load{Name: o.name, Bus: buses[0], Legs: l.legs(), KW: l.kw * factor, KVar: l.kvar * factor}
	a.loads = append(a.loads, placedLoad{o.origin(), placed})
	return nil
}

// capacitor is a shunt capacitor of one step.
type capacitor struct {
	connection
	kvar, kv float64
	off      bool
}

var defaultCapacitor = capacitor{connection: connection{phases: 3}, kvar: 1200, kv: 12.47}

func (c *capacitor) clone() element { return new(*c) }

func (c *capacitor) settle() {}

func (c *capacitor) set(property string, v value) (err error) {
	switch property {
	case "kvar":
		c.kvar, err = v.number()
	case "kv":
		c.kv, err = v.positive()
	case "states":
		c.off = v.only(0) == nil
	case "numsteps":
		return v.only(1)
	case "r", "xl", "harm":
		return v.only(0)
	case "bus2":
		if _, nodes, _ := strings.Cut(string(v), "."); nodes == "" || strings.Trim(nodes, ".0") != "" {
			return fmt.Errorf("a capacitor in series %w", errNotModelled)
		}
	case "cmatrix", "cuf":
		return fmt.Errorf("it %w; give kvar and kV", errNotModelled)
	default:
		return c.connection.set(property, v)
	}
	return err
}

func (c *capacitor) addTo(a *assembly, _ *object, buses []int) error {
	if !c.isDelta { // its second terminal is grounded, whatever nodes the first lists
		c.bus.nodes = c.bus.nodes[:min(len(c.bus.nodes), c.phases)]
	}
	if err := c.check(); err != nil {
		return err
	}
	if !c.off {
		volts := legVolts(c.kv, c.phases, c.isDelta)
		siemens := complex(0, c.kvar*kilo/float64(c.phases)/(volts*volts))
		a.shunts = append(a.shunts, grid.Shunt{Bus: buses[0], Admittance: acrossLegs(c.legs(), siemens)})
	}
	return nil
}
