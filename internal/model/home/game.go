package home

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/milp"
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
	// CrossCheck, if not nil, hands the turn to HiGHS, if HiGHS can express it and that effort is not spent.
	CrossCheck *Effort
	// Quick spares the slow parts of the search; see protocol.Turn.
	Quick bool
}

// Pressure adds  Price·net + Slope·max(0, net − Limit)  on the community's net load. Price may be nil.
type Pressure struct {
	Price, Limit []float64
	Slope        float64
}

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
	f, others := g.tariff()
	c := f.Curve(others, f.LoadOf(net), g.Soft)
	h.AddClaim(c, g.Claim)
	if p := g.Pressure; p != nil {
		add(c.Lin, 1, p.Price)
		hinge := curve.Hinge{At: slices.Clone(p.Limit), Slope: slices.Repeat([]float64{p.Slope}, h.Slots)}
		add(hinge.At, -1, g.Others.Net)
		c.Hinges = append(c.Hinges, hinge)
	}
	return Goal{Cost: c, Allow: g.Allow, Weight: g.Weight, Quick: g.Quick || g.Soft > 0 || g.Claim != nil}
}

// truePeak reports whether the game has a peak charge with its corner, which no cost by slot can express.
func (g *Game) truePeak() bool { return g.Soft == 0 && g.Cost.PeakCharge() > 0 }

// plain reports whether the game is the community's own, with nothing smoothed and nothing added.
func (g *Game) plain() bool { return g.Soft == 0 && g.Claim == nil && g.Pressure == nil }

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
		t.plan, t.value = plan, value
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

// plannersMove lets the devices move together if they share a kink, and then one by one.
func (t *turn) plannersMove() (proof Proof, mostGain float64) {
	h, g := t.home, t.game
	if len(h.Devices) == 1 {
		gap := t.moveDevice(0)
		mostGain = gap + g.Tolerance
		if gap > g.Tolerance {
			return Unproved, mostGain
		}
		return Best, mostGain
	}
	goal := h.goal(g, h.Net(t.plan))
	if !g.Quick && !g.truePeak() && (len(goal.Cost.Hinges) > 0 || h.allowance(goal) < device.Unlimited) {
		goal.Quick = true
		joint, _ := h.Search(goal, t.plan, new(Memory), jointSweeps)
		t.considerJoint(joint)
	}
	proof = PerDevice
	for i := range h.Devices {
		if gap := t.moveDevice(i); gap > g.Tolerance {
			proof = Unproved
		}
	}
	return proof, math.Inf(1)
}

// moveDevice plans device i while the others hold still. It returns how far that plan can be from the
// device's best, which is infinite if the planner cannot tell.
func (t *turn) moveDevice(i int) (gap float64) {
	h, g, d := t.home, t.game, t.home.Devices[i]
	rest := h.Net(t.plan)
	goal := h.goal(g, rest)
	if g.plain() {
		goal.Near = t.held
	}
	// A target that is the mean moves with the device's energy, and the planner sees only its tangent.
	seesTrueCost := !g.Cost.MovingTarget() || g.Cost.Basis == cost.BasisNet && d.Traits().FixedEnergy
	// Where the planner's proof would not be the household's, an exact turn is the better use of the time.
	if g.plain() && d.Traits().Convex && (len(h.Devices) > 1 || !seesTrueCost) {
		goal.Quick = true
	}
	add(rest, -1, t.plan[i])
	task, kw := h.task(goal, t.plan, i, rest), make([]float64, h.Slots)
	var ok bool
	if g.truePeak() {
		gap, ok = underPeak(g, d, task, kw)
	} else {
		gap, ok = d.Plan(&task, kw)
	}
	if ok {
		t.consider(t.plan.with(i, kw))
	}
	if gap < 0 {
		t.fault = fmt.Errorf("%w (by %.3g, in the planner of %s)", milp.ErrBoundAbovePlan, -gap, d.Name())
	}
	if !ok || !seesTrueCost || gap < 0 {
		return math.Inf(1)
	}
	return gap
}
