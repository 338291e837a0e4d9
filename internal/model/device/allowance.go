package device

// Visitor receives the cheapest plan whose discomfort is at most allow. No plan with exactly that discomfort
// costs more than gap less.
type Visitor func(allow int, kw []float64, gap float64)

// waiter is a problem whose discomfort is a delay.
type waiter interface{ longestWait() int }

// PlanEachAllowance plans a device for each allowance of discomfort up to the task's, in rising order, so that
// a household can share its allowance out. It skips those that admit no plan, and stops where more is of no use.
// The task puts no weight on discomfort.
func PlanEachAllowance(d Problem, task *Task, visit Visitor) {
	most := 0
	switch d := d.(type) {
	case *thermalProblem:
		if d.Soft && task.Allow > 0 && d.chain.boundedSlots() > 0 {
			d.chain.planEachAllowance(task, visit)
			return
		}
	case *repeatedProblem:
		d.planEachAllowance(task, visit)
		return
	case waiter:
		most = min(task.Allow, d.longestWait())
	}
	one := *task
	for allow := range max(0, most) + 1 {
		one.Allow = allow
		kw := make([]float64, len(task.Rest))
		if gap, ok := d.Plan(&one, kw); ok {
			visit(allow, kw, gap)
		}
	}
}
