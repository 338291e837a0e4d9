package device

import (
	"fmt"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Store holds the keys that batteries and buffers share.
type Store struct {
	Common
	CapacityKWh float64 `json:"capacity_kwh"`
	MaxKW       float64 `json:"max_kw"`
	InitialKWh  float64 `json:"initial_kwh"`
	FinalKWh    float64 `json:"final_kwh"`

	chain chain
}

// prepare sets up a lossless chain that charges only and keeps within the capacity.
func (d *Store) prepare(h horizon.Horizon) error {
	d.tie(h)
	if most := max(d.InitialKWh, d.FinalKWh); most > d.CapacityKWh {
		return fmt.Errorf("must start or end at %s kWh, but holds at most %s kWh", num(most), num(d.CapacityKWh))
	}
	d.chain = chain{
		window: Window{0, h.Slots}, start: d.InitialKWh, keep: 1, gainUp: d.hours, gainDown: d.hours, pHi: d.MaxKW,
		drift: h.Constant(0), lo: h.Constant(0), hi: h.Constant(d.CapacityKWh),
	}
	d.chain.lo[h.Slots-1], d.chain.hi[h.Slots-1] = d.FinalKWh, d.FinalKWh
	return nil
}

// check names the first level that the store cannot reach.
func (d *Store) check(h horizon.Horizon) error {
	t, least, most := d.chain.deadEnd()
	switch {
	case t < 0:
		return nil
	case most < 0:
		return fmt.Errorf("runs empty by %s: even at %s kW it is %s kWh short of its demand", h.Clock(t+1), num(d.MaxKW), num(-most))
	}
	return fmt.Errorf("cannot reach its final charge of %s kWh: from %s kWh, %s kW for %s h ends between %s and %s kWh",
		num(d.FinalKWh), num(d.InitialKWh), num(d.MaxKW), num(d.hours*float64(h.Slots)), num(max(0, least)), num(min(most, d.CapacityKWh)))
}

// Range implements Device.
func (d *Store) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Discomfort implements Device: a store causes none.
func (d *Store) Discomfort([]float64) int { return 0 }

// Battery stores efficiency·p·h when it charges, and gives up |p|·h/efficiency when it discharges.
// A plan has one signed power a slot, so it cannot do both at once.
type Battery struct {
	Store
	Efficiency float64 `json:"efficiency"`
}

// Prepare implements Device.
func (d *Battery) Prepare(h horizon.Horizon, _ bool) error {
	if err := d.prepare(h); err != nil {
		return err
	}
	d.chain.pLo, d.chain.gainUp, d.chain.gainDown = -d.MaxKW, d.hours*d.Efficiency, d.hours/d.Efficiency
	return d.check(h)
}

// Default implements Device: idle, but for reaching its final charge as late as it can.
func (d *Battery) Default() []float64 {
	kw, left := make([]float64, d.slots), d.chain.power(d.FinalKWh-d.InitialKWh)
	for t := d.slots - 1; t >= 0; t-- {
		kw[t] = clamp(left, -d.MaxKW, d.MaxKW)
		left -= kw[t]
	}
	return kw
}

// Traits implements Device.
func (d *Battery) Traits() Traits {
	return Traits{Convex: true, FixedEnergy: d.Efficiency == 1, BurdenKWh: d.CapacityKWh}
}

// Plan implements Device.
func (d *Battery) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.chain.plan, task, kw)
}

// Replay implements Device. The state is the stored energy.
func (d *Battery) Replay(kw []float64) ([]float64, error) { return d.chain.replayStore(d, kw) }

// Rows implements Device:  p = charge − discharge,  charge ≤ max·charging,  discharge ≤ max·(1 − charging).
func (d *Battery) Rows(m *milp.Model, o RowOptions) Rows {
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
