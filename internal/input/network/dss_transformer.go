package network

import (
	"errors"
	"fmt"

	"github.com/flexhood/flexhood/internal/model/grid"
)

const (
	transformerProperties = `phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht
		xlt xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps
		subname %imag ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag wdgcurrents core rdcohms seasons
		ratings`
	transformerCodeProperties = `phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt
		xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva maxtap mintap numtaps %imag
		ppm_antifloat %rs x12 x13 x23 rdcohms seasons ratings like`
)

// transformer has two windings. Its percentages are on the first one's kVA.
type transformer struct {
	phases   int
	windings [2]winding
	// active is the winding that bus, conn, kv and so on belong to.
	active                       int
	xPercent                     float64
	noLoadPercent, magnetPercent float64
	// leads says that the low side is 30° ahead of the high side, and not behind it, if only one is a delta.
	leads bool
}

type winding struct {
	terminal
	isDelta                bool
	kv, kva, tap, rPercent float64
}

var (
	defaultWinding     = winding{kv: 12.47, kva: 1000, tap: 1, rPercent: 0.2}
	defaultTransformer = transformer{phases: 3, windings: [2]winding{defaultWinding, defaultWinding}, xPercent: 7}
	// ofEachWinding gives, for an array, the property of its entries.
	ofEachWinding = map[string]string{
		"buses": "bus", "conns": "conn", "kvs": "kv", "kvas": "kva", "taps": "tap", "%rs": "%r",
	}
)

func (t *transformer) clone() element { return new(*t) }

func (t *transformer) settle() {}

func (t *transformer) terminals() []*terminal {
	return []*terminal{&t.windings[0].terminal, &t.windings[1].terminal}
}

func (t *transformer) set(property string, v value) (err error) {
	switch property {
	case "phases":
		t.phases, err = v.count(grid.Phases)
	case "windings":
		return v.only(float64(len(t.windings)))
	case "wdg":
		t.active, err = v.count(len(t.windings))
		t.active--
	case "kva": // either winding's rating is that of both
		t.windings[0].kva, err = v.positive()
	case "xhl", "x12", "xscarray":
		t.xPercent, err = v.number()
	case "%loadloss":
		var both float64
		both, err = v.number()
		t.windings[0].rPercent, t.windings[1].rPercent = both/2, both/2
	case "%noloadloss":
		t.noLoadPercent, err = v.number()
	case "%imag":
		t.magnetPercent, err = v.number()
	case "leadlag":
		t.leads = v.startsWith("lead", "euro")
	case "buses", "conns", "kvs", "kvas", "taps", "%rs":
		return t.setEach(ofEachWinding[property], v.items())
	default:
		return t.windings[t.active].set(property, v)
	}
	return err
}

func (t *transformer) setEach(property string, values []value) error {
	if len(values) > len(t.windings) {
		return fmt.Errorf("a third winding %w", errNotModelled)
	}
	for i, v := range values {
		if err := t.windings[i].set(property, v); err != nil {
			return err
		}
	}
	t.active = len(t.windings) - 1 // as OpenDSS leaves it
	return nil
}

// set passes over Rneut and Xneut: they do nothing while the neutral is node 0, and no other is modelled.
func (w *winding) set(property string, v value) (err error) {
	switch property {
	case "bus":
		w.terminal, err = v.terminal()
	case "conn":
		w.isDelta, err = v.delta()
	case "kv":
		w.kv, err = v.positive()
	case "kva":
		w.kva, err = v.positive()
	case "tap":
		w.tap, err = v.positive()
	case "%r":
		w.rPercent, err = v.number()
	}
	return err
}

func (t *transformer) addTo(a *assembly, o *object, buses []int) error {
	var basesV [2]float64
	for i, w := range t.windings {
		switch {
		case !w.distinctPhases(t.phases) || w.node(t.phases, t.phases) == w.node(0, t.phases):
			return errors.New("its conductors are not each on a phase of their own")
		case t.phases > 1 && w.node(t.phases, t.phases) != 0, t.phases == 2 && w.isDelta:
			return fmt.Errorf("the connection of winding %d %w", i+1, errNotModelled)
		}
		ratedV := phaseVolts(w.kv)
		if t.phases == 1 && w.node(1, 1) == 0 {
			ratedV = w.kv * kilo
		}
		basesV[i] = a.baseV(o, ratedV)
	}
	a.branches = append(a.branches, branch{o.origin(), [2]int(buses), func(end int) (feed, error) {
		f, err := t.fedFrom(end)
		f.baseV = basesV[1-end]
		return f, err
	}})
	return nil
}

// legs are the conductors across each coil of a winding.
func (t *transformer) legs(end int) []grid.Leg {
	w, other := t.windings[end], t.windings[1-end]
	if !w.isDelta {
		return w.wye(t.phases)
	}
	legs := w.delta(t.phases)
	high := w.kv > other.kv || w.kv == other.kv && end == 0
	if t.phases == grid.Phases && high != t.leads { // V₁ − V₃ is 30° behind V₁, and V₁ − V₂ is ahead
		for i := range legs {
			legs[i][1] = w.node((i+2)%grid.Phases, t.phases)
		}
	}
	return legs
}

// fedFrom is an ideal transformer for each pair of coils, with the leakage impedance below it.
// As in OpenDSS, the iron is across the second winding, and a tap changes the base of the impedance.
func (t *transformer) fedFrom(end int) (feed, error) {
	var volts [2]float64
	for i, w := range t.windings {
		volts[i] = legVolts(w.kv, t.phases, w.isDelta) * w.tap
	}
	va := t.windings[0].kva * kilo / float64(t.phases)
	leakage := complex(t.windings[0].rPercent+t.windings[1].rPercent, t.xPercent)
	f := feed{transformer: true}
	above, turns := t.legs(end), volts[1-end]/volts[end]
	for i, below := range t.legs(1 - end) {
		if below[1] != 0 {
			return f, fmt.Errorf("winding %d is away from the source and not a grounded wye, which %w",
				2-end, errNotModelled)
		}
		p := below[0] - 1
		f.ratio[p][above[i][0]-1] = turns
		if above[i][1] != 0 {
			f.ratio[p][above[i][1]-1] = -turns
		}
		f.impedance[p][p] = leakage * complex(percent*volts[1-end]*volts[1-end]/va, 0)
	}
	iron := complex(t.noLoadPercent, -t.magnetPercent) * complex(percent*va/(volts[1]*volts[1]), 0)
	if end == 0 {
		f.shuntBelow = acrossLegs(t.legs(1), iron)
	} else {
		f.shuntAbove = acrossLegs(t.legs(1), iron)
	}
	return f, nil
}
