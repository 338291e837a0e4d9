package home

import (
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Rows is a household inside a model.
type Rows struct {
	Net              []milp.Expr
	Discomfort, Wear milp.Expr
	// Distance is that from RowOptions.Near.
	Distance milp.Expr
	// Lo and Hi bound Net.
	Lo, Hi []float64
	// reach is the sum of the devices' ranges of power, which no distance between plans exceeds.
	reach float64
	// power is that of each device, or nil for a pinned one.
	power [][]milp.Expr
	reads []func([]float64) []float64
}

// RowOptions choose a formulation.
type RowOptions struct {
	// Discomfort and Relaxed are as in device.RowOptions.
	Discomfort, Relaxed bool
	// Continuous leaves out the chargers' least power. The plan that is read then needs [Home.Valid].
	Continuous bool
	// Pinned may be nil. A device that has a plan in it keeps that plan.
	Pinned Plan
	// Near, if not nil, asks for Rows.Distance from that plan.
	Near Plan
}

// Rows adds the household's devices to a model, within its own cap on discomfort and its limits.
func (h *Home) Rows(m *milp.Model, o RowOptions) Rows {
	if o.Continuous {
		h = h.relaxed()
	}
	pinned := o.Pinned
	if !h.Participates {
		pinned = h.Default()
	}
	options := device.RowOptions{Discomfort: o.Discomfort || h.MaxDiscomfort < device.Unlimited, Relaxed: o.Relaxed}
	r := Rows{Net: make([]milp.Expr, h.Slots), Lo: h.Net(pinned), Hi: h.Net(pinned)}
	r.power = make([][]milp.Expr, len(h.Devices))
	for t, kw := range r.Lo {
		r.Net[t].Const = kw
	}
	for i, d := range h.Devices {
		if pinned != nil && pinned[i] != nil {
			r.Discomfort.Const += float64(d.Discomfort(pinned[i]))
			r.Wear.Const += d.Wear(pinned[i])
			r.reads = append(r.reads, func([]float64) []float64 { return pinned[i] })
			continue
		}
		if o.Near != nil {
			options.Near = o.Near[i]
		}
		rows := d.Rows(m, options)
		r.power[i] = rows.Power
		for t, p := range rows.Power {
			lo, hi := d.Range(t)
			r.Lo[t] += lo
			r.Hi[t] += hi
			r.Net[t].AddExpr(1, p)
		}
		r.Discomfort.AddExpr(1, rows.Discomfort)
		r.Wear.AddExpr(1, rows.Wear)
		r.Distance.AddExpr(1, rows.Distance)
		r.reads = append(r.reads, rows.Read)
	}
	if h.MaxDiscomfort < device.Unlimited {
		m.AtMost(r.Discomfort, float64(h.MaxDiscomfort))
	}
	for t, hi := range r.Hi {
		r.reach += hi - r.Lo[t]
	}
	h.limitRows(m, r)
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
			continue
		}
		if hi <= 0 {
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
