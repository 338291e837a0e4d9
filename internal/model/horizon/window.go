package horizon

// Window is the part of a horizon that is planned at one time: the slots of Of from First on.
// In a rolling run, Of ends where the window does, and Beyond counts the slots that follow.
type Window struct {
	Of            Horizon
	First, Beyond int
}

// Whole is the window of all slots.
func (h Horizon) Whole() Window { return Window{Of: h} }

// Window is a number of slots from first on, or as many as there are.
func (h Horizon) Window(first, slots int) Window {
	w := Window{Of: h, First: first, Beyond: max(0, h.Slots-first-slots)}
	w.Of.Slots -= w.Beyond
	return w
}

// Slots is the window's length.
func (w Window) Slots() int { return w.Of.Slots - w.First }

// Horizon is the window as a horizon of its own, whose slot 0 is First.
func (w Window) Horizon() Horizon {
	return Horizon{Start: w.Of.Time(w.First), Step: w.Of.Step, Slots: w.Slots()}
}

// In is the window's part of a series. An absent series stays absent.
func (s Series) In(w Window) Series {
	if s == nil {
		return nil
	}
	return s[w.First:w.Of.Slots:w.Of.Slots]
}

// SlotsPerDay is their number in 24 hours, rounded.
func (h Horizon) SlotsPerDay() int { return max(1, int(24/h.Hours()+0.5)) }

// Recurring is the series over some slots from a later first one on. Past its end, its last day comes round again.
// It is the guess for what lies beyond a window.
func (s Series) Recurring(first, slots, slotsPerDay int) Series {
	if s == nil {
		return nil
	}
	out := make(Series, slots)
	for i := range out {
		t := first + i
		if t >= len(s) {
			t = len(s) - slotsPerDay + (t-len(s))%slotsPerDay
		}
		if t < 0 { // the series is shorter than a day, and lacks that time
			t = len(s) - 1
		}
		out[i] = s[t]
	}
	return out
}
