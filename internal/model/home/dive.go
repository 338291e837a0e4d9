package home

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// diveSteps is the most steps of a dive.
	diveSteps = 6
	// sameKW is the difference in power that is only rounding.
	sameKW = 1e-7
)

// isStepped reports whether a device is a charger with a least power or with levels.
func isStepped(d device.Problem) bool { return !d.Traits().Convex && !d.Traits().Finite }

// needsDive reports whether the household has such a charger over a long horizon. Under a peak charge or a limit, the
// relaxation spreads its energy thinly over many slots that are alike, and branch and bound takes seconds to choose.
func (h *Home) needsDive() bool {
	return h.Slots > provableDay && slices.ContainsFunc(h.Devices, isStepped)
}

// diver is a diving heuristic: it fixes a part of the LP relaxation's solution, and solves again.
// The devices' own planners do the rounding.
type diver struct {
	home    *Home
	rows    Rows
	session milp.Session
	// power has a variable for each slot in which a device that is not convex can run, and off marks those that the
	// dive has switched off.
	power []map[int]milp.Var
	off   map[milp.Var]bool
}

// dive returns the solution of a model's LP relaxation, and a plan near to that. The plan is nil if none was found.
func (h *Home) dive(ctx context.Context, m *milp.Model, rows Rows) (root milp.Solution, plan Plan, err error) {
	lp := m.Relaxation()
	lp.Rows = slices.Clip(lp.Rows)
	d := diver{home: h, rows: rows, power: make([]map[int]milp.Var, len(h.Devices)), off: map[milp.Var]bool{}}
	for i, p := range h.Devices {
		if !p.Traits().Convex && rows.power[i] != nil {
			d.power[i] = powerVars(lp, rows.power[i])
		}
	}
	d.session, err = highs.Open(ctx, lp)
	if err != nil {
		return root, nil, err
	}
	defer d.session.Close()
	root, err = d.session.Solve(ctx, milp.Limits{})
	if err != nil || root.Status != milp.Optimal {
		return root, nil, err
	}
	x, err := d.descend(ctx, root.X)
	if within, ok := h.WithinLimits(d.round(x)); ok {
		plan = within
	}
	return root, plan, err
}

// powerVars adds a variable for each power that is not constant, so that its bounds can be set.
func powerVars(m *milp.Model, power []milp.Expr) map[int]milp.Var {
	vars := map[int]milp.Var{}
	for t, kw := range power {
		if len(kw.Terms) > 0 {
			vars[t] = m.Var(-milp.Inf, milp.Inf)
			m.Equal(kw.Plus(-1, vars[t]), 0)
		}
	}
	return vars
}

// descend alternates two kinds of solve. One keeps to a rounded pattern of on and off, and gives a plan. The other
// only switches the chargers' weakest slots off, and gives the next solution to round. It returns the best plan's.
func (d *diver) descend(ctx context.Context, x []float64) (best []float64, err error) {
	best, least := x, math.Inf(1)
	for range diveSteps {
		rounded := d.round(x)
		for _, pattern := range []Plan{d.spread(x, rounded), rounded} {
			d.keepPattern(pattern)
			whole, err := d.session.Solve(ctx, milp.Limits{})
			if err != nil {
				return best, err
			}
			if whole.Status == milp.Optimal && whole.Objective < least {
				best, least = whole.X, whole.Objective
			}
		}
		if !d.switchOff(x, rounded) {
			break
		}
		relaxed, err := d.session.Solve(ctx, milp.Limits{})
		if err != nil || relaxed.Status != milp.Optimal || relaxed.Objective >= least-cost.Closed*math.Abs(least) {
			return best, err
		}
		x = relaxed.X
	}
	return best, nil
}

// keepPattern holds each charger on or off as in a plan, and every other device that is not convex on its plan.
func (d *diver) keepPattern(plan Plan) {
	for i, vars := range d.power {
		level := lowestLevel(plan[i])
		for t, kw := range plan[i] {
			v, ok := vars[t]
			switch {
			case !ok:
			case !isStepped(d.home.Devices[i]):
				d.session.SetBounds(v, kw, kw)
			case kw > sameKW:
				d.session.SetBounds(v, min(kw, level), milp.Inf)
			default:
				d.session.SetBounds(v, -milp.Inf, 0)
			}
		}
	}
}

// spread is sum-up rounding: a charger switches on each time that its weak slots in x add up to its least power.
// Its pulses then lie far apart, and a battery or a warm room can even them out.
func (d *diver) spread(x []float64, rounded Plan) Plan {
	pattern := slices.Clone(rounded)
	for i, vars := range d.power {
		level := lowestLevel(rounded[i])
		if !isStepped(d.home.Devices[i]) || math.IsInf(level, 1) {
			continue
		}
		pattern[i] = make([]float64, d.home.Slots)
		owed := 0.0
		for t := range pattern[i] {
			v, ok := vars[t]
			if !ok {
				owed = 0 // a window has ended
				continue
			}
			owed += min(level, max(0, x[v]))
			if owed >= level-sameKW {
				pattern[i][t] = level
				owed -= level
			}
		}
	}
	return pattern
}

// lowestLevel is the least positive power that a plan has in two slots, or +Inf. Only one slot of a window may lie
// below a charger's least power, so this one does not.
func lowestLevel(kw []float64) float64 {
	sorted := slices.Sorted(slices.Values(kw))
	for t := 1; t < len(sorted); t++ {
		if sorted[t-1] > sameKW && sorted[t]-sorted[t-1] <= sameKW {
			return sorted[t]
		}
	}
	return math.Inf(1)
}

// switchOff frees the chargers again, but for the weaker half of the slots that rounding x has switched off.
// Those stay off. It reports whether there are any.
func (d *diver) switchOff(x []float64, rounded Plan) (changed bool) {
	for i, vars := range d.power {
		if !isStepped(d.home.Devices[i]) {
			continue
		}
		var dropped []milp.Var
		for t, kw := range rounded[i] {
			v, ok := vars[t]
			if !ok {
				continue
			}
			if x[v] > sameKW && kw <= sameKW {
				dropped = append(dropped, v)
			}
			d.session.SetBounds(v, -milp.Inf, milp.Inf)
			if d.off[v] {
				d.session.SetBounds(v, -milp.Inf, 0)
			}
		}
		slices.SortStableFunc(dropped, func(a, b milp.Var) int { return cmp.Compare(x[a], x[b]) })
		for _, v := range dropped[:(len(dropped)+1)/2] {
			d.off[v], changed = true, true
			d.session.SetBounds(v, -milp.Inf, 0)
		}
	}
	return changed
}

// round is a solution as a plan. A device that is not convex takes its valid plan that is nearest in the 2-norm.
func (d *diver) round(x []float64) Plan {
	h, plan := d.home, d.rows.Read(x)
	for i, vars := range d.power {
		if vars == nil {
			continue
		}
		relaxed := make([]float64, h.Slots)
		for t, v := range vars {
			relaxed[t] = x[v]
		}
		if !track(h.Devices[i], relaxed, device.Unlimited, plan[i]) {
			plan[i] = h.Devices[i].Default()
		}
	}
	return plan
}
