package devicetest

import "github.com/flexhood/flexhood/internal/model/device"

// Boastful is a device whose planner has a fault: it claims a bound that lies Excess above its own plan.
type Boastful struct {
	device.Problem
	Excess float64
}

// Plan implements device.Problem.
func (d Boastful) Plan(task *device.Task, kw []float64) (gap float64, ok bool) {
	gap, ok = d.Problem.Plan(task, kw)
	return gap - d.Excess, ok
}
