package home

import (
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Claim is the incentive that a household asks for leaving its Phase I plan:
//
//	κ = max(0, retail bill − Bill, Rate·(ImportsKWh − imported energy)).
//
// A nil Claim asks for nothing.
type Claim struct {
	// Bill and ImportsKWh are those of Phase I.
	Bill, ImportsKWh float64
	// Rate is δ·Γ, per kWh.
	Rate float64
	// Multiplier is the Lagrange multiplier μ of the maximum, from 0 to 1. The planners minimise
	// (1 − μ)·loss + μ·reduction, which is at most κ, so any value gives a true bound.
	Multiplier float64
}

// ImportsKWh is the energy that a net load takes from the grid.
func (h *Home) ImportsKWh(net []float64) float64 {
	sum := 0.0
	for _, kw := range net {
		sum += max(0, kw)
	}
	return sum * h.Hours
}

// claims are the two terms of κ: the loss on the retail bill, and the reward for the reduction in imports.
func (h *Home) claims(c *Claim, net []float64) (loss, reduction float64) {
	return h.Bill(net) - c.Bill, c.Rate * (c.ImportsKWh - h.ImportsKWh(net))
}

// Incentive is κ for a net load.
func (h *Home) Incentive(c *Claim, net []float64) float64 {
	if c == nil {
		return 0
	}
	loss, reduction := h.claims(c, net)
	return max(0, loss, reduction)
}

// RuleBinds reports whether the reward for importing less is what sets κ, and not the loss.
func (h *Home) RuleBinds(c *Claim, net []float64) bool {
	const rounding = 1e-9
	loss, reduction := h.claims(c, net)
	return reduction > max(0, loss)+rounding
}

// AddClaim adds to a cost the Lagrangian relaxation of κ at the claim's multiplier.
// It returns the constant that the cost leaves out.
func (h *Home) AddClaim(cost *curve.Cost, c *Claim) (constant float64) {
	if c == nil {
		return 0
	}
	h.AddBill(cost, 1-c.Multiplier)
	slope := cost.Kink().Slope
	for t := range slope {
		slope[t] -= c.Multiplier * c.Rate * h.Hours
	}
	return c.Multiplier*c.Rate*c.ImportsKWh - (1-c.Multiplier)*c.Bill
}

// UpdateMultiplier takes a projected subgradient step, towards the larger of the two claims at a net load.
func (h *Home) UpdateMultiplier(c *Claim, net []float64) {
	if c == nil || c.Rate == 0 {
		return
	}
	// A full step is taken when the claims differ by the worth of this many kWh.
	const scaleKWh = 10
	loss, reduction := h.claims(c, net)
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
		h.claimRows(m, c, kappa, r.Net, imports)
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
	h.claimRows(m, c, amount, r.Net, imports)
	if onImports {
		return imports
	}
	return r.Net
}

// claimRows adds  κ ≥ loss,  κ ≥ reduction.
func (h *Home) claimRows(m *milp.Model, c *Claim, kappa milp.Var, net, imports []milp.Expr) {
	loss, reduction := kappa.Times(-1), kappa.Times(-1)
	for t := range net {
		buy, sell := h.Retail.Buy.At(t), h.Retail.Sell.At(t)
		loss.AddExpr(sell*h.Hours, net[t])
		loss.AddExpr((buy-sell)*h.Hours, imports[t])
		reduction.AddExpr(-c.Rate*h.Hours, imports[t])
	}
	m.AtMost(loss, c.Bill)
	if c.Rate > 0 {
		m.AtMost(reduction, -c.Rate*c.ImportsKWh)
	}
}

// ClaimFrom is the claim of a household whose Phase I plan this is.
func (h *Home) ClaimFrom(plan Plan) Claim {
	net := h.Net(plan)
	return Claim{Bill: h.Bill(net), ImportsKWh: h.ImportsKWh(net)}
}
