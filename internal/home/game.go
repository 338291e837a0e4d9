package home

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/cost"
	"github.com/flexhood/flexhood/internal/curve"
	"github.com/flexhood/flexhood/internal/device"
	"github.com/flexhood/flexhood/internal/highs"
	"github.com/flexhood/flexhood/internal/milp"
)

// jointSweeps is the effort of the joint move that devices with a shared kink try before their own.
const jointSweeps = 6

// Game is what a household minimises on its turn, while the others hold still.
type Game struct {
	Cost   *cost.Function
	Others cost.Load
	// Soft rounds the corners of the cost; see cost.Function.Smoothed.
	Soft float64
	// Hourly makes it the household's hourly bill in place of the community's cost.
	Hourly   bool
	Claim    *Claim
	Pressure *Pressure
	Allow    int
	Weight   float64
	// Tolerance is the least gain that is worth a change.
	Tolerance float64
	// General hands the turn to HiGHS, if HiGHS can express it.
	General bool
}

// Pressure adds  Price·net + Slope·max(0, net − Limit)  on the community's net load. Price may be nil.
type Pressure struct {
	Price, Limit []float64
	Slope        float64
}

// Proof says what is known of a household that did not move.
type Proof int

// What can be known, from weakest to strongest.
const (
	// Unproved: its planner is a heuristic here.
	Unproved Proof = iota
	// PerDevice: no device can gain while the others hold still.
	PerDevice
	// Best: no plan gains more than the tolerance.
	Best
)

// Payoff is the game's objective for a plan.
func (h *Home) Payoff(g *Game, plan Plan) float64 {
	net := h.Net(plan)
	own := g.Cost.LoadOf(net)
	total := g.Others.Plus(1, own)
	v := h.Incentive(g.Claim, net)
	if g.Hourly {
		v += g.Cost.HourlyBill(total, own)
	} else {
		v += g.Cost.Smoothed(total, g.Soft)
	}
	if p := g.Pressure; p != nil {
		for t, limit := range p.Limit {
			v += p.Slope * max(0, total.Net[t]-limit)
		}
		v += cost.Prices{Net: p.Price}.Of(own)
	}
	if g.Weight != 0 || g.Allow < device.Unlimited {
		discomfort := h.Discomfort(plan)
		if discomfort > g.Allow {
			return math.Inf(1)
		}
		v += g.Weight * float64(discomfort)
	}
	return v
}

func (h *Home) goal(g *Game, net []float64) Goal {
	c := g.Cost.Curve(g.Others, g.Cost.LoadOf(net), g.Soft, g.Hourly)
	h.AddClaim(c, g.Claim)
	if p := g.Pressure; p != nil {
		add(c.Lin, 1, p.Price)
		hinge := curve.Hinge{At: slices.Clone(p.Limit), Slope: slices.Repeat([]float64{p.Slope}, h.Slots)}
		add(hinge.At, -1, g.Others.Net)
		c.Hinges = append(c.Hinges, hinge)
	}
	return Goal{Cost: c, Allow: g.Allow, Weight: g.Weight, Quick: g.Soft > 0 || g.Claim != nil}
}

// Respond takes the household's turn. It returns a plan that gains more than the tolerance, with that gain,
// or else the plan it was given, a gain of 0, and what is proved of it.
func (h *Home) Respond(ctx context.Context, g *Game, plan Plan) (next Plan, gain float64, proof Proof, err error) {
	if !h.Flexible() {
		return plan, 0, Best, nil
	}
	before := h.Payoff(g, plan)
	value := before
	consider := func(p Plan) {
		if v := h.Payoff(g, p); v < value-g.Tolerance {
			plan, value = p, v
		}
	}
	if g.General && g.Soft == 0 && g.Pressure == nil && !g.Hourly {
		p, bound, err := h.respondGenerally(ctx, g)
		if err != nil {
			return nil, 0, Unproved, err
		}
		if p != nil {
			if consider(p); value-bound <= g.Tolerance+cost.Closed*(1+math.Abs(value)) {
				return plan, before - value, Best, nil
			}
		}
	}
	truePeak := g.Cost.Peak > 0 && g.Soft == 0
	proof = Best
	if len(h.Devices) > 1 {
		proof = PerDevice
		if goal := h.goal(g, h.Net(plan)); !truePeak && (len(goal.Cost.Hinges) > 0 || h.allowance(goal) < device.Unlimited) {
			goal.Quick = true
			joint, _ := h.Search(goal, plan, new(Memory), jointSweeps)
			consider(joint)
		}
	}
	for i, d := range h.Devices {
		rest := h.Net(plan)
		goal := h.goal(g, rest)
		add(rest, -1, plan[i])
		task, kw := h.task(goal, plan, i, rest), make([]float64, h.Slots)
		var gap float64
		var ok bool
		if truePeak {
			gap, ok = underPeak(g, d, task, kw)
		} else {
			gap, ok = d.Plan(&task, kw)
		}
		separable := !g.Cost.MovingTarget() || g.Cost.Basis == cost.BasisNet && d.Traits().FixedEnergy
		if !ok || gap > g.Tolerance || !separable {
			proof = Unproved
		}
		if ok {
			p := slices.Clone(plan)
			p[i] = kw
			consider(p)
		}
	}
	return plan, before - value, proof, nil
}

// respondGenerally solves the turn as one model. The plan is nil if HiGHS cannot.
func (h *Home) respondGenerally(ctx context.Context, g *Game) (Plan, float64, error) {
	var m milp.Model
	relaxed := g.Cost.Quadratic != nil
	rows := h.Rows(&m, device.RowOptions{Relaxed: relaxed}, nil)
	net, charged := slices.Clone(rows.Net), slices.Clone(h.ChargedRows(&m, rows, g.Cost.Basis == cost.BasisImports, g.Claim, relaxed))
	for t, kw := range g.Others.Charged() {
		charged[t].Const += kw
		net[t].Const += g.Others.Net[t]
	}
	g.Cost.Rows(&m, charged, net, nil)
	if m.Quadratic() && m.Integers() > 0 {
		return nil, 0, nil
	}
	sol, err := highs.Solve(ctx, &m, limits)
	if err != nil || sol.X == nil {
		return nil, 0, err
	}
	return rows.Read(sol.X), sol.Bound, nil
}
