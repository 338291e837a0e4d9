package device

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// openStay is a car's stay that lasts beyond the window, in a household with a controller. The window's problem has
// the energy that default behaviour gains there. The controller may gain more or less, if the car can still fill.
type openStay struct {
	// car counts its slots in the whole horizon. It has the state at the start of the window, or on arrival.
	car    *Deferrable
	state  State
	window horizon.Window
}

func openStayOf(p Problem) (*repeatedProblem, *openStay) {
	if repeated, ok := p.(*repeatedProblem); ok {
		return repeated, repeated.open
	}
	return nil, nil
}

// Later is how many slots of a charger's last stay lie after the window, and what it must gain in all from the
// window's start on. There are no such slots unless a controller may leave energy for them.
func Later(p Problem) (slots int, wholeKWh float64) {
	_, open := openStayOf(p)
	if open == nil {
		return 0, 0
	}
	return open.car.Until - open.window.Of.Slots, open.car.EnergyKWh - open.state.Level
}

// SpecFor is the Spec by which a controller's plan is checked. An open stay there asks for what the plan gives it.
// The error says why that stay could not be finished after the window.
func SpecFor(p Problem, kw []float64) (Spec, error) {
	repeated, open := openStayOf(p)
	if open == nil {
		return p.Spec(), nil
	}
	car, w, end := open.car, open.window, open.state
	for t := max(car.From, w.First); t < w.Of.Slots; t++ {
		end = car.Step(end, t, kw[t-w.First], w.Of.Hours())
	}
	gained := end.Level - open.state.Level
	if !car.feedsBack() && end.Level > car.EnergyKWh+replayTol {
		return nil, fmt.Errorf("gets %s kWh, but needs only %s kWh", num(gained), num(car.EnergyKWh-open.state.Level))
	}
	later := horizon.Window{Of: w.Of, First: w.Of.Slots}
	later.Of.Slots = car.Until
	if _, err := car.Problem(end, later); err != nil {
		return nil, fmt.Errorf("cannot finish after the window, where it %w", err)
	}
	spec := repeated.Repeated
	spec.uses = slices.Clone(spec.uses)
	last := &spec.uses[len(spec.uses)-1]
	use := (*last).use()
	use.EnergyKWh = &gained
	*last = (*last).in(use)
	return &spec, nil
}
