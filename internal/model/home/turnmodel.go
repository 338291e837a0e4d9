package home

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// turnModel is a turn as one model, whose objective is the payoff. The game has no Soft and no Pressure.
type turnModel struct {
	milp.Model
	rows Rows
	cost *cost.Rows
}

// tangents touch a quadratic cost at the load of the best plan so far, and around it.
func (t *turn) tangents() [][]float64 {
	f, others := t.game.tariff()
	own := f.LoadOf(t.home.Net(t.plan))
	return cost.TangentsAround(others.Plus(1, own).Charged())
}

// newModel builds the model. For tangents, see cost.Function.Rows.
func (t *turn) newModel(o RowOptions, tangents [][]float64) *turnModel {
	h := t.home
	m := new(turnModel)
	f, others := t.game.tariff()
	m.rows = h.Rows(&m.Model, o)
	if t.game.Wear {
		m.Minimise(1, m.rows.Wear)
	}
	net := slices.Clone(m.rows.Net)
	charged := slices.Clone(h.ChargedRows(&m.Model, m.rows, f.Basis == cost.BasisImports, t.game.Claim, o.Relaxed))
	for slot, kw := range others.Charged() {
		charged[slot].Const += kw
		net[slot].Const += others.Net[slot]
	}
	m.cost = f.Rows(&m.Model, charged, net, tangents)
	return m
}

// solveGenerally hands the turn to HiGHS in one solve, for cross-checks. It returns the solver's bound, which
// is −Inf if HiGHS cannot express the turn or gives up, or the budget is spent.
func (t *turn) solveGenerally(ctx context.Context) (bound float64, err error) {
	effort := t.game.CrossCheck
	if effort.crossChecked >= crossCheckWork {
		return math.Inf(-1), nil
	}
	// A QP can have no binaries, and over a long day those of the battery and the meter take seconds a turn.
	relaxed := t.game.Cost.Quadratic() || t.home.Slots > provableDay
	m := t.newModel(RowOptions{Relaxed: relaxed}, nil)
	if m.Integers() > 0 {
		if m.Quadratic() {
			return math.Inf(-1), nil
		}
		effort.chargeCrossCheck(len(m.Columns))
	}
	limits := milp.Limits{Nodes: nodeBudget(&m.Model), AbsGap: cost.Closed / 2, Lean: true}
	sol, err := highs.Solve(ctx, &m.Model, limits)
	if err != nil || sol.X == nil {
		return math.Inf(-1), err
	}
	t.considerJoint(m.rows.Read(sol.X))
	return sol.Bound, nil
}
