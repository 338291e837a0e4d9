package device

import (
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// A rolling run builds no problem for its whole horizon. These checks stand in for those that Spec.Problem makes.

// CheckSpec says what is wrong with a device's own keys, whatever its state and its forecasts will be.
func CheckSpec(spec Spec, h horizon.Horizon) error {
	switch d := spec.(type) {
	case *Battery:
		return d.checkKeys()
	case *Buffer:
		return d.checkKeys()
	case *Thermal:
		p := &thermalProblem{Thermal: *d, grid: gridOf(h), sign: 1}
		return p.setChain(h)
	case Repeatable:
		return CheckUse(d, d.use(), h)
	}
	return nil // PV has no keys that can clash, and the uses of a Repeated are checked as they are read
}

// CanStart reports whether a device that passes CheckSpec can meet its needs in the first slots of a horizon.
func CanStart(spec Spec, h horizon.Horizon, slots int) bool {
	first := h.Window(0, slots)
	var alone Spec
	switch d := spec.(type) {
	case *Battery:
		battery := *d
		battery.Store = d.endingWith(first)
		alone = &battery
	case *Buffer:
		buffer := *d
		buffer.Store = d.endingWith(first)
		alone = &buffer
	case *Thermal:
		alone = d.endingWith(first)
	default:
		return true
	}
	_, err := alone.Problem(alone.Start(), first.Of.Whole())
	return err == nil
}

// endingWith is the store without its final charge, if that is due only after a window.
func (d *Store) endingWith(w horizon.Window) Store {
	store := *d
	if w.Beyond > 0 {
		store.FinalKWh, store.MinFinalKWh = nil, new(0.0)
	}
	return store
}

// endingWith is the thermal load without the slots that follow a window.
func (d *Thermal) endingWith(w horizon.Window) *Thermal {
	end := w.Of.Slots
	room := *d
	room.Window = Window{From: min(d.From, end), Until: min(d.Until, end)}
	room.Comfort = nil
	for _, band := range d.Comfort {
		if band.From < end {
			band.Until = min(band.Until, end)
			room.Comfort = append(room.Comfort, band)
		}
	}
	return &room
}
