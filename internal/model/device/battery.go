package device

import (
	"cmp"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var batteryKeys = slices.Concat(storeKeys, format.Keys{efficiencyKey})

// Battery stores efficiency·p·h when it charges, and gives up |p|·h/efficiency when it discharges.
// A plan has one signed power a slot, so it cannot do both at once.
type Battery struct {
	Store
	Efficiency float64 `json:"efficiency"`
}

func readBattery(r Reader, common Common) Spec {
	return &Battery{Store: readStore(r, common), Efficiency: r.Number("efficiency")}
}

// Step implements Spec.
func (d *Battery) Step(s State, _ int, kw, hours float64) State {
	if kw > 0 {
		return State{Level: s.Level + kw*(hours*d.Efficiency)}
	}
	return State{Level: s.Level + kw*(hours/d.Efficiency)}
}

// Check implements Spec. A store causes no discomfort.
func (d *Battery) Check(kw, levels []float64, _ float64) (discomfort int, err error) {
	return 0, cmp.Or(checkPower(kw, Window{Until: len(kw)}, -d.MaxKW, d.MaxKW), d.checkLevels(levels))
}

type batteryProblem struct {
	Battery
	grid
	chain chain
}

// Problem implements Spec.
func (d *Battery) Problem(s State, w horizon.Window) (Problem, error) {
	h := w.Horizon()
	p := &batteryProblem{Battery: *d, grid: gridOf(h)}
	p.InitialKWh = s.Level
	p.chain = p.newChain(h)
	p.chain.pLo = -d.MaxKW
	p.chain.gainUp, p.chain.gainDown = p.hours*d.Efficiency, p.hours/d.Efficiency
	if w.First > 0 {
		p.snapStart(&p.chain)
	}
	return p, p.checkFeasible(&p.chain, h)
}

// Spec implements Problem.
func (d *batteryProblem) Spec() Spec { return &d.Battery }

// Range implements Problem.
func (d *batteryProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Discomfort implements Problem.
func (d *batteryProblem) Discomfort([]float64) int { return 0 }

// Default implements Problem: idle, but for reaching its final charge as late as it can.
func (d *batteryProblem) Default() []float64 {
	kw := make([]float64, d.slots)
	left := d.chain.power(d.FinalKWh - d.InitialKWh)
	for t := d.slots - 1; t >= 0; t-- {
		kw[t] = clamp(left, -d.MaxKW, d.MaxKW)
		left -= kw[t]
	}
	return kw
}

// Traits implements Problem.
func (d *batteryProblem) Traits() Traits {
	return Traits{Convex: true, FixedEnergy: d.Efficiency == 1, BurdenKWh: d.CapacityKWh}
}

// Plan implements Problem.
func (d *batteryProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.chain.plan, task, kw)
}

// Rows implements Problem:
//
//	p = charge − discharge,  charge ≤ max·charging,  discharge ≤ max·(1 − charging).
func (d *batteryProblem) Rows(m *milp.Model, o RowOptions) Rows {
	c := &d.chain
	power, inflow := make([]milp.Expr, d.slots), make([]milp.Expr, d.slots)
	var distance milp.Expr
	for t := range power {
		charge, discharge := m.Var(0, d.MaxKW), m.Var(0, d.MaxKW)
		power[t] = charge.Times(1).Plus(-1, discharge)
		inflow[t] = charge.Times(c.gainUp).Plus(-c.gainDown, discharge)
		if o.Near != nil {
			distance.AddExpr(1, slotDistance(m, charge.Times(1), max(0, o.Near[t]), 0, d.MaxKW))
			distance.AddExpr(1, slotDistance(m, discharge.Times(1), max(0, -o.Near[t]), 0, d.MaxKW))
		}
		if d.Efficiency < 1 && !o.Relaxed {
			charging := m.Binary()
			m.AtMost(charge.Times(1).Plus(-d.MaxKW, charging), 0)
			m.AtMost(discharge.Times(1).Plus(d.MaxKW, charging), d.MaxKW)
		}
	}
	c.stateRows(m, inflow, c.lo, c.hi)
	return Rows{Power: power, Distance: distance, Read: func(x []float64) []float64 {
		kw := make([]float64, d.slots)
		for t, e := range inflow {
			kw[t] = clamp(c.power(e.Value(x)), -d.MaxKW, d.MaxKW)
		}
		return kw
	}}
}
