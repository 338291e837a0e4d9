package forecast

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Tail is how many slots after a window a household still thinks of: a day, or the rest of the horizon.
func Tail(w horizon.Window) int { return min(w.Beyond, w.Of.SlotsPerDay()) }

// Long is a window together with its Tail.
func Long(w horizon.Window) horizon.Window {
	tail := Tail(w)
	w.Of.Slots += tail
	w.Beyond -= tail
	return w
}

// WithTail is the forecast of a window, followed by a guess for its Tail: the day before comes round again.
// Where the window is shorter than a day, the past fills that day up.
func (f *Forecaster) WithTail(name string, truth, predicted horizon.Series, w horizon.Window) horizon.Series {
	if truth == nil {
		return nil
	}
	day := w.Of.SlotsPerDay()
	past := f.Known(name, truth, w).Latest(1 + max(0, day-w.Slots()))
	past = past[:len(past)-1] // its last slot is the window's first
	return slices.Concat(past, predicted).Recurring(len(past), w.Slots()+Tail(w), day)
}
