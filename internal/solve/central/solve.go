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

// refinements is how often the tangents of a quadratic cost are added to.
const refinements = 12

func (e Effort) covers(homes []*home.Home) (ok bool, nodes int) {
	all, onOff := 0, 0
	for _, h := range homes {
		for _, d := range h.Devices {
			if all += h.Slots; d.Traits().OnOff {
				onOff += h.Slots
			}
		}
	}
	// A node of a large model costs more, so it gets fewer.
	return all <= e.DeviceSlots && onOff <= e.OnOffSlots, max(1, int(float64(e.Nodes)*math.Pow(300/float64(max(300, all)), 1.5)))
}

// Solve improves on a start. It first decomposes the problem by household. If that leaves a gap and the
// problem is within the effort, HiGHS gets it as one model, with tangents in place of a quadratic cost.
func Solve(ctx context.Context, p Problem, start []home.Plan, e Effort) (Solution, error) {
	best, err := p.descend(ctx, start)
	covered, nodes := e.covers(p.Homes)
	// The first model lets batteries and meters run both ways at once. Most optima have no use for that.
	for _, relaxed := range []bool{true, false} {
		if err != nil || !covered || best.Gap() <= cost.Closed {
			break
		}
		best.Searched = true
		var cheated bool
		if cheated, err = p.search(ctx, &best, relaxed, nodes); !cheated {
			break
		}
	}
	best.CheckBound()
	return best, err
}

// search solves the whole model. It reports whether the model reached its optimum by doing what no plan can.
func (p Problem) search(ctx context.Context, best *Solution, relaxed bool, nodes int) (cheated bool, err error) {
	f := p.Cost
	var m milp.Model
	rows := make([]home.Rows, len(p.Homes))
	net, charged := make([]milp.Expr, f.Slots), make([]milp.Expr, f.Slots)
	for n, h := range p.Homes {
		rows[n] = h.Rows(&m, home.RowOptions{Relaxed: relaxed})
		for t, e := range h.ChargedRows(&m, rows[n], f.Basis == cost.BasisImports, p.claim(n), relaxed) {
			net[t].AddExpr(1, rows[n].Net[t])
			charged[t].AddExpr(1, e)
		}
	}
	costRows := f.Rows(&m, charged, net, cost.TangentsAround(p.Load(best.Plans).Charged()))
	session, err := highs.Open(ctx, &m)
	if err != nil {
		return false, err
	}
	defer session.Close()
	for range refinements {
		sol, err := session.Solve(ctx, milp.Limits{Nodes: nodes, RelGap: cost.Closed / 4, AbsGap: cost.Closed / 4, Lean: len(m.Columns) > 3000})
		if err != nil || sol.Status == milp.Infeasible {
			return false, err
		}
		if best.Bound = max(best.Bound, sol.Bound); sol.X == nil {
			break
		}
		plans := make([]home.Plan, len(rows))
		for n, r := range rows {
			plans[n] = r.Read(sol.X)
		}
		p.consider(best, plans)
		if best.Gap() <= cost.Closed || sol.Status != milp.Optimal {
			break
		}
		tol := cost.Closed * (1 + math.Abs(sol.Objective)) / 2
		if missing := costRows.Refine(session, sol.X, tol/float64(f.Slots)); missing <= tol {
			return true, nil
		}
	}
	return false, nil
}
