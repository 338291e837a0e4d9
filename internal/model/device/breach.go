package device

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// The rules of a device that a wrong forecast can break, by their keys in a scenario.
const (
	ComfortRule  = "comfort"
	ReserveRule  = "min_kwh"
	CapacityRule = "capacity_kwh"
	FinalRule    = "final_kwh"
	MinFinalRule = "min_final_kwh"
	EnergyRule   = "energy_kwh"
)

// Breach is a rule that was broken in a slot. Amount is by how much, in the rule's unit, and is positive.
type Breach struct {
	Slot   int
	Rule   string
	Amount float64
}

// History is what happened to a device in a rolling run.
type History struct {
	Trace
	// Breaches are in order of time.
	Breaches []Breach
	// Uncomfortable lists the slots that Discomfort counts, in order.
	Uncomfortable []int
}

// breachable is a Spec with a rule that a wrong forecast can break, or with discomfort.
type breachable interface {
	// review is Check for what happened. It adds the breaches and the slots of discomfort to a history that has the
	// levels. The error is for a rule that must hold under any forecast.
	review(h *History, kw []float64, hours float64) error
}

// Review is Replay for what happened in a rolling run. A rule that a wrong forecast can break gives breaches, and
// the state goes on from where the physics leaves it. Any other broken rule is an error.
func Review(d Spec, kw []float64, hours float64) (History, error) {
	h := History{Trace: Trace{Levels: Levels(d, kw, hours)}}
	if a, ok := d.(accountable); ok {
		a.account(&h.Trace, kw, hours)
	}
	var err error
	if b, ok := d.(breachable); ok {
		err = b.review(&h, kw, hours)
	} else {
		_, err = d.Check(kw, h.Levels, hours)
	}
	h.Discomfort = len(h.Uncomfortable)
	return h, err
}

// note adds a breach if the amount is more than rounding.
func (h *History) note(slot int, rule string, amount float64) {
	if amount > replayTol {
		h.Breaches = append(h.Breaches, Breach{Slot: slot, Rule: rule, Amount: amount})
	}
}

// wait adds the slots from one up to, but not including, another as discomfort.
func (h *History) wait(from, until int) {
	for t := from; t < until; t++ {
		h.Uncomfortable = append(h.Uncomfortable, t)
	}
}

// review counts a slot outside a band as discomfort. It is a breach too, unless the bands are soft.
func (d *Thermal) review(h *History, kw []float64, hours float64) error {
	for t, outsideC := range d.outsideBands(h.Levels) {
		if !d.Soft {
			h.note(t, ComfortRule, outsideC)
		}
		if outsideC > noticeable {
			h.Uncomfortable = append(h.Uncomfortable, t)
		}
	}
	soft := *d
	soft.Soft = true
	_, err := soft.Check(kw, h.Levels, hours)
	return err
}

// review lets the level pass its limits, since the demand is only forecast.
func (d *Buffer) review(h *History, kw []float64, _ float64) error {
	for t, kwh := range h.Levels {
		h.note(t, ReserveRule, d.MinKWh-kwh)
		h.note(t, CapacityRule, kwh-d.CapacityKWh)
	}
	d.reviewEnd(h)
	return checkPower(kw, Window{Until: len(kw)}, 0, d.MaxKW)
}

// review lets it miss only its final charge, which it may have spent on the household's limits.
func (d *Battery) review(h *History, kw []float64, hours float64) error {
	d.reviewEnd(h)
	anyEnd := *d
	anyEnd.FinalKWh, anyEnd.MinFinalKWh = nil, &d.MinKWh
	_, err := anyEnd.Check(kw, h.Levels, hours)
	return err
}

func (d *Store) reviewEnd(h *History) {
	last := len(h.Levels) - 1
	if d.FinalKWh != nil {
		h.note(last, FinalRule, math.Abs(h.Levels[last]-*d.FinalKWh))
	} else {
		h.note(last, MinFinalRule, *d.MinFinalKWh-h.Levels[last])
	}
}

func (d *Deferrable) review(h *History, kw []float64, hours float64) error {
	return cmp.Or(checkIdleOutside(kw, d.Window), d.reviewUse(h, kw, hours))
}

// reviewUse lets it leave short. Its discomfort lies in the last slots before it finishes.
func (d *Deferrable) reviewUse(h *History, kw []float64, hours float64) error {
	gotKWh := min(h.Levels[d.Until-1], d.EnergyKWh)
	late, err := d.checkGain(gotKWh, kw, h.Levels, hours)
	if err != nil {
		return err
	}
	h.note(d.Until-1, EnergyRule, d.EnergyKWh-gotKWh)
	end := d.Until
	for end > d.From && kw[end-1] <= noticeable {
		end--
	}
	h.wait(end-late, end)
	return nil
}

func (d *Appliance) review(h *History, kw []float64, hours float64) error {
	return cmp.Or(checkIdleOutside(kw, d.Window), d.reviewUse(h, kw, hours))
}

// reviewUse puts its discomfort in the slots for which it waits.
func (d *Appliance) reviewUse(h *History, kw []float64, hours float64) error {
	delay, err := d.checkUse(kw, h.Levels, hours)
	h.wait(d.From, d.From+delay)
	return err
}

func (d *Repeated) review(h *History, kw []float64, hours float64) error {
	for i, load := range d.uses {
		var err error
		switch load := load.(type) {
		case *Deferrable:
			err = load.reviewUse(h, kw, hours)
		case *Appliance:
			err = load.reviewUse(h, kw, hours)
		default:
			err = fmt.Errorf("is a %s, which cannot repeat in a rolling run", load.Kind())
		}
		if err != nil {
			return d.windows[i].blame(err)
		}
	}
	return checkIdleOutside(kw, d.windows...)
}

// checkIdleOutside checks that a load draws nothing outside its windows.
func checkIdleOutside(kw []float64, windows ...Window) error {
	outside := slices.Clone(kw)
	for _, w := range windows {
		clear(outside[w.From:w.Until])
	}
	return checkPower(outside, Window{}, 0, 0)
}
