package hems

import (
	"context"
	"errors"
	"fmt"

	"github.com/flexhood/flexhood/internal/home"
	"github.com/flexhood/flexhood/internal/secure"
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
		Allow: allowance(rules), Weight: rules.Weight, Tolerance: turn.Tolerance, General: hh.general(),
	}
	if p := turn.Pressure; p != nil {
		game.Pressure = &home.Pressure{Price: p.Price, Limit: p.Limit, Slope: p.Slope}
	}
	plan, gain, proof, err := hh.Home.Respond(ctx, game, hh.current)
	if err != nil {
		return err
	}
	hh.current = plan
	hh.Home.Relean(game.Claim, hh.Home.Net(plan))
	t := hh.tally(rules, plan)
	switch {
	case gain > 0:
		t.Moved, t.Gain = 1, min(gain, mostGain)
	case proof == home.PerDevice:
		t.Partial = 1
	case proof == home.Unproved:
		t.Unproved = 1
	}
	if err := include(1, t); err != nil {
		return err
	}
	token.Total, err = hh.seal(seq, hop+1, total)
	return err
}

// mostGain stands for the infinite gain of a plan that starts to keep the cap on discomfort.
const mostGain = 1e4
