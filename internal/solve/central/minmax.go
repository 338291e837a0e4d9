package central

import (
	"context"
	"errors"
	"math"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// minMaxEffort is larger than Thorough, since there is no other central method to fall back on.
var minMaxEffort = Effort{DeviceSlots: 8000, OnOffSlots: 8000, Nodes: 20_000}

const (
	// Discomfort is a whole number of slots, so any gap below 1 is closed.
	wholeSlotGap = 0.99
	// boundRounding is how far the solver's bound may lie above the whole number that it stands for.
	boundRounding = 1e-6
)

// ErrTooLarge says that a problem is beyond what one MILP can be expected to solve.
var ErrTooLarge = errors.New("the community is too large for one MILP")

// Discomfort is the worst and the total of the households' discomfort.
func (p Problem) Discomfort(plans []home.Plan) (worst, total int) {
	for n, h := range p.Homes {
		d := h.Discomfort(plans[n])
		worst = max(worst, d)
		total += d
	}
	return worst, total
}

// MinMax is the paper's MILP: the least total discomfort within the supply, or with worstFirst the least
// worst discomfort, and then the least total. The plans are nil if none was found;
// the bound is infinite if none exists.
func MinMax(ctx context.Context, p Problem, worstFirst bool) (Solution, error) {
	covered, nodes := minMaxEffort.covers(p.Homes)
	if !covered {
		return Solution{}, ErrTooLarge
	}
	var m milp.Model
	rows, worst, total := p.addDiscomfortRows(&m)
	goals := []milp.Var{total}
	if worstFirst {
		goals = []milp.Var{worst, total}
	}
	session, err := highs.Open(ctx, &m)
	if err != nil {
		return Solution{}, err
	}
	defer session.Close()
	best := Solution{Value: math.Inf(1), Searched: true}
	for i, goal := range goals {
		session.SetCost(goal, 1)
		sol, err := session.Solve(ctx, milp.Limits{Nodes: nodes, AbsGap: wholeSlotGap})
		if i == 0 {
			best.Bound = max(0, math.Ceil(sol.Bound-boundRounding))
		}
		if err != nil || sol.X == nil {
			return best, err
		}
		plans := p.readPlans(rows, sol.X)
		if best.Plans == nil || p.Fairer(plans, best.Plans, worstFirst) {
			best.Plans = plans
		}
		worstSlots, totalSlots := p.Discomfort(best.Plans)
		best.Value = float64(totalSlots)
		if worstFirst {
			best.Value = float64(worstSlots)
		}
		// The next goal may not undo this one.
		session.SetCost(goal, 0)
		session.SetBounds(goal, 0, math.Round(sol.Objective))
	}
	return best, nil
}

// addDiscomfortRows adds the households to a model, with
//
//	each discomfort ≤ worst,  Σ discomfort ≤ total,  Σ net load ≤ supply.
func (p Problem) addDiscomfortRows(m *milp.Model) (rows []home.Rows, worst, total milp.Var) {
	worst = m.Integer(0, milp.Inf)
	total = m.Integer(0, milp.Inf)
	rows = make([]home.Rows, len(p.Homes))
	net := make([]milp.Expr, p.Cost.Slots)
	aboveTotal := total.Times(-1)
	for n, h := range p.Homes {
		// Wasting energy never helps a cap, but it can help a limit on exports.
		rows[n] = h.Rows(m, home.RowOptions{Discomfort: true, Relaxed: h.MaxExportKW == nil && !p.limitsExports()})
		m.AtMost(rows[n].Discomfort.Plus(-1, worst), 0)
		aboveTotal.AddExpr(1, rows[n].Discomfort)
		for t, own := range rows[n].Net {
			net[t].AddExpr(1, own)
		}
	}
	m.AtMost(aboveTotal, 0)
	for t, limit := range p.Cost.SupplyKW {
		m.AtMost(net[t], limit)
	}
	p.addFeederRows(m, rows)
	return rows, worst, total
}

// Fairer reports whether plans a cause no more discomfort than b: in total, or with worstFirst at worst and
// then in total.
func (p Problem) Fairer(a, b []home.Plan, worstFirst bool) bool {
	worstA, totalA := p.Discomfort(a)
	worstB, totalB := p.Discomfort(b)
	if worstFirst && worstA != worstB {
		return worstA < worstB
	}
	return totalA <= totalB
}
