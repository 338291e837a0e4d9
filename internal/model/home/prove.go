package home

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// tangentRounds is how often a quadratic cost gets new tangents for one model.
	tangentRounds = 20
	// provableDay is the most slots over which HiGHS can hope to prove a known plan of an on/off thermal load.
	provableDay = 48
)

// prover is a turn that also raises a lower bound on the payoff of all the household's plans.
type prover struct {
	*turn
	effort *Effort
	// The best plan is proved once its value is within gap of the bound.
	bound, gap float64
}

// RespondExactly takes the household's turn in a plain game as one MILP. It moves for a gain above the
// tolerance. Otherwise it proves that no plan gains more than twice the tolerance or, where its budget
// does not reach, a limit on that gain.
//
// The proof comes from the first of these that closes the gap: the planner of a lone device, the planners'
// Lagrangian bound, a network of flows, the LP relaxation, and branch and bound.
func (h *Home) RespondExactly(ctx context.Context, g *Game, plan Plan, effort *Effort) (Response, error) {
	t := h.newTurn(g, plan)
	if !h.Flexible() {
		return t.response(Best, 0), nil
	}
	p := &prover{turn: t, effort: effort, bound: math.Inf(-1), gap: 2 * g.Tolerance}
	if len(h.Devices) > 1 {
		p.solveNetwork()
	}
	if !p.closed() {
		proof, mostGain := t.plannersMove()
		if proof == Best {
			return t.response(Best, mostGain), nil
		}
		p.bound = max(p.bound, t.value-mostGain)
		p.lagrangianBound()
	}
	if len(h.Devices) == 1 {
		p.solveNetwork()
	}
	failure := p.useSolver(ctx)
	if ctx.Err() != nil {
		return Response{}, context.Cause(ctx)
	}
	bound, fault := milp.CheckBound(p.bound, t.value)
	r := t.response(Unproved, t.value-bound)
	if r.MostGain <= p.gap {
		r.Proof = Best
	}
	r.Fault = cmp.Or(r.Fault, fault)
	r.SolverFailure = failure
	return r, nil
}

func (p *prover) closed() bool { return p.value-p.bound <= p.gap }

// scale is the factor on the objective that lifts a tiny gap above the solver's absolute tolerances.
func (p *prover) scale() float64 { return max(1, cost.Closed/p.gap) }

// lagrangianBound prices the devices at the present marginal costs. It closes the gap where the cost is
// linear, or smooth with convex devices. It needs a cost that separates by slot.
func (p *prover) lagrangianBound() {
	h, g := p.home, p.game
	if g.truePeak() || g.Cost.MovingTarget() {
		return
	}
	net := h.Net(p.plan)
	goal := h.goal(g, net)
	_, least := h.relax(goal, marginals(goal.Cost, net))
	constant := p.value - h.Value(goal, p.plan) // what the goal leaves out of the payoff
	p.bound = max(p.bound, least+constant)
}

// solveNetwork closes the gap where the cost is piecewise linear and convex, and the household fits a network.
func (p *prover) solveNetwork() {
	if p.closed() {
		return
	}
	h, g := p.home, *p.game
	level, ok := g.takeLevel()
	if !ok {
		return
	}
	net := h.Net(p.plan)
	goal := h.goal(&g, net)
	constant := p.value - h.Value(goal, p.plan) // what the goal and the level leave out of the payoff
	if level != nil {
		constant -= level.value(net)
	}
	problem := flowProblem{goal: goal, level: level, start: p.plan, gap: g.Tolerance / 2}
	relaxed, ok := h.solveFlow(problem)
	if !ok {
		return
	}
	p.bound = max(p.bound, relaxed.bound+constant)
	p.considerJoint(relaxed.plan)
	for _, around := range []Plan{p.plan, relaxed.plan} {
		if p.closed() {
			return
		}
		if s, ok := h.solveFlow(h.keepingDirections(problem, around)); ok {
			p.considerJoint(s.plan)
		}
	}
}

// keepingDirections is a problem in which the household imports or exports as under a plan, and stays near to that.
// Where importing pays, the network would otherwise import and export, or charge and discharge, in the same slot.
func (h *Home) keepingDirections(p flowProblem, plan Plan) flowProblem {
	c := *p.goal.Cost
	c.Floor, c.Cap = make([]float64, h.Slots), make([]float64, h.Slots)
	for t, kw := range h.Net(plan) {
		if kw < -onKinkKW {
			c.Floor[t] = math.Inf(-1)
		} else {
			c.Cap[t] = math.Inf(1)
		}
	}
	p.goal.Cost, p.goal.Near, p.start = &c, plan, plan
	return p
}

// useSolver closes the gap with HiGHS, as far as the budget goes.
func (p *prover) useSolver(ctx context.Context) error {
	if p.closed() {
		return nil
	}
	err := p.solveRelaxation(ctx)
	if err != nil || p.closed() {
		return err
	}
	pinned := p.home.pinOnOff(p.plan, provableDay)
	anyFree := pinned == nil || slices.ContainsFunc(pinned, func(kw []float64) bool { return kw == nil })
	if !anyFree || p.effort.spent() {
		return nil
	}
	p.effort.turns++
	return p.search(ctx, pinned)
}

// solveRelaxation is the bound of the LP relaxation, which takes a fraction of the time of branch and bound.
func (p *prover) solveRelaxation(ctx context.Context) error {
	m := p.newModel(RowOptions{Relaxed: true, Continuous: true}, p.tangents())
	m.Scale(p.scale())
	sol, err := highs.Solve(ctx, m.Relaxation(), milp.Limits{})
	if err == nil && sol.Status == milp.Optimal {
		p.bound = max(p.bound, sol.Bound/p.scale())
	}
	return err
}

// search first solves a model that lets a battery charge and discharge, and a meter import and export, at
// once, and a charger run below its least power. Most optima have little use for that. If this one does, it
// solves the models whose binaries forbid it.
func (p *prover) search(ctx context.Context, pinned Plan) error {
	models := []RowOptions{{Relaxed: true, Pinned: pinned}, {Pinned: pinned}}
	if p.home.continuous != nil {
		models = slices.Insert(models, 0, RowOptions{Relaxed: true, Continuous: true, Pinned: pinned})
	}
	for _, o := range models {
		if tooLoose, err := p.branchAndBound(ctx, o); !tooLoose {
			return err
		}
	}
	return nil
}

// branchAndBound solves one model, by outer approximation if the cost is quadratic. It reports whether the
// model is too loose a relaxation: it reached its optimum by doing what no plan can.
func (p *prover) branchAndBound(ctx context.Context, o RowOptions) (tooLoose bool, err error) {
	m := p.newModel(o, p.tangents())
	scale := p.scale()
	m.Scale(scale)
	session, err := highs.Open(ctx, &m.Model)
	if err != nil {
		return false, err
	}
	defer session.Close()
	// The solver's gap and the tangents' error each get a quarter of the gap.
	// The rest is the gain that is not worth a move.
	quarter := p.gap / 4
	for range tangentRounds {
		limits := milp.Limits{Nodes: nodeBudget(&m.Model), AbsGap: scale * quarter, Lean: true}
		limits.Cutoff = new(scale * (p.value - quarter))
		sol, err := session.Solve(ctx, limits)
		if err != nil || sol.Status == milp.Infeasible || sol.Status == milp.Failed {
			return false, err
		}
		bound := sol.Bound / scale
		if o.Pinned == nil {
			p.bound = max(p.bound, bound)
		}
		if sol.X != nil {
			p.considerJoint(p.home.Valid(m.rows.Read(sol.X), p.plan))
		}
		if p.value-bound <= p.gap {
			return false, nil
		}
		if sol.Status == milp.Budget || sol.X == nil {
			break
		}
		missing := m.cost.Refine(session, sol.X, quarter/float64(p.home.Slots))
		if missing <= quarter {
			return true, nil
		}
	}
	p.effort.stalls++
	return false, nil
}
