package protocol

import (
	"cmp"
	"errors"
)

// Weigh sets the weighted sums of the net loads on which the network has limits, until the next Start or Weigh.
// No plan changes. Nobody answers with numbers.
type Weigh struct {
	// Rows each have a weight for every household of the roster.
	Rows []Floats `msgpack:"rows"`
}

// Meter asks everybody for the net load of its current plan, masked for the operator alone.
type Meter struct {
	// Read is always set, since an empty request would be left out on the wire.
	Read bool `msgpack:"read"`
}

// Flow hands the answers to a Meter on to the operator, who runs the power flow and answers with a Verdict.
type Flow struct {
	// Seq is the number of that Meter, and Readings are its answers, one after another.
	Seq      uint64 `msgpack:"seq"`
	Readings Ints   `msgpack:"readings"`
	// Usual asks only that they be kept, to stand in for a household that is lost later.
	Usual bool `msgpack:"usual"`
	// Tangents are those of the last Verdict.
	Tangents []Tangent `msgpack:"tangents"`
}

// Verdict says whether the voltages keep their band.
type Verdict struct {
	// OutsidePU is the most by which one leaves it, rounded up. It is 0 if none does.
	OutsidePU float64 `msgpack:"outside_pu"`
	// Tangents are the Flow's, tightened and with any new ones after them, so that they rule those loads out.
	Tangents []Tangent `msgpack:"tangents"`
}

// Tangent is a limit on the voltage at one connection, as a line:  Σ weight·net load ≤ KW  in each slot.
type Tangent struct {
	// Household is the place of that connection in the roster. Upper is set for the band's upper end.
	Household int  `msgpack:"household" json:"household"`
	Upper     bool `msgpack:"upper" json:"upper"`
	// Weights has one for every household. The largest is ±1.
	Weights Floats `msgpack:"weights" json:"weights"`
	KW      Floats `msgpack:"kw" json:"kw"`
}

func (w *Weigh) check(d dimensions) (err error) {
	if w == nil {
		return nil
	}
	for _, row := range w.Rows {
		err = cmp.Or(err, checkSeries("rows", row, d.households))
	}
	return err
}

func (f *Flow) check(d dimensions) error {
	if f == nil {
		return nil
	}
	return (&Verdict{Tangents: f.Tangents}).Check(d.slots, d.households)
}

// Check says why a verdict does not fit a run of this many slots and households, if so.
func (v *Verdict) Check(slots, households int) (err error) {
	for _, t := range v.Tangents {
		if t.Household < 0 || t.Household >= households {
			return errors.New("a tangent names no household")
		}
		err = cmp.Or(err, checkSeries("weights", t.Weights, households), checkSeries("kw", t.KW, slots))
	}
	return cmp.Or(err, checkNotNegative("outside_pu", v.OutsidePU))
}
