package home

import (
	"context"
	"fmt"

	"github.com/flexhood/flexhood/internal/model/device"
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

// besides reads on from a message about the other limit.
func (b breach) besides(slots horizon.Horizon) string {
	if b.slots == nil {
		return ""
	}
	return fmt.Sprintf("; its %s is passed too, %s", b.key, b.in(slots))
}

// breaches are those of both limits, if the import is at least lo and the export at least −hi. The worse comes first.
// A limit that is kept has no slots.
func (h *Home) breaches(lo, hi []float64) (worse, other breach) {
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
		return exports, imports
	}
	return imports, exports
}

// checkReach refuses a limit that is passed even if every device goes to the end of its range.
func (h *Home) checkReach(slots horizon.Horizon) error {
	b, other := h.breaches(h.Range())
	if b.slots == nil {
		return nil
	}
	message := fmt.Sprintf("cannot keep its %s: whatever its devices do, it is %s", b.key, b.in(slots))
	return &LimitError{Key: b.key, message: message + other.besides(slots)}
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
	b, other := h.breaches(net, net)
	verdict := "cannot keep its " + b.key
	if !proved {
		verdict = "has no known plan within its " + b.key + ", though the search ended without a proof"
	}
	message := fmt.Sprintf("%s: the closest plan%s is %s%s", verdict, h.withinCap(), b.in(slots), other.besides(slots))
	return nil, &LimitError{Key: b.key, message: message, closest: closest}
}

// withinCap names the cap on discomfort, if there is one. It may be what keeps the devices from giving way.
func (h *Home) withinCap() string {
	if h.MaxDiscomfort >= device.Unlimited {
		return ""
	}
	return fmt.Sprintf(" within its %s of %d", DiscomfortRule, h.MaxDiscomfort)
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
