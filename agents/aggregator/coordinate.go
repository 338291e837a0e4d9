// Package aggregator coordinates a community that it can see only through sums.
//
// A mechanism is a plain loop over the requests of a [Community]: adopt a plan, quote at prices, pass the
// ring, propose and commit. Retries, masks and subjects live below it. Each built-in mechanism is one file.
// This package cannot import a household, a device or a scenario.
package aggregator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

// Mechanism steers a community. The households' current plans are the result when it returns.
// If households are lost on the way it is called again, from the start, with the rest.
type Mechanism func(ctx context.Context, c *Community) error

var mechanisms = map[string]Mechanism{
	public.None:            none,
	public.Individual:      individual,
	public.BestResponse:    bestResponse,
	public.DantzigWolfe:    dantzigWolfe,
	public.ProfileSteering: profileSteering,
	public.MinMax:          minMax,
}

// errSupply marks a proof that supply_kw cannot be kept.
var errSupply = errors.New("supply_kw cannot be kept")

// ErrNoPlanFound marks a failure to keep within supply_kw where a plan that does may still exist.
var ErrNoPlanFound = errors.New("no plan within supply_kw was found")

// Coordinate runs a mechanism with the hosts on the bus. A nil mechanism is the scenario's own.
// progress, if not nil, sees each round as it ends.
func Coordinate(ctx context.Context, config bus.Config, mechanism Mechanism, progress func(result.Round)) (outcome *result.Outcome, err error) {
	if mechanism == nil {
		mechanism = mechanisms[config.Terms.Mechanism.Name]
	}
	hub, err := bus.Open(ctx, config)
	if err != nil {
		return nil, err
	}
	defer func() { hub.Close(err) }()
	var r roll
	for {
		c := newCommunity(hub, progress, slices.Concat(r.missing, r.left))
		if len(c.layout.Present) == 0 {
			return nil, errors.New("every household has stopped answering")
		}
		err := c.run(ctx, mechanism, &r)
		lost, isLost := errors.AsType[*bus.LostError](err)
		switch {
		case err == nil:
			c.outcome.Session, c.outcome.Missing, c.outcome.Left = hub.Salt, r.missing, r.left
			c.outcome.Messages, c.outcome.Bytes = hub.Traffic.Messages, hub.Traffic.Bytes
			c.outcome.Played = &c.played
			return &c.outcome, nil
		case isLost:
			r.lose(lost.Households)
		case (errors.Is(err, errSupply) || errors.Is(err, ErrNoPlanFound)) && len(r.missing) > 0:
			r = roll{left: slices.Sorted(slices.Values(slices.Concat(r.left, r.missing)))}
		default:
			return nil, err
		}
	}
}

// roll is who has been lost. The missing are assumed to keep their default behaviour, whose total is
// known by differencing. Those who left are assumed disconnected: either they never reported a load, or
// the supply cannot carry it.
type roll struct {
	missing, left []int
	// usual is the default tally of everybody who has not left.
	usual *total
}

func (r *roll) lose(households []int) {
	list := &r.missing
	if r.usual == nil {
		list = &r.left
	}
	for _, n := range households {
		if _, found := slices.BinarySearch(r.left, n); !found {
			*list = append(*list, n)
		}
	}
	slices.Sort(*list)
	*list = slices.Compact(*list)
}

func (c *Community) run(ctx context.Context, mechanism Mechanism, r *roll) error {
	absent := slices.Sorted(slices.Values(slices.Concat(r.missing, r.left)))
	if _, err := c.ask(ctx, protocol.Request{Start: &protocol.Start{Absent: packed(absent)}}, nil); err != nil {
		return err
	}
	usual, err := c.adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	if err != nil {
		return err
	}
	if r.usual == nil {
		r.usual = &usual
	}
	if len(r.missing) > 0 {
		c.missing = &protocol.Tally{Load: r.usual.load.Plus(-1, usual.load).Flat(), Share: r.usual.Share - usual.Share}
	}
	c.usual, c.households = *r.usual, len(c.roster.Members)-len(r.left)
	c.outcome.Status = result.Complete
	if warning := c.layout.Warning(c.terms); warning != "" && len(absent) > 0 {
		c.note("warning: %s", warning)
	}
	if err := mechanism(ctx, c); err != nil {
		return err
	}
	return c.settle(ctx)
}

// settle has each household work out its bill: its part of the community's cost if the mechanism shares
// that, and otherwise its retail bill.
func (c *Community) settle(ctx context.Context) error {
	settle := &protocol.Settle{Bonus: c.bonus}
	if c.terms.SharesCost() {
		final, err := c.adopt(ctx, protocol.Adopt{})
		if err != nil {
			return err
		}
		totals := func(t total) *protocol.Sharing {
			return c.terms.Sharing(t.load, t.Share, c.households)
		}
		settle.Final, settle.Baseline = totals(final), totals(c.usual)
	}
	_, err := c.ask(ctx, protocol.Request{Settle: settle}, nil)
	return err
}

func (c *Community) note(format string, args ...any) {
	c.outcome.Notes = append(c.outcome.Notes, fmt.Sprintf(format, args...))
}

func (c *Community) noteOnce(text string) {
	if !slices.Contains(c.outcome.Notes, text) {
		c.note("%s", text)
	}
}

func packed(indices []int) protocol.Ints {
	v := make(protocol.Ints, len(indices))
	for i, n := range indices {
		v[i] = int64(n)
	}
	return v
}
