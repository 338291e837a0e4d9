package home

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
