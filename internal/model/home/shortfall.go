package home

import (
	"context"
	"fmt"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// The keys of the limits.
const (
	MaxImportKey = "max_import_kw"
	MaxExportKey = "max_export_kw"
)

// provedExcessKW is the least bound on the excess that is more than the solver's rounding.
const provedExcessKW = 10 * limitTolKW

// LimitError says that no plan within a limit exists, or that none was found. It reads on from the household's name.
type LimitError struct {
	// Key is that of the limit.
	Key     string
	message string
	// closest is the plan that comes nearest, if one was looked for.
	closest Plan
}

func (e *LimitError) Error() string { return e.message }

// breach is where a limit is passed, and the most by which it is.
type breach struct {
	key   string
	slots []int
	kw    float64
}

func (b breach) in(slots horizon.Horizon) string {
	return fmt.Sprintf("up to %.4g kW over in %s", b.kw, slots.Spans(b.slots))
}

// worstBreach is that of the limit which is passed by more, if the import is at least lo and the export at least −hi.
func (h *Home) worstBreach(lo, hi []float64) breach {
	imports, exports := breach{key: MaxImportKey}, breach{key: MaxExportKey}
	note := func(b *breach, t int, over float64) {
		if over > limitTolKW {
			b.slots = append(b.slots, t)
			b.kw = max(b.kw, over)
		}
	}
	for t := range lo {
		floor, ceiling := h.limits(t)
		note(&imports, t, lo[t]-ceiling)
		note(&exports, t, floor-hi[t])
	}
	if exports.kw > imports.kw {
		return exports
	}
	return imports
}

// checkReach refuses a limit that is passed even if every device goes to the end of its range.
func (h *Home) checkReach(slots horizon.Horizon) error {
	b := h.worstBreach(h.Range())
	if b.slots == nil {
		return nil
	}
	message := fmt.Sprintf("cannot keep its %s: whatever its devices do, it is %s", b.key, b.in(slots))
	return &LimitError{Key: b.key, message: message}
}

// solveWithinLimits asks HiGHS for a plan within the limits and near to the usual one. closest is the planners' best.
func (h *Home) solveWithinLimits(ctx context.Context, usual, closest Plan, slots horizon.Horizon) (Plan, error) {
	attempts := []Plan{nil}
	if pinned := h.pinOnOff(closest, shortDay); pinned != nil {
		attempts = []Plan{pinned, nil}
	}
	proved := false
	for _, pinned := range attempts {
		plan, bound, err := h.leastExcess(ctx, pinned)
		if err != nil {
			return nil, err
		}
		proved = pinned == nil && bound > provedExcessKW
		if plan == nil {
			continue
		}
		if within, ok := h.WithinLimits(plan); ok {
			best, err := h.Solve(ctx, h.leastChange(usual), within)
			return best.Plan, err
		}
		if h.excess(h.Net(plan)) < h.excess(h.Net(closest)) {
			closest = plan
		}
	}
	net := h.Net(closest)
	b := h.worstBreach(net, net)
	verdict := "cannot keep its " + b.key
	if !proved {
		verdict = "has no known plan within its " + b.key + ", though the search ended without a proof"
	}
	return nil, &LimitError{Key: b.key, message: verdict + ": the closest plan is " + b.in(slots), closest: closest}
}

// leastExcess solves
//
//	minimise  worst + Σ over  subject to  −max export − over ≤ net ≤ max import + over,  over ≤ worst.
//
// With the worst slot in the objective, the plan shows by how much a limit would have to rise. It may be nil.
func (h *Home) leastExcess(ctx context.Context, pinned Plan) (plan Plan, bound float64, err error) {
	free := *h
	free.MaxImportKW, free.MaxExportKW = nil, nil
	var m milp.Model
	// To charge and discharge at once helps only against a limit on exports.
	rows := free.Rows(&m, RowOptions{Pinned: pinned, Relaxed: h.MaxExportKW == nil})
	worst := m.Var(0, milp.Inf)
	m.Minimise(1, worst.Times(1))
	for t, net := range rows.Net {
		over := m.Var(0, milp.Inf)
		m.Minimise(1, over.Times(1))
		m.AtMost(over.Times(1).Plus(-1, worst), 0)
		floor, ceiling := h.limits(t)
		if rows.Hi[t] > ceiling {
			m.AtMost(net.Plus(-1, over), ceiling)
		}
		if rows.Lo[t] < floor {
			m.AtLeast(net.Plus(1, over), floor)
		}
	}
	limits := milp.Limits{Nodes: max(billNodes, nodeBudget(&m)), AbsGap: limitTolKW}
	sol, err := highs.SolveRelaxationFirst(ctx, &m, limits)
	if err != nil || sol.X == nil {
		return nil, sol.Bound, err
	}
	return rows.Read(sol.X), sol.Bound, nil
}
