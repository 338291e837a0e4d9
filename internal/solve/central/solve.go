package central

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Effort says which problems are worth handing to HiGHS, and for how long.
type Effort struct {
	// DeviceSlots is the largest problem, and OnOffSlots the most on/off thermal slots in it.
	DeviceSlots, OnOffSlots int
	Nodes                   int
}

// Thorough suits a single solve, and Brisk each of many.
var (
	Thorough = Effort{DeviceSlots: 8000, OnOffSlots: 300, Nodes: 2000}
	Brisk    = Effort{DeviceSlots: 300, OnOffSlots: 50, Nodes: 200}
)

// EffortForMany suits each of many solves. Households that take turns stall on a feeder that they share, so a problem
// with feeders goes to HiGHS up to a larger size.
func (p Problem) EffortForMany() Effort {
	e := Brisk
	if p.Feeders != nil {
		e.DeviceSlots = Thorough.DeviceSlots
	}
	return e
}

const (
	// refinements is how often the tangents of a quadratic cost are added to.
	refinements = 12
	// A model of up to smallModel device slots gets all the nodes of an Effort. The time of a node grows with
	// the size to the power nodeCostExponent, so a larger model gets fewer.
	smallModel       = 300
	nodeCostExponent = 1.5
	// leanColumns is the size above which the solver skips the heuristics that solve smaller MILPs.
	leanColumns = 3000
)

// covers reports whether the households are within the effort, and how many nodes their model gets.
func (e Effort) covers(homes []*home.Home) (ok bool, nodes int) {
	deviceSlots, onOffSlots := 0, 0
	for _, h := range homes {
		for _, d := range h.Devices {
			deviceSlots += h.Slots
			if d.Traits().OnOff {
				onOffSlots += h.Slots
			}
		}
	}
	share := math.Pow(smallModel/float64(max(smallModel, deviceSlots)), nodeCostExponent)
	nodes = max(1, int(float64(e.Nodes)*share))
	return deviceSlots <= e.DeviceSlots && onOffSlots <= e.OnOffSlots, nodes
}

// Solve improves on a start. It first decomposes the problem by household. If that leaves a gap and the
// problem is within the effort, HiGHS gets it as one model, with tangents in place of a quadratic cost.
func Solve(ctx context.Context, p Problem, start []home.Plan, e Effort) (Solution, error) {
	best, err := p.descend(ctx, start)
	covered, nodes := e.covers(p.Homes)
	if err == nil && covered && !best.closed() {
		best.Searched = true
		err = p.search(ctx, &best, nodes)
	}
	best.CheckBound()
	return best, err
}

func (s Solution) closed() bool { return s.Gap() <= cost.Closed }

// search first solves a relaxation that lets batteries and meters run both ways at once. Most optima have no use
// for that. If this one does, it solves the model whose binaries forbid it.
func (p Problem) search(ctx context.Context, best *Solution, nodes int) error {
	tooLoose, err := p.branchAndBound(ctx, best, home.RowOptions{Relaxed: true}, nodes)
	if tooLoose {
		_, err = p.branchAndBound(ctx, best, home.RowOptions{}, nodes)
	}
	return err
}

// branchAndBound solves the whole model, by outer approximation if the cost is quadratic. It reports whether the
// model is too loose a relaxation: it reached its optimum by doing what no plan can.
func (p Problem) branchAndBound(
	ctx context.Context, best *Solution, o home.RowOptions, nodes int,
) (tooLoose bool, err error) {
	var m milp.Model
	rows, costRows := p.addRows(&m, o, p.Load(best.Plans))
	session, err := highs.Open(ctx, &m)
	if err != nil {
		return false, err
	}
	defer session.Close()
	// The solver's two gaps get half of the gap that counts as closed, and the tangents' error the other half.
	limits := milp.Limits{Nodes: nodes, RelGap: cost.Closed / 4, AbsGap: cost.Closed / 4}
	limits.Lean = len(m.Columns) > leanColumns
	for range refinements {
		sol, err := session.Solve(ctx, limits)
		if err != nil || sol.Status == milp.Infeasible {
			return false, err
		}
		best.Bound = max(best.Bound, sol.Bound)
		if sol.X == nil {
			break
		}
		p.consider(best, p.readPlans(rows, sol.X))
		if best.closed() || sol.Status != milp.Optimal {
			break
		}
		tolerance := cost.Closed * (1 + math.Abs(sol.Objective)) / 2
		missing := costRows.Refine(session, sol.X, tolerance/float64(p.Cost.Slots))
		if missing <= tolerance {
			return true, nil
		}
	}
	return false, nil
}

// addRows adds the households and the cost to a model. A quadratic cost gets its tangents around a load.
func (p Problem) addRows(m *milp.Model, o home.RowOptions, around cost.Load) ([]home.Rows, *cost.Rows) {
	f := p.Cost
	rows := make([]home.Rows, len(p.Homes))
	net, charged := make([]milp.Expr, f.Slots), make([]milp.Expr, f.Slots)
	onImports := f.Basis == cost.BasisImports
	chargedRows := func(n int) []milp.Expr {
		return p.Homes[n].ChargedRows(m, rows[n], onImports, p.claim(n), o.Relaxed)
	}
	if p.PaidEqually > 0 {
		amount := m.Var(0, milp.Inf)
		m.Minimise(float64(p.PaidEqually), amount.Times(1))
		chargedRows = func(n int) []milp.Expr {
			return p.Homes[n].ChargedRowsWithin(m, rows[n], onImports, p.claim(n), o.Relaxed, amount)
		}
	}
	for n, h := range p.Homes {
		rows[n] = h.Rows(m, o)
		if !p.Costless {
			m.Minimise(1, rows[n].Wear)
		}
		for t, own := range chargedRows(n) {
			net[t].AddExpr(1, rows[n].Net[t])
			charged[t].AddExpr(1, own)
		}
	}
	p.addFeederRows(m, rows)
	return rows, f.Rows(m, charged, net, cost.TangentsAround(around.Charged()))
}

// readPlans repairs a plan that the solver's rounding, or a relaxation, leaves beyond a limit, if it can.
func (p Problem) readPlans(rows []home.Rows, x []float64) []home.Plan {
	plans := make([]home.Plan, len(rows))
	for n, r := range rows {
		plans[n], _ = p.Homes[n].WithinLimits(r.Read(x))
	}
	return plans
}
