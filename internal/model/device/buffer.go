package device

import (
	"cmp"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var bufferKeys = slices.Concat(storeKeys, format.Keys{{
	Name: "demand_kw", Shape: format.Series, Range: format.NotNegative, Quantity: format.Power, Needed: true,
	Doc: "What is drawn from the store.",
}})

// Buffer is a heat pump with a store, or a water tank:  level += (p − demand)·h.
type Buffer struct {
	Store
	DemandKW horizon.Series `json:"demand_kw"`
}

func readBuffer(r Reader, common Common) Spec {
	return &Buffer{Store: readStore(r, common), DemandKW: r.Series("demand_kw")}
}

// Step implements Spec.
func (d *Buffer) Step(s State, t int, kw, hours float64) State {
	return State{Level: s.Level - d.DemandKW[t]*hours + kw*hours}
}

// Check implements Spec. A store causes no discomfort.
func (d *Buffer) Check(kw, levels []float64, _ float64) (discomfort int, err error) {
	return 0, cmp.Or(checkPower(kw, Window{Until: len(kw)}, 0, d.MaxKW), d.checkLevels(levels))
}

type bufferProblem struct {
	Buffer
	wearless
	chain chain
}

// Problem implements Spec.
func (d *Buffer) Problem(s State, w horizon.Window) (Problem, error) {
	h := w.Horizon()
	p := &bufferProblem{Buffer: *d}
	p.InitialKWh, p.DemandKW = s.Level, d.DemandKW.From(w.First)
	p.chain = p.newChain(h)
	for t, kw := range p.DemandKW {
		p.chain.drift[t] = -kw * h.Hours()
	}
	if w.First > 0 {
		p.snapStart(&p.chain)
	}
	return p, p.checkFeasible(&p.chain, h)
}

// Spec implements Problem.
func (d *bufferProblem) Spec() Spec { return &d.Buffer }

// Range implements Problem.
func (d *bufferProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Discomfort implements Problem.
func (d *bufferProblem) Discomfort([]float64) int { return 0 }

// Default implements Problem: a thermostat.
func (d *bufferProblem) Default() []float64 { return d.chain.thermostat() }

// Traits implements Problem.
func (d *bufferProblem) Traits() Traits {
	return Traits{Convex: true, FixedEnergy: d.FinalKWh != nil, BurdenKWh: d.CapacityKWh}
}

// Plan implements Problem.
func (d *bufferProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.chain.plan, task, kw)
}

// Rows implements Problem.
func (d *bufferProblem) Rows(m *milp.Model, o RowOptions) Rows {
	power, inflow := d.chain.powerVars(m)
	d.chain.stateRows(m, inflow, d.chain.lo, d.chain.hi)
	return Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}
}
