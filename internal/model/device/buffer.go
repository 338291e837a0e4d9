package device

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var bufferKeys = slices.Concat(storeKeys, format.Keys{
	{
		Name: "demand_kw", Shape: format.Series, Range: format.NotNegative, Quantity: format.Power, Needed: true,
		Doc: "What is drawn from the store.",
	},
	{Name: "cop", Shape: format.Series, Range: copRange, Doc: "Heat stored per unit of electricity; 1 by default."},
	{
		Name: "loss_per_hour", Shape: format.Number, Range: format.Share,
		Doc: "The share of its heat that it loses in an hour.",
	},
})

// Buffer is a heat pump with a store, or a water tank:
//
//	level = level·(1 − loss)^h + (cop·p − demand)·h
type Buffer struct {
	Store
	DemandKW    horizon.Series `json:"demand_kw"`
	COP         horizon.Series `json:"cop,omitempty"` // nil is 1
	LossPerHour float64        `json:"loss_per_hour,omitempty"`
}

func readBuffer(r Reader, common Common) Spec {
	return &Buffer{
		Store:       readStore(r, common),
		DemandKW:    r.Series("demand_kw"),
		COP:         r.Series("cop"),
		LossPerHour: r.Number("loss_per_hour"),
	}
}

// Step implements Spec.
func (d *Buffer) Step(s State, t int, kw, hours float64) State {
	heatKW := kw
	if d.COP != nil {
		heatKW *= d.COP[t]
	}
	return State{Level: s.Level*math.Pow(1-d.LossPerHour, hours) - d.DemandKW[t]*hours + heatKW*hours}
}

// Check implements Spec. A store causes no discomfort.
func (d *Buffer) Check(kw, levels []float64, _ float64) (discomfort int, err error) {
	return 0, cmp.Or(checkPower(kw, Window{Until: len(kw)}, 0, d.MaxKW), d.checkLevels(levels))
}

type bufferProblem struct {
	Buffer
	chain    chain
	terminal terminal
}

// Problem implements Spec.
func (d *Buffer) Problem(s State, w horizon.Window) (Problem, error) {
	p := d.unchecked(s, w)
	if w.First > 0 {
		p.snapStart(&p.chain)
	}
	return p, p.checkFeasible(&p.chain, w.Horizon())
}

// unchecked is the problem of a window, which may have no plan.
func (d *Buffer) unchecked(s State, w horizon.Window) *bufferProblem {
	h := w.Horizon()
	p := &bufferProblem{Buffer: *d}
	p.InitialKWh, p.DemandKW, p.COP = s.Level, d.DemandKW.In(w), d.COP.In(w)
	p.chain = p.newChain(h)
	p.chain.keep = max(math.Pow(1-d.LossPerHour, h.Hours()), leastKeep)
	if p.COP != nil {
		p.chain.setGains(p.COP, func(cop float64) float64 { return cop * h.Hours() })
	}
	for t, kw := range p.DemandKW {
		p.chain.drift[t] = -kw * h.Hours()
	}
	return p
}

// Spec implements Problem.
func (d *bufferProblem) Spec() Spec { return &d.Buffer }

// Range implements Problem.
func (d *bufferProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Discomfort implements Problem.
func (d *bufferProblem) Discomfort([]float64) int { return 0 }

// Wear implements Problem.
func (d *bufferProblem) Wear(kw []float64) float64 { return d.terminal.of(kw) }

// Default implements Problem: a thermostat.
func (d *bufferProblem) Default() []float64 { return d.chain.thermostat() }

// Traits implements Problem.
func (d *bufferProblem) Traits() Traits {
	fixedEnergy := d.FinalKWh != nil && d.LossPerHour == 0 && d.chain.gains == nil
	burdenKWh := d.CapacityKWh
	if d.COP != nil { // a burden is moved electricity, and the capacity is heat
		burdenKWh *= float64(len(d.COP)) / d.COP.Sum()
	}
	return Traits{Convex: true, FixedEnergy: fixedEnergy, Wears: d.terminal.price != nil, BurdenKWh: burdenKWh}
}

// Plan implements Problem.
func (d *bufferProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.terminal.planner(&d.chain), task, kw)
}

// Rows implements Problem.
func (d *bufferProblem) Rows(m *milp.Model, o RowOptions) Rows {
	power, inflow := d.chain.powerVars(m)
	d.chain.stateRows(m, inflow, d.chain.lo, d.chain.hi)
	rows := Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}
	d.terminal.addTo(&rows)
	return rows
}
