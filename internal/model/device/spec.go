// Package device models the flexible devices of a household.
//
// A device is a [Spec] and a [State]. The specification holds the parameters and the physics: a step advances
// the state, and [Replay] checks a plan by those steps alone. From a specification, a state and a window comes a
// [Problem], which is what the planners and the MILP see.
//
// Each type keeps its keys, physics, checks, default behaviour, planner and MILP rows in the file of its name;
// a thermal load and a charger take two. The planners that several types share work on a chain (chain.go):
// convex.go for convex costs, onoff.go for on/off power, semicontinuous.go for a least power when on, and
// envelope.go for the rest. A load with several windows is a [Repeated], which plans each on its own.
//
// Power is in kW, energy in kWh and temperature in °C. Consumption is positive.
package device

import (
	"fmt"
	"math"
	"strconv"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	// replayTol is how far a plan may stray from a rule. It is above the solver's own tolerance
	// and half of the 1e-4 within which result files promise to replay.
	replayTol = 5e-5
	// noticeable is the least power or temperature that counts towards discomfort.
	noticeable = 1e-4
)

// Spec is a device as a scenario gives it. It is read-only, and encodes as the scenario's JSON.
type Spec interface {
	// Name is the device's id within its household.
	Name() string
	// Kind is its type, as the scenario names it.
	Kind() string
	// Start is its state before the first slot.
	Start() State
	// Step is its state after it has drawn kw in slot t, which lasts a number of hours.
	Step(s State, t int, kw, hours float64) State
	// Check says which rule a whole plan breaks, if any, given the State.Level after each slot.
	// It also counts the plan's discomfort, in slots.
	Check(kw, levels []float64, hours float64) (discomfort int, err error)
	// Problem is what there is to plan in a window, from the state at its start. The error says why the device
	// cannot meet its own needs there, and reads on from its name.
	Problem(s State, w horizon.Window) (Problem, error)
	// Ahead is Problem for a window of a rolling run: on forecasts, and with regard to what comes after. Needs that
	// it cannot meet are lowered to what it can, so only keys that contradict each other give an error.
	Ahead(s State, o *Outlook) (Problem, error)
}

// State is all that a device carries from one slot to the next.
type State struct {
	// Level is a store's energy, the energy that a load has had or PV has given so far, or a room's temperature.
	Level float64
	// Ran is how many slots of its profile an appliance has run.
	Ran int
	// RanLow is set once a charger has had its one slot below min_on_kw, or between its levels.
	RanLow bool
	// ChargedUntil is the slot after the last one in which a charger has drawn power.
	ChargedUntil int
	// On says whether a thermal load is on, and Held for how many more slots it must stay so.
	On   bool
	Held int
}

// Trace is what a plan does to a device.
type Trace struct {
	// Levels is State.Level after each slot.
	Levels     []float64
	Discomfort int
	// Wear is in money.
	Wear float64
	// CurtailedKWh is what a generator could have given, and did not.
	CurtailedKWh float64
}

// accountable is a Spec whose plans have wear or curtailment.
type accountable interface {
	// account adds those of a plan to a trace.
	account(trace *Trace, kw []float64, hours float64)
}

// givenOutKWh is the energy of a plan's negative powers.
func givenOutKWh(kw []float64, hours float64) float64 {
	sum := 0.0
	for _, p := range kw {
		sum += max(0, -p) * hours
	}
	return sum
}

// Levels steps a device through a plan, and gives its level at the end of each slot.
func Levels(d Spec, kw []float64, hours float64) []float64 {
	levels := make([]float64, len(kw))
	state := d.Start()
	for t, p := range kw {
		state = d.Step(state, t, p, hours)
		levels[t] = state.Level
	}
	return levels
}

// Replay steps a device through a plan and checks its rules. No planner's arithmetic takes part.
func Replay(d Spec, kw []float64, hours float64) (Trace, error) {
	levels := Levels(d, kw, hours)
	discomfort, err := d.Check(kw, levels, hours)
	trace := Trace{Levels: levels, Discomfort: discomfort}
	if a, ok := d.(accountable); ok {
		a.account(&trace, kw, hours)
	}
	return trace, err
}

// Common holds the keys that every device has.
type Common struct {
	ID   string `json:"id"`
	Type string `json:"type"`
}

// Name implements Spec.
func (c *Common) Name() string { return c.ID }

// Kind implements Spec.
func (c *Common) Kind() string { return c.Type }

// Window is the slots from From up to, but not including, Until.
type Window struct {
	From  int `json:"from"`
	Until int `json:"until"`
}

func (w Window) has(t int) bool { return w.From <= t && t < w.Until }

// after is what is left of the window from a slot on, counted from that slot.
func (w Window) after(first int) Window {
	return Window{From: max(0, w.From-first), Until: max(0, w.Until-first)}
}

// in is the part of the window that lies in one of the horizon, counted from the start of that.
func (w Window) in(of horizon.Window) Window {
	return Window{From: min(w.From, of.Of.Slots), Until: min(w.Until, of.Of.Slots)}.after(of.First)
}

func (w Window) span(h horizon.Horizon) string {
	return fmt.Sprintf("from %s to %s", h.Clock(w.From), h.Clock(w.Until))
}

// blame adds the window to an error about it.
func (w Window) blame(err error) error {
	return fmt.Errorf("%w, in its window from slot %d to slot %d", err, w.From, w.Until)
}

// checkPower checks that a plan draws from lo to hi kW inside a window, and nothing outside.
func checkPower(kw []float64, w Window, lo, hi float64) error {
	for t, p := range kw {
		least, most := 0.0, 0.0
		if w.has(t) {
			least, most = lo, hi
		}
		if !within(p, least, most) {
			return outsideRange(t, p, least, most)
		}
	}
	return nil
}

func outsideRange(t int, p, lo, hi float64) error {
	return fmt.Errorf("draws %s kW in slot %d, outside %s to %s kW", num(p), t, num(lo), num(hi))
}

// within is false for NaN.
func within(v, lo, hi float64) bool { return v >= lo-replayTol && v <= hi+replayTol }

func near(a, b float64) bool { return within(a, b, b) }

// snap moves v into a range if it is outside by no more than Replay forgives. A valid plan may leave a device that
// far from any state with a future, and a later window must still have a problem.
func snap(v, lo, hi float64) float64 {
	if within(v, lo, hi) {
		return clamp(v, lo, hi)
	}
	return v
}

// num formats a quantity for a message. Adding 0 turns −0 into 0.
func num(v float64) string {
	const decimals = 1e4
	return strconv.FormatFloat(math.Round(v*decimals)/decimals+0, 'f', -1, 64)
}
