package home

import (
	"math"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Claim is the incentive that a household asks for leaving its Phase I plan:
//
//	κ = max(0, loss, Rate·(ImportsKWh − imported energy)),  loss = retail bill − Bill + max(0, wear − Wear).
//
// A nil Claim asks for nothing.
type Claim struct {
	// Bill, Wear and ImportsKWh are those of Phase I.
	Bill, Wear, ImportsKWh float64
	// Rate is δ·Γ, per kWh.
	Rate float64
	// Multiplier is the Lagrange multiplier μ of the maximum, from 0 to 1. The planners minimise
	// (1 − μ)·loss + μ·reduction, which is at most κ, so any value gives a true bound.
	Multiplier float64
	// WearMultiplier is the same for the maximum in the loss: ν·(wear − Wear) stands in for it.
	WearMultiplier float64
}

// ImportsKWh is the energy that a net load takes from the grid.
func (h *Home) ImportsKWh(net []float64) float64 {
	sum := 0.0
	for _, kw := range net {
		sum += max(0, kw)
	}
	return sum * h.Hours
}

// Loss is what a plan adds to Phase I's retail bill, plus any wear that it adds.
func (h *Home) Loss(c *Claim, plan Plan) float64 {
	loss, _ := h.claims(c, plan)
	return loss
}

// claims are the two terms of κ: the loss, and the reward for the reduction in imports.
func (h *Home) claims(c *Claim, plan Plan) (loss, reduction float64) {
	net := h.Net(plan)
	return h.Bill(net) - c.Bill + max(0, h.Wear(plan)-c.Wear), c.Rate * (c.ImportsKWh - h.ImportsKWh(net))
}

// Incentive is κ for a plan.
func (h *Home) Incentive(c *Claim, plan Plan) float64 {
	if c == nil {
		return 0
	}
	loss, reduction := h.claims(c, plan)
	return max(0, loss, reduction)
}

// RuleBinds reports whether the reward for importing less is what sets κ, and not the loss.
func (h *Home) RuleBinds(c *Claim, plan Plan) bool {
	const rounding = 1e-9
	loss, reduction := h.claims(c, plan)
	return reduction > max(0, loss)+rounding
}

// AddLoss adds to a goal weight times the Lagrangian relaxation of the loss.
// It returns the constant that the goal leaves out.
func (h *Home) AddLoss(g *Goal, c *Claim, weight float64) (constant float64) {
	h.AddBill(g, weight)
	g.WearWeight += weight * c.WearMultiplier
	return -weight * (c.Bill + c.WearMultiplier*c.Wear)
}

// AddClaim adds to a goal the Lagrangian relaxation of κ at the claim's multipliers.
// It returns the constant that the goal leaves out.
func (h *Home) AddClaim(g *Goal, c *Claim) (constant float64) {
	if c == nil {
		return 0
	}
	constant = h.AddLoss(g, c, 1-c.Multiplier)
	slope := g.Cost.Kink().Slope
	for t := range slope {
		slope[t] -= c.Multiplier * c.Rate * h.Hours
	}
	return c.Multiplier*c.Rate*c.ImportsKWh + constant
}

// UpdateMultipliers takes a projected subgradient step, towards the larger side of each maximum under a plan.
func (h *Home) UpdateMultipliers(c *Claim, plan Plan) {
	if c == nil {
		return
	}
	// wearStep is the longest step of ν.
	const wearStep = 0.5
	if added := h.Wear(plan) - c.Wear; added != 0 {
		c.WearMultiplier = clampShare(c.WearMultiplier + wearStep*added/(math.Abs(added)+c.Wear))
	}
	if c.Rate == 0 {
		return
	}
	// A full step is taken when the claims differ by the worth of this many kWh.
	const scaleKWh = 10
	loss, reduction := h.claims(c, plan)
	step := (reduction - max(0, loss)) / (scaleKWh * c.Rate)
	c.Multiplier = clampShare(c.Multiplier + step)
}

// ChargedRows adds κ to a model's objective, and returns the load that the community is charged for:
// the household's net load, or with onImports its positive part. See Rows.imports for relaxed.
func (h *Home) ChargedRows(m *milp.Model, r Rows, onImports bool, c *Claim, relaxed bool) []milp.Expr {
	if c == nil && !onImports {
		return r.Net
	}
	imports := r.imports(m, relaxed)
	if c != nil {
		kappa := m.Var(0, milp.Inf)
		m.Minimise(1, kappa.Times(1))
		h.claimRows(m, c, kappa, r, imports)
	}
	if onImports {
		return imports
	}
	return r.Net
}

// ChargedRowsWithin is ChargedRows where κ is an amount that several households share. It only has to cover the claim.
func (h *Home) ChargedRowsWithin(
	m *milp.Model, r Rows, onImports bool, c *Claim, relaxed bool, amount milp.Var,
) []milp.Expr {
	imports := r.imports(m, relaxed)
	h.claimRows(m, c, amount, r, imports)
	if onImports {
		return imports
	}
	return r.Net
}

// claimRows adds  κ ≥ loss,  κ ≥ reduction.
func (h *Home) claimRows(m *milp.Model, c *Claim, kappa milp.Var, r Rows, imports []milp.Expr) {
	loss, reduction := kappa.Times(-1), kappa.Times(-1)
	for t, net := range r.Net {
		buy, sell := h.Retail.Buy.At(t), h.Retail.Sell.At(t)
		loss.AddExpr(sell*h.Hours, net)
		loss.AddExpr((buy-sell)*h.Hours, imports[t])
		reduction.AddExpr(-c.Rate*h.Hours, imports[t])
	}
	if h.Retail.Peak > 0 {
		loss.AddExpr(h.Retail.Peak, h.peakRows(m, r))
	}
	if h.Wears() {
		added := m.Var(0, milp.Inf)
		m.AtMost(r.Wear.Plus(-1, added), c.Wear)
		loss.Add(1, added)
	}
	m.AtMost(loss, c.Bill)
	if c.Rate > 0 {
		m.AtMost(reduction, -c.Rate*c.ImportsKWh)
	}
}

// ClaimFrom is the claim of a household whose Phase I plan this is.
func (h *Home) ClaimFrom(plan Plan) Claim {
	net := h.Net(plan)
	return Claim{Bill: h.Bill(net), Wear: h.Wear(plan), ImportsKWh: h.ImportsKWh(net), WearMultiplier: 1}
}
