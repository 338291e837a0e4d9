package device

import (
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Buffer is a heat pump with a store, or a water tank:  level += (p − demand)·h.
type Buffer struct {
	Store
	DemandKW horizon.Series `json:"demand_kw"`
}

// Prepare implements Device.
func (d *Buffer) Prepare(h horizon.Horizon, _ bool) error {
	if err := d.prepare(h); err != nil {
		return err
	}
	for t, kw := range d.DemandKW {
		d.chain.drift[t] = -kw * d.hours
	}
	return d.check(h)
}

// Default implements Device: a thermostat.
func (d *Buffer) Default() []float64 { return d.chain.thermostat() }

// Traits implements Device.
func (d *Buffer) Traits() Traits {
	return Traits{Convex: true, FixedEnergy: true, BurdenKWh: d.CapacityKWh}
}

// Plan implements Device.
func (d *Buffer) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.chain.plan, task, kw)
}

// Replay implements Device. The state is the stored energy.
func (d *Buffer) Replay(kw []float64) ([]float64, error) { return d.chain.replayStore(d, kw) }

// Rows implements Device.
func (d *Buffer) Rows(m *milp.Model, o RowOptions) Rows {
	power, inflow := d.chain.powerVars(m)
	d.chain.stateRows(m, inflow, d.chain.lo, d.chain.hi)
	return Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}
}
