package home

import (
	"context"
	"math"
)

// SpentEffort is that of a household which has no budget left.
func SpentEffort() *Effort { return &Effort{stalls: mostStalls} }

// AfterJointMove is the plan that a household takes on its turn, if all its devices propose to move at once.
func (h *Home) AfterJointMove(g *Game, held, proposed Plan) Plan {
	t := h.newTurn(g, held)
	t.considerJoint(proposed)
	return t.plan
}

// Repair brings a plan within the limits, at little cost to a goal.
func (h *Home) Repair(g Goal, plan Plan) (Plan, bool) { return h.repair(g, plan) }

// SearchNetwork plans without the devices' planners and without HiGHS.
func (h *Home) SearchNetwork(g Goal, start Plan) (Solution, bool) { return h.searchNetwork(g, start) }

// TurnByNetwork is the plan and the bound that the network alone gives on a turn.
func (h *Home) TurnByNetwork(g *Game, plan Plan) (Plan, float64) {
	p := &prover{turn: h.newTurn(g, plan), bound: math.Inf(-1), gap: 2 * g.Tolerance}
	p.solveNetwork()
	return p.plan, p.bound
}

// TurnBySolver is the same from branch and bound alone.
func (h *Home) TurnBySolver(ctx context.Context, g *Game, plan Plan) (Plan, float64, error) {
	p := &prover{turn: h.newTurn(g, plan), effort: new(Effort), bound: math.Inf(-1), gap: 2 * g.Tolerance}
	err := p.search(ctx, nil)
	return p.plan, p.bound, err
}
