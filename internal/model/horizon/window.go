package horizon

// Window is the part of a horizon that is planned at one time: its slots from First to the end.
type Window struct {
	Of    Horizon
	First int
}

// Whole is the window of all slots.
func (h Horizon) Whole() Window { return Window{Of: h} }

// Horizon is the window as a horizon of its own, whose slot 0 is First.
func (w Window) Horizon() Horizon {
	return Horizon{Start: w.Of.Time(w.First), Step: w.Of.Step, Slots: w.Of.Slots - w.First}
}

// From is the series from a slot on. An absent series stays absent.
func (s Series) From(first int) Series {
	if s == nil {
		return nil
	}
	return s[first:]
}
