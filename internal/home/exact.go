package home

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/cost"
	"github.com/flexhood/flexhood/internal/device"
	"github.com/flexhood/flexhood/internal/highs"
	"github.com/flexhood/flexhood/internal/milp"
)

const (
	// exactSweeps is the effort of the planners before the solver is called.
	exactSweeps = 40
	// shortDay is the most slots over which HiGHS copes with an on/off thermal load.
	shortDay = 24
)

// limits keep one household's MILP from stalling a run.
var limits = milp.Limits{Nodes: 500, AbsGap: cost.Closed / 2, Lean: true}

// Rows is a household inside a model.
type Rows struct {
	Net        []milp.Expr
	Discomfort milp.Expr
	// Lo and Hi bound Net.
	Lo, Hi []float64
	reads  []func([]float64) []float64
}

// Rows adds the household's devices to a model, within its own cap on discomfort.
// A device with a plan in pinned keeps that plan; pinned may be nil.
func (h *Home) Rows(m *milp.Model, o device.RowOptions, pinned Plan) Rows {
	if !h.Participates {
		pinned = h.Default()
	}
	o.Discomfort = o.Discomfort || h.MaxDiscomfort < device.Unlimited
	r := Rows{Net: make([]milp.Expr, h.Slots), Lo: h.Net(pinned), Hi: h.Net(pinned)}
	for t, kw := range r.Lo {
		r.Net[t].Const = kw
	}
	for i, d := range h.Devices {
		if pinned != nil && pinned[i] != nil {
			r.Discomfort.Const += float64(d.Discomfort(pinned[i]))
			r.reads = append(r.reads, func([]float64) []float64 { return pinned[i] })
			continue
		}
		rows := d.Rows(m, o)
		for t, p := range rows.Power {
			lo, hi := d.Range(t)
			r.Lo[t], r.Hi[t] = r.Lo[t]+lo, r.Hi[t]+hi
			r.Net[t].AddExpr(1, p)
		}
		r.Discomfort.AddExpr(1, rows.Discomfort)
		r.reads = append(r.reads, rows.Read)
	}
	if h.MaxDiscomfort < device.Unlimited {
		m.AtMost(r.Discomfort, float64(h.MaxDiscomfort))
	}
	return r
}

// Read turns a solution into a plan.
func (r Rows) Read(x []float64) Plan {
	plan := make(Plan, len(r.reads))
	for i, read := range r.reads {
		plan[i] = read(x)
	}
	return plan
}

// imports adds the positive part of the net load:
//
//	net ≤ imports,  imports ≤ hi·buying,  imports − net ≤ −lo·(1 − buying).
//
// If relaxed, buying is continuous, which leaves the convex hull.
func (r Rows) imports(m *milp.Model, relaxed bool) []milp.Expr {
	imports := make([]milp.Expr, len(r.Net))
	for t, net := range r.Net {
		lo, hi := r.Lo[t], r.Hi[t]
		if lo >= 0 {
			imports[t] = net
		}
		if lo >= 0 || hi <= 0 {
			continue
		}
		bought, sold := m.Var(0, hi), m.Var(0, -lo)
		imports[t] = bought.Times(1)
		m.Equal(net.Plus(-1, bought).Plus(1, sold), 0)
		if relaxed {
			m.AtMost(bought.Times(1/hi).Plus(-1/lo, sold), 1)
			continue
		}
		buying := m.Binary()
		m.AtMost(bought.Times(1).Plus(-hi, buying), 0)
		m.AtMost(sold.Times(1).Plus(-lo, buying), -lo)
	}
	return imports
}

// Solve finds the goal's best plan and a proved bound below its value. The planners go first, and HiGHS
// closes the gap that they leave. It keeps the planners' on/off thermal plans, on which it would stall beyond a short day;
// the bound is then the planners' own. With general, HiGHS gets the whole problem at once.
func (h *Home) Solve(ctx context.Context, g Goal, start Plan, general bool) (best Plan, bound float64, err error) {
	best, bound = start, math.Inf(-1)
	if !general || !h.Flexible() {
		best, bound = h.Search(g, start, new(Memory), exactSweeps)
	}
	var pinned Plan
	for i, d := range h.Devices {
		if d.Traits().OnOff && !general && h.Slots > shortDay {
			if pinned == nil {
				pinned = make(Plan, len(h.Devices))
			}
			pinned[i] = best[i]
		}
	}
	value := h.Value(g, best)
	for _, relaxed := range []bool{true, false} {
		if math.IsInf(bound, 1) || value-bound <= cost.Closed*(1+math.Abs(bound)) && !math.IsInf(bound, -1) {
			break
		}
		var m milp.Model
		rows := h.goalRows(&m, g, relaxed, pinned)
		sol, err := highs.Solve(ctx, &m, limits)
		if err != nil {
			return nil, 0, err
		}
		// With a valid plan in hand, "infeasible" can only come from the solver's tolerances.
		if pinned == nil && (sol.Status != milp.Infeasible || math.IsInf(value, 1)) {
			bound = max(bound, sol.Bound)
		}
		if sol.X == nil {
			break
		}
		plan := rows.Read(sol.X)
		v := h.Value(g, plan)
		if v < value {
			best, value = plan, v
		}
		if v-sol.Objective <= cost.Closed*(1+math.Abs(v))/2 { // the relaxation cheated nowhere
			break
		}
	}
	if math.IsInf(bound, 1) {
		return best, bound, nil
	}
	return best, min(max(bound, h.floor(g)), value), nil
}

func (h *Home) goalRows(m *milp.Model, g Goal, relaxed bool, pinned Plan) Rows {
	rows := h.Rows(m, device.RowOptions{Discomfort: g.Weight != 0 || g.Allow < device.Unlimited, Relaxed: relaxed}, pinned)
	for t, net := range rows.Net {
		g.Cost.Rows(m, t, net, rows.Lo[t], rows.Hi[t])
	}
	m.Minimise(g.Weight, rows.Discomfort)
	if g.Allow < device.Unlimited {
		m.AtMost(rows.Discomfort, float64(g.Allow))
	}
	return rows
}
