package device

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// slack keeps a limit that is met exactly from being missed by rounding.
const slack = 1e-9

// Unlimited is the allowance of a household that sets no cap on its discomfort.
const Unlimited = math.MaxInt32

var inf = math.Inf(1)

// Problem is a device within one window, as the planners see it. Its slots count from the window's start.
// It is read-only, and safe to share.
type Problem interface {
	// Name is the device's id within its household.
	Name() string
	// Spec describes the device from the window's start on.
	Spec() Spec
	// Default is what the device does when nobody steers it.
	Default() []float64
	// Range is the least and the most power it can draw in slot t.
	Range(t int) (lo, hi float64)
	// Traits says how plans of this device may be combined.
	Traits() Traits
	// Plan writes the cheapest plan it finds to kw. That plan is proved to cost at most gap more
	// than the best. It returns false if it finds none within the task's floor, cap and allowance.
	Plan(task *Task, kw []float64) (gap float64, ok bool)
	// Discomfort is the plan's delay, or its time outside the comfort band, in slots.
	Discomfort(kw []float64) int
	// Wear is the plan's private cost in money, on the energy that the device gives out.
	// In a rolling run it includes the value of what a store lacks at the end of the window.
	Wear(kw []float64) float64
	// Rows adds the device's rules to a model.
	Rows(m *milp.Model, o RowOptions) Rows
}

// Responsive is a Problem whose default behaviour depends on the rest of its household.
type Responsive interface {
	// DefaultWithin takes the place of Default. rest is the net load without this device, and lo and hi are the
	// household's limits on its net load; a nil limit is absent. The plan is valid for the device, but one device
	// cannot always keep those limits.
	DefaultWithin(rest, lo, hi []float64) []float64
}

// wearless is embedded by the problems of devices that do not wear.
type wearless struct{}

// Wear implements Problem.
func (wearless) Wear([]float64) float64 { return 0 }

// Traits are the facts about a device that a household needs without knowing its type.
type Traits struct {
	// Convex devices can follow any weighted mean of their plans; see Blend.
	Convex bool
	// Finite devices have finitely many plans.
	Finite bool
	// OnOff marks the thermal loads on which a general MILP solver stalls.
	OnOff bool
	// FixedEnergy devices use the same energy under every plan.
	FixedEnergy bool
	// Waits is set if some plan causes discomfort.
	Waits bool
	// Wears is set if some plan causes wear.
	Wears bool
	// Curtails marks a generator, which can give any part of what it has in each slot.
	Curtails bool
	// BurdenKWh is the moved energy that makes a burden of 1; 0 means twice the energy used.
	BurdenKWh float64
}

// Task asks for the plan p that minimises Σ Cost(Rest + p) + Weight·discomfort + WearWeight·wear,
// with Rest + p between the cost's Floor and Cap.
type Task struct {
	Cost *curve.Cost
	// Rest is the household's net load without this device.
	Rest []float64
	// Allow caps the device's discomfort.
	Allow int
	// Weight is the price of a slot of discomfort.
	Weight float64
	// WearWeight is 1 where the cost is money and wear counts, and 0 to ignore wear. It is never negative.
	WearWeight float64
	// Known is a valid plan, or nil. It only speeds the search up.
	Known []float64
	// Near is a valid plan, or nil. Of equally cheap plans, the planner takes the one nearest to it; see Distance.
	Near []float64
	// Quick lets the planner return a gap where closing it would be slow.
	Quick bool

	// around is a plan whose convex stretches of the cost are worth a search, or nil.
	around []float64
}

// Value is the task's objective for a plan of d.
func (task *Task) Value(d Problem, kw []float64) float64 {
	value := task.costOf(kw)
	if task.Weight != 0 {
		value += task.Weight * float64(d.Discomfort(kw))
	}
	if task.WearWeight != 0 {
		value += task.WearWeight * d.Wear(kw)
	}
	return value
}

// costOf is Value without discomfort and wear.
func (task *Task) costOf(kw []float64) float64 {
	sum := 0.0
	for t, p := range kw {
		sum += task.Cost.At(t, task.Rest[t]+p)
	}
	return sum
}

// room is the most power that the cap leaves the device in slot t.
func (task *Task) room(t int) float64 { return task.Cost.Limit(t) - task.Rest[t] }

// need is the least power that the floor asks of the device in slot t.
func (task *Task) need(t int) float64 { return task.Cost.LowerLimit(t) - task.Rest[t] }

// limited reports whether the task has a floor or a cap.
func (task *Task) limited() bool { return task.Cost.Cap != nil || task.Cost.Floor != nil }

// fits reports whether a power keeps the floor and the cap of slot t.
func (task *Task) fits(t int, p float64) bool {
	return p >= task.need(t)-slack && p <= task.room(t)+slack
}

// narrow is the part of a power range that keeps the floor and the cap of slot t. It is false if there is none.
func (task *Task) narrow(t int, lo, hi float64) (least, most float64, ok bool) {
	need, room := task.need(t), task.room(t)
	if room < lo-slack || need > hi+slack || need > room+slack {
		return 0, 0, false
	}
	most = clamp(room, lo, hi)
	return clamp(need, lo, most), most, true
}

// RowOptions choose a formulation.
type RowOptions struct {
	// Discomfort asks for Rows.Discomfort.
	Discomfort bool
	// Relaxed leaves out the binaries that keep a battery from charging while it discharges.
	// The bound stays valid and Read still gives a valid plan, which may cost more than the bound.
	// It may also draw less than Rows.Power, and so pass a floor on the net load.
	Relaxed bool
	// Near, if not nil, asks for Rows.Distance from that plan.
	Near []float64
}

// Rows is a device inside a model.
type Rows struct {
	Power      []milp.Expr
	Discomfort milp.Expr
	// Wear is in money. It is at least the plan's wear, and equal to it where it is minimised.
	Wear milp.Expr
	// Distance is at least the distance from RowOptions.Near, and equal to it where it is minimised.
	Distance milp.Expr
	// Read turns a solution into a plan, free of the solver's rounding.
	Read func(x []float64) []float64
}

// grid is the slots of a problem's window.
type grid struct {
	slots int
	hours float64
}

func gridOf(h horizon.Horizon) grid { return grid{slots: h.Slots, hours: h.Hours()} }

// Blend is the plan of a convex device that lies between plans, by weights that sum to 1.
func Blend(d Problem, plans [][]float64, weights []float64) []float64 {
	store := blendedIn(d)
	kw := make([]float64, len(plans[0]))
	for t := range kw {
		inflow := 0.0
		for i, plan := range plans {
			inflow += weights[i] * store.inflow(t, plan[t])
		}
		kw[t] = store.power(t, inflow)
	}
	return kw
}

// blendedIn is the chain in whose inflow a device is convex. With losses, that is what it stores, not what it draws.
func blendedIn(d Problem) *chain {
	switch d := d.(type) {
	case *batteryProblem:
		return &d.chain
	case *deferrableProblem:
		if d.feedsBack() {
			return &d.chain
		}
	case *repeatedProblem:
		if n := len(d.parts); n > 0 { // all have the same losses
			return blendedIn(d.parts[n-1].Problem)
		}
	}
	return &chain{gainUp: 1, gainDown: 1}
}

// readPower is the Read of a device whose power needs only clamping to its range.
func readPower(d Problem, power []milp.Expr) func([]float64) []float64 {
	return func(x []float64) []float64 {
		kw := make([]float64, len(power))
		for t, e := range power {
			lo, hi := d.Range(t)
			kw[t] = clamp(e.Value(x), lo, hi)
		}
		return kw
	}
}

// gapBetween is how far a plan's value lies above a bound. A bound above the value by more than rounding is a
// fault. It shows as a negative gap, so that the household can refuse the bound.
func gapBetween(value, bound float64) float64 {
	if checked, err := milp.CheckBound(bound, value); err == nil {
		return value - checked
	}
	return value - bound
}

func clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}
