package home

import (
	"context"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// jointSweeps is the effort of the joint move that devices with a shared kink try before their own.
const jointSweeps = 6

// Response is the outcome of a turn.
type Response struct {
	// Plan gains more than the tolerance, or else it is the plan that the household had, and Gain is 0.
	Plan Plan
	Gain float64
	// Proof and MostGain are about a household that did not move. MostGain is a proved limit on what any
	// of its plans could gain. It is infinite if none is known.
	Proof    Proof
	MostGain float64
	// Fault is set if a bound lay above a plan of the household's. SolverFailure is why HiGHS could not be used.
	// Neither stops the game.
	Fault, SolverFailure error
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

// turn is a household's search for a better plan.
type turn struct {
	home *Home
	game *Game
	// held is the plan that the household came with, and plan the best so far. Each has its payoff.
	held, plan    Plan
	before, value float64
	fault         error
}

func (h *Home) newTurn(g *Game, plan Plan) *turn {
	payoff := h.Payoff(g, plan)
	return &turn{home: h, game: g, held: plan, plan: plan, before: payoff, value: payoff}
}

// consider takes a plan only for a gain, so that of equally good plans the household keeps the one it has.
func (t *turn) consider(plan Plan) {
	if value := t.home.Payoff(t.game, plan); value < t.value-t.game.Tolerance {
		t.plan = plan
		t.value = value
	}
}

// considerJoint is consider for a move of all devices at once, of which some may have moved for nothing.
func (t *turn) considerJoint(plan Plan) {
	if t.game.plain() && t.home.Payoff(t.game, plan) < t.value-t.game.Tolerance {
		plan = t.home.Restore(t.game, plan, t.held)
	}
	t.consider(plan)
}

func (t *turn) response(proof Proof, mostGain float64) Response {
	r := Response{Plan: t.plan, Proof: proof, MostGain: mostGain, Fault: t.fault}
	if t.value < t.before { // both may be infinite
		r.Gain = t.before - t.value
	}
	return r
}

// Respond takes the household's turn with the fast planners. They may miss a move of several devices at once.
func (h *Home) Respond(ctx context.Context, g *Game, plan Plan) (Response, error) {
	t := h.newTurn(g, plan)
	if !h.Flexible() {
		return t.response(Best, 0), nil
	}
	if g.CrossCheck != nil && g.Soft == 0 && g.Pressure == nil && !g.Hourly {
		bound, err := t.solveGenerally(ctx)
		if err != nil {
			return Response{}, err
		}
		bound, t.fault = milp.CheckBound(bound, t.value)
		if mostGain := t.value - bound; mostGain <= cost.ProofGap(t.value) {
			return t.response(Best, mostGain), nil
		}
	}
	return t.response(t.plannersMove()), nil
}

// plannersMove is block coordinate descent. It lets the devices move together if they share a kink or a cap on
// discomfort, and then one by one. If they stall on a limit, they try together last.
func (t *turn) plannersMove() (proof Proof, mostGain float64) {
	h, g := t.home, t.game
	ownPeak := g.Claim != nil && h.Retail.Peak > 0 // no device sees that in full
	if len(h.Devices) == 1 && !ownPeak {
		gap := t.moveDevice(0)
		mostGain = gap + g.Tolerance
		if gap > g.Tolerance {
			return Unproved, mostGain
		}
		return Best, mostGain
	}
	goal := h.goal(g, h.Net(t.plan))
	shared := len(goal.Cost.Hinges) > 0 || h.allowance(goal) < device.Unlimited || goal.PeakCharge > 0
	if shared {
		t.moveJointly(goal)
	}
	proof = PerDevice
	for i := range h.Devices {
		gap := t.moveDevice(i)
		if gap > g.Tolerance {
			proof = Unproved
		}
	}
	// A limit that the plan does not touch ties no devices together.
	if !shared && t.value == t.before && h.touchesLimit(h.Net(t.plan)) {
		t.moveJointly(goal)
	}
	return proof, math.Inf(1)
}

func (t *turn) moveJointly(goal Goal) {
	if t.game.Quick || t.game.truePeak() {
		return
	}
	goal.Quick = true
	joint, _ := t.home.Search(goal, t.plan, new(Memory), jointSweeps)
	t.considerJoint(joint)
}

// moveDevice plans device i while the others hold still. It returns how far that plan can be from the
// device's best, which is infinite if the planner cannot tell.
func (t *turn) moveDevice(i int) (gap float64) {
	h, g, d := t.home, t.game, t.home.Devices[i]
	net := h.Net(t.plan)
	goal := h.goal(g, net)
	if g.plain() {
		goal.Near = t.held
	}
	// A target that is the mean moves with the device's energy, and the planner sees only its tangent.
	seesTrueCost := !g.Cost.MovingTarget() || g.Cost.Basis == cost.BasisNet && d.Traits().FixedEnergy
	// Where the planner's proof would not be the household's, an exact turn is the better use of the time.
	if g.plain() && d.Traits().Convex && (len(h.Devices) > 1 || !seesTrueCost) {
		goal.Quick = true
	}
	rest := net
	add(rest, -1, t.plan[i])
	task := h.task(goal, t.plan, i, rest)
	curtails := !d.Traits().Curtails && h.curtailFor(&task, t.plan)
	kw := make([]float64, h.Slots)
	ok := true
	if g.truePeak() {
		gap = planUnderPeak(g, d, task, kw)
	} else {
		gap, ok = d.Plan(&task, kw)
	}
	switch {
	case ok && curtails:
		t.consider(h.curtailAfter(goal, t.plan.with(i, kw)))
	case ok:
		t.consider(t.plan.with(i, kw))
	}
	// A prohibitive pressure leaves rounding in a planner's bound, and no bound that is reported rests on such a turn.
	if gap < 0 && g.Pressure == nil {
		t.fault = fmt.Errorf("%w (by %.3g, in the planner of %s)", milp.ErrBoundAbovePlan, -gap, d.Name())
	}
	if !ok || !seesTrueCost || goal.PeakCharge > 0 || curtails || gap < 0 {
		return math.Inf(1)
	}
	return gap
}
