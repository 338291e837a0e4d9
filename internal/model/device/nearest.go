package device

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Of equally cheap plans, a planner takes the one nearest to Task.Near. It does so by putting a tiny price
// on the distance, too small to outweigh a real difference in cost.
const (
	// distancePrice is that price per kW, as a share of the task's highest marginal cost.
	distancePrice = 1e-7
	// tieKW is the power whose cost, at that marginal cost, still counts as no difference between two plans.
	tieKW = 1e-8
	// Under a strictly convex cost, a plan that is farKW from the best one is no tie.
	farKW = 0.1
	// thoroughTieSlots is the most slots over which ties are also sought across the concave kinks of a cost.
	// That takes ten times as long as the plan itself.
	thoroughTieSlots = 48
)

// Distance is the 1-norm between two plans of a device, in kW summed over the slots.
func Distance(a, b []float64) float64 {
	sum := 0.0
	for t := range a {
		sum += math.Abs(a[t] - b[t])
	}
	return sum
}

// planner is the signature of Problem.Plan.
type planner func(task *Task, kw []float64) (gap float64, ok bool)

// planNearest breaks the ties of a planner that does not know Task.Near. The first solve gives the least
// cost and its proof. The second has a price on the distance, and stands only if it costs no more.
func planNearest(d Problem, plan planner, task *Task, kw []float64) (gap float64, ok bool) {
	gap, ok = plan(task, kw)
	if !ok || task.Near == nil || slices.Equal(kw, task.Near) {
		return gap, ok
	}
	if gap == 0 && task.HasOneBestPlan(d) && Distance(kw, task.Near) > farKW {
		return 0, true
	}
	marginal := task.highestMarginal(d)
	least := task.Value(d, kw)
	if gap > 0 && task.Known != nil && task.admits(d, task.Known) && task.Value(d, task.Known) < least {
		copy(kw, task.Known)
		least = task.Value(d, kw)
	}
	mostForTie := least + tieKW*marginal + sameValue*math.Abs(least)
	if task.admits(d, task.Near) && task.Value(d, task.Near) <= mostForTie {
		copy(kw, task.Near)
		return gap, true
	}
	if task.HasOneBestPlan(d) {
		return gap, true
	}
	priced := task.withDistancePrice(distancePrice * marginal)
	priced.around = kw
	priced.Quick = task.Quick || len(kw) > thoroughTieSlots
	nearer := make([]float64, len(kw))
	_, found := plan(priced, nearer)
	if found && task.Value(d, nearer) <= mostForTie && Distance(nearer, task.Near) < Distance(kw, task.Near) {
		copy(kw, nearer)
	}
	return gap, true
}

// highestMarginal is the largest marginal cost, of either sign, that the device can meet.
// It is 1 if nothing has a price.
func (task *Task) highestMarginal(d Problem) float64 {
	highest := 0.0
	for t, rest := range task.Rest {
		lo, hi := d.Range(t)
		highest = max(highest, math.Abs(task.Cost.Marginal(t, rest+lo)), math.Abs(task.Cost.Marginal(t, rest+hi)))
	}
	if highest == 0 {
		return 1
	}
	return highest
}

// admits reports whether a valid plan of d keeps the task's floor, cap and allowance.
func (task *Task) admits(d Problem, kw []float64) bool {
	for t, p := range kw {
		if !task.fits(t, p) {
			return false
		}
	}
	return d.Discomfort(kw) <= task.Allow
}

// HasOneBestPlan reports whether the task is strictly convex, and so has no ties.
func (task *Task) HasOneBestPlan(d Problem) bool {
	return d.Traits().Convex && task.Weight == 0 && task.Cost.Quad != nil && slices.Min(task.Cost.Quad) > 0
}

// withDistancePrice is the task plus price·|p − Near|, which is a falling line and a hinge of twice the slope.
func (task *Task) withDistancePrice(price float64) *Task {
	slots := len(task.Rest)
	cost := *task.Cost
	cost.Lin = slices.Clone(cost.Lin)
	hinge := curve.Hinge{At: make([]float64, slots), Slope: slices.Repeat([]float64{2 * price}, slots)}
	for t := range slots {
		cost.Lin[t] -= price
		hinge.At[t] = task.Rest[t] + task.Near[t]
	}
	cost.Hinges = append(slices.Clip(cost.Hinges), hinge)
	priced := *task
	priced.Cost = &cost
	return &priced
}

// distanceRows is Σ |power − near| for a model that minimises it. It is zero if near is nil.
func distanceRows(m *milp.Model, d Problem, power []milp.Expr, near []float64) (distance milp.Expr) {
	for t, kw := range near {
		lo, hi := d.Range(t)
		distance.AddExpr(1, slotDistance(m, power[t], kw, lo, hi))
	}
	return distance
}

// slotDistance is |p − near| for a power p between lo and hi:  (p − near) + 2·below,  below ≥ near − p.
func slotDistance(m *milp.Model, p milp.Expr, near, lo, hi float64) (distance milp.Expr) {
	difference := milp.Expr{Terms: p.Terms, Const: p.Const - near}
	switch {
	case near <= lo:
		return difference
	case near >= hi:
		distance.AddExpr(-1, difference)
		return distance
	}
	below := m.Var(0, near-lo)
	m.AtLeast(difference.Plus(1, below), 0)
	return difference.Plus(2, below)
}
