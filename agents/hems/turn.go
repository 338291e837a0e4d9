package hems

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// takeTurn is the household's hop of the ring: it takes its own tally out of the running total, replies
// to what is left, puts its new tally in, and seals the total for the next party.
func (hh *household) takeTurn(ctx context.Context, seq uint64, hop int, token *protocol.Token) error {
	rules, turn := token.Request.Rules, token.Request.Turn
	total, err := hh.unseal(seq, hop, token.Total)
	if err != nil {
		return fmt.Errorf("opening the ring's total: %w", err)
	}
	if len(total) != hh.width()+protocol.TallyScalars {
		return errors.New("the ring's total does not fit this scenario")
	}
	if err := addTally(total, -1, hh.tallyInTotal(rules, turn)); err != nil {
		return err
	}
	var t protocol.Tally
	if turn.Leave {
		t = hh.tallyWithoutDevices()
	} else {
		t, err = hh.reply(ctx, rules, turn, secure.Decode(total))
	}
	if err != nil {
		return err
	}
	if err := addTally(total, 1, t); err != nil {
		return err
	}
	token.Total, err = hh.seal(seq, hop+1, total)
	return err
}

// tallyInTotal is the household's part of the total that it gets on a turn.
func (hh *household) tallyInTotal(rules protocol.Rules, turn *protocol.Turn) protocol.Tally {
	if turn.Join {
		return hh.tallyWithoutDevices()
	}
	return hh.tally(rules, hh.current)
}

func (hh *household) tallyWithoutDevices() protocol.Tally { return hh.tally(protocol.Rules{}, nil) }

// reply adopts the household's reply to the others' tallies, and returns its own.
func (hh *household) reply(
	ctx context.Context, rules protocol.Rules, turn *protocol.Turn, others []float64,
) (protocol.Tally, error) {
	game := hh.game(rules, turn, others)
	reply, err := hh.respond(ctx, game, turn)
	if err != nil {
		return protocol.Tally{}, err
	}
	moved := turn.Join || reply.Plan.Distance(hh.current) > 0
	if moved {
		reply.MostGain = math.Inf(1) // only a plan that was kept has a proof
	}
	hh.noteProof(reply)
	hh.hold(reply.Plan)
	hh.Home.UpdateMultipliers(game.Claim, reply.Plan)

	t := hh.tally(rules, reply.Plan)
	switch {
	case moved:
		t.Moved = 1
		t.Gain = min(reply.Gain, largeGain)
	case reply.Proof == home.PerDevice:
		t.Partial = 1
	case reply.Proof == home.Unproved:
		t.Unproved = 1
		if turn.Exact && !hh.isControlled() { // that has tried no proof, so no budget has run out
			t.Least = min(reply.MostGain, largeGain)
		}
	}
	return t, nil
}

// addTally adds a tally to a total in fixed point, or with a sign of −1 takes it out.
func addTally(total []int64, sign int64, t protocol.Tally) error {
	values, err := secure.Encode(t.Flat(), 1)
	if err != nil {
		return err
	}
	secure.Add(total, sign, values)
	return nil
}

// game is what the household minimises on a turn, given the others' tallies as one flat sum.
func (hh *household) game(rules protocol.Rules, turn *protocol.Turn, others []float64) *home.Game {
	f := hh.terms.Cost
	if rules.Costless {
		f = f.SupplyOnly()
	}
	game := &home.Game{
		Cost:      f,
		Others:    f.Unflat(others),
		Soft:      turn.Soft,
		Hourly:    turn.Hourly,
		Claim:     hh.claimUnder(rules),
		Allow:     hh.allowance(rules),
		Weight:    rules.Weight,
		Wear:      !rules.Costless,
		Tolerance: turn.Tolerance,
		Quick:     turn.Quick,
	}
	if hh.crossChecks() {
		game.CrossCheck = &hh.effort
	}
	if p := turn.Pressure; p != nil {
		game.Pressure = hh.ownPressure(p, others)
	}
	return game
}

// noteProof keeps, for the outcome, what a turn proved and what went wrong in it.
func (hh *household) noteProof(reply home.Response) {
	hh.noteFault(reply.Fault)
	if reply.SolverFailure != nil {
		hh.outcome.SolverFailure = reply.SolverFailure.Error()
	}
	hh.outcome.MostGain = nil
	if !math.IsInf(reply.MostGain, 1) {
		hh.outcome.MostGain = &reply.MostGain
	}
}

// largeGain stands for any larger gain, such as the infinite one of a plan that starts to keep the cap on discomfort.
const largeGain = 1e4

// respond is the household's reply on the kind of turn that was asked for.
func (hh *household) respond(ctx context.Context, game *home.Game, turn *protocol.Turn) (home.Response, error) {
	switch {
	case hh.isControlled():
		return hh.controlledTurn(ctx, game, turn)
	case turn.Restore:
		return home.Response{Plan: hh.Home.Restore(game, hh.current, hh.baseline), MostGain: math.Inf(1)}, nil
	case turn.Exact:
		return hh.Home.RespondExactly(ctx, game, hh.current, &hh.effort)
	}
	return hh.Home.Respond(ctx, game, hh.current)
}
