package device

import (
	"math"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var pvKeys = format.Keys{{
	Name: "available_kw", Shape: format.Series, Range: format.NotNegative, Quantity: format.Power, Needed: true,
	Doc: "What it gives unless it is curtailed.",
}}

// PV is a generator that can be curtailed:  −available ≤ p ≤ 0.
type PV struct {
	Common
	AvailableKW horizon.Series `json:"available_kw"`
}

func readPV(r Reader, common Common) Spec {
	return &PV{Common: common, AvailableKW: r.Series("available_kw")}
}

// Start implements Spec.
func (d *PV) Start() State { return State{} }

// Step implements Spec. The level is the energy given so far.
func (d *PV) Step(s State, _ int, kw, hours float64) State { return State{Level: s.Level - kw*hours} }

// Check implements Spec. Curtailment is no discomfort.
func (d *PV) Check(kw, _ []float64, _ float64) (discomfort int, err error) {
	for t, p := range kw {
		if !within(p, -d.AvailableKW[t], 0) {
			return 0, outsideRange(t, p, -d.AvailableKW[t], 0)
		}
	}
	return 0, nil
}

func (d *PV) account(trace *Trace, kw []float64, hours float64) {
	for t, p := range kw {
		trace.CurtailedKWh += max(0, d.AvailableKW[t]+p) * hours
	}
}

type pvProblem struct {
	PV
	grid
	wearless
	availableKWh float64
}

// Problem implements Spec.
func (d *PV) Problem(_ State, w horizon.Window) (Problem, error) {
	p := &pvProblem{PV: PV{Common: d.Common, AvailableKW: d.AvailableKW.In(w)}, grid: gridOf(w.Horizon())}
	p.availableKWh = p.AvailableKW.Sum() * p.hours
	return p, nil
}

// Spec implements Problem.
func (d *pvProblem) Spec() Spec { return &d.PV }

// Range implements Problem. Subtracting from 0 keeps −0 out of the plans.
func (d *pvProblem) Range(t int) (lo, hi float64) { return 0 - d.AvailableKW[t], 0 }

// Discomfort implements Problem.
func (d *pvProblem) Discomfort([]float64) int { return 0 }

// Default implements Problem: it gives all that it has.
func (d *pvProblem) Default() []float64 { return d.DefaultWithin(nil, nil, nil) }

// DefaultWithin implements Responsive: it gives all that the limit on exports allows.
func (d *pvProblem) DefaultWithin(rest, lo, _ []float64) []float64 {
	kw := make([]float64, d.slots)
	for t := range kw {
		kw[t], _ = d.Range(t)
		if lo != nil {
			kw[t] = clamp(lo[t]-rest[t], kw[t], 0)
		}
	}
	return kw
}

// Traits implements Problem. To lose all its energy is a burden of 1.
func (d *pvProblem) Traits() Traits {
	return Traits{Convex: true, Curtails: true, BurdenKWh: d.availableKWh}
}

// Plan implements Problem. The slots are independent, so each takes its own minimum.
func (d *pvProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	for t := range kw {
		lo, hi := d.Range(t)
		lo, hi, ok = task.narrow(t, lo, hi)
		if !ok {
			return 0, false
		}
		kw[t] = lo
		if hi > lo {
			kw[t] = task.cheapestPower(t, lo, hi)
		}
	}
	if task.Cost.Exponential != nil { // its segments only approximate it
		return inf, true
	}
	return 0, true
}

// cheapestPower minimises slot t's cost from lo to hi kW. Of equally cheap powers it takes the one nearest to the
// task's Near, or else the lowest. A minimum lies at the end of a segment, or where the marginal cost passes 0.
func (task *Task) cheapestPower(t int, lo, hi float64) float64 {
	wish := lo
	if task.Near != nil {
		wish = clamp(task.Near[t], lo, hi)
	}
	rest := task.Rest[t]
	best, least := wish, task.Cost.At(t, rest+wish)
	consider := func(p float64) {
		cost := task.Cost.At(t, rest+p)
		tie := math.Abs(cost-least) <= sameValue*math.Abs(least)
		if tie && math.Abs(p-wish) < math.Abs(best-wish) || !tie && cost < least {
			best, least = p, cost
		}
	}
	if wish != lo {
		consider(lo)
	}
	var onStack [8]curve.Segment
	p := lo
	for _, s := range task.Cost.Segments(onStack[:0], t, rest+lo, rest+hi) {
		if s.From < 0 && s.To > 0 {
			consider(p + s.Len*s.From/(s.From-s.To))
		}
		p = min(hi, p+s.Len)
		consider(p)
	}
	return best
}

// Rows implements Problem.
func (d *pvProblem) Rows(m *milp.Model, o RowOptions) Rows {
	power := make([]milp.Expr, d.slots)
	for t := range power {
		power[t] = m.Var(d.Range(t)).Times(1)
	}
	return Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}
}
