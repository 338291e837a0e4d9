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

// pass takes the household's turn in the ring: it takes its own tally out of the running total, replies
// to what is left, puts its new tally in, and seals the total for the next party.
func (hh *household) pass(ctx context.Context, seq uint64, hop int, token *protocol.Token) error {
	f, rules, turn := hh.terms.Cost, token.Request.Rules, token.Request.Turn
	total, err := hh.unseal(seq, hop, token.Total)
	if err != nil {
		return fmt.Errorf("opening the ring's total: %w", err)
	}
	if len(total) != f.Width()+protocol.TallyScalars {
		return errors.New("the ring's total does not fit this scenario")
	}
	include := func(sign int64, t protocol.Tally) error {
		v, err := secure.Encode(t.Flat(), 1)
		secure.Add(total, sign, v)
		return err
	}
	if err := include(-1, hh.tally(rules, hh.current)); err != nil {
		return err
	}
	if rules.Costless {
		f = f.SupplyOnly()
	}
	game := &home.Game{
		Cost: f, Others: f.Unflat(secure.Decode(total)), Soft: turn.Soft, Hourly: turn.Hourly, Claim: hh.claimUnder(rules),
		Allow: allowance(rules), Weight: rules.Weight, Tolerance: turn.Tolerance, Quick: turn.Quick,
	}
	if hh.general() {
		game.CrossCheck = &hh.effort
	}
	if p := turn.Pressure; p != nil {
		game.Pressure = &home.Pressure{Price: p.Price, Limit: p.Limit, Slope: p.Slope}
	}
	reply, err := hh.respond(ctx, game, turn)
	if err != nil {
		return err
	}
	hh.noteFault(reply.Fault)
	if reply.SolverFailure != nil {
		hh.outcome.SolverFailure = reply.SolverFailure.Error()
	}
	changed := reply.Plan.Distance(hh.current) > 0
	hh.current = reply.Plan
	hh.Home.Relean(game.Claim, hh.Home.Net(reply.Plan))
	hh.outcome.MostGain = nil
	if !changed && !math.IsInf(reply.MostGain, 1) {
		hh.outcome.MostGain = &reply.MostGain
	}
	t := hh.tally(rules, reply.Plan)
	switch {
	case changed:
		t.Moved, t.Gain = 1, min(reply.Gain, largeGain)
	case reply.Proof == home.PerDevice:
		t.Partial = 1
	case reply.Proof == home.Unproved && turn.Exact:
		t.Unproved, t.Least = 1, min(reply.MostGain, largeGain)
	case reply.Proof == home.Unproved:
		t.Unproved = 1
	}
	if err := include(1, t); err != nil {
		return err
	}
	token.Total, err = hh.seal(seq, hop+1, total)
	return err
}

// largeGain stands for any larger gain, such as the infinite one of a plan that starts to keep the cap on discomfort.
const largeGain = 1e4

// respond is the household's reply on the kind of turn that was asked for.
func (hh *household) respond(ctx context.Context, game *home.Game, turn *protocol.Turn) (home.Response, error) {
	switch {
	case turn.Restore:
		return home.Response{Plan: hh.Home.Restore(game, hh.current, hh.baseline), MostGain: math.Inf(1)}, nil
	case turn.Exact:
		return hh.Home.RespondExactly(ctx, game, hh.current, &hh.effort)
	}
	return hh.Home.Respond(ctx, game, hh.current)
}
