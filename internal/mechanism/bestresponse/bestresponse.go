// Package bestresponse is the game of Marques et al. (2021) and Baharlouei et al. (2013).
//
// Under proportional billing a household pays a share of the community's cost (Marques, eqs. 12 and 13;
// Baharlouei, eq. 16), so it minimises that cost. Under hourly billing it pays each slot's average price
// (Baharlouei, eq. 23).
//
// This file is the best-response dynamics of Marques, section 3.5. smoothing.go gets them past the corners of a
// cost, and proof.go proves that they end in a Nash equilibrium. prices.go gives a large community a start, and
// rolling.go plays a window of a rolling run.
package bestresponse

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/option"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

// The values of the option billing.
const (
	proportional = "proportional"
	hourly       = "hourly"
)

// The values of the option start.
const (
	startDefault = "default"
	startZero    = "zero"
	startPrices  = "prices"
)

// Definition is the mechanism best-response.
var Definition = aggregator.Definition{
	Name: "best-response",
	Options: []aggregator.Option{
		{
			Name: "billing", Kind: aggregator.Choice, Choices: []string{proportional, hourly}, Default: proportional,
			Doc: "How the cost is split.",
		},
		{Name: "smoothing", Kind: aggregator.Flag, Default: "true", Doc: "Play first on a cost with rounded corners."},
		{
			// It has no default, so that a scenario without it still opens on the hosts of every release.
			Name: "start", Kind: aggregator.Choice, Choices: []string{startDefault, startZero, startPrices},
			Doc: "What the first round starts from: default behaviour, no flexible load, or the plans of price rounds.",
		},
		option.Rounds("2000"),
		option.Solver,
	},
	Run:       run,
	Problem:   problem,
	Yardstick: aggregator.FairBills,
	Game:      true,
}

func problem(options aggregator.Options) aggregator.Problem {
	if options.Choice("billing") == hourly {
		return aggregator.Problem{Billing: aggregator.SharedHourly}
	}
	return aggregator.Problem{Billing: aggregator.SharedByEnergy}
}

type game struct {
	*aggregator.Community
	// turn is an ordinary turn on the true cost.
	turn protocol.Turn
	// now is the total after the last round.
	now        aggregator.Total
	roundsLeft int
	// fromPrices is set if the ring has started from the plans of price rounds. dual has given their best bound.
	fromPrices bool
	dual       cost.Dual
	// shortStages is set if each smoothed stage has only one round.
	shortStages bool
}

func run(ctx context.Context, c *aggregator.Community) error {
	options, start := c.Options(), c.Default()
	g := &game{
		Community:  c,
		turn:       protocol.Turn{Hourly: options.Choice("billing") == hourly},
		now:        start,
		roundsLeft: options.Integer("rounds"),
	}
	g.turn.Tolerance = aggregator.Tolerance(g.cost())
	c.Remark("default", start.Load, g.cost())

	if c.Rolling() {
		return g.playWindow(ctx)
	}
	if err := g.start(ctx); err != nil {
		return err
	}
	stages, err := g.playSmoothed(ctx)
	if err != nil {
		return err
	}
	status, err := g.playToEquilibrium(ctx)
	if err != nil {
		return err
	}
	c.SetStatus(status)
	// No prices come between the rounds: they can reveal a starting total, and with it the first player's move.
	if g.fromPrices {
		return g.raiseBound(ctx, stages)
	}
	return c.CertifyTotal(ctx, g.now, stages)
}

// start sets the plans from which the rounds go on.
func (g *game) start(ctx context.Context) (err error) {
	start := g.Options().Choice("start")
	large := g.Flexible() >= manyPlayers && g.Flexible()*g.Slots() >= manySlots
	suitsPrices := large && g.Options().Flag("smoothing") && !g.turn.Hourly
	switch {
	case start == startZero:
		err = g.playFromZero(ctx)
	case start == startPrices || start == "" && suitsPrices:
		err = g.startFromPrices(ctx)
	}
	// One round of a stage gets near to its least cost after price rounds, or among so many players that the later
	// ones mend what the earlier ones overdid.
	const crowd = 1000
	g.shortStages = g.fromPrices || g.Flexible() >= crowd && g.Options().Flag("smoothing")
	if g.shortStages { // the slow moves are left to the exact round, and none is made that its proof would not notice
		g.turn.Tolerance, g.turn.Quick = g.exactTurn().Tolerance, true
	}
	return err
}

// playFromZero is the first round of Marques, section 3.5: the total starts without any flexible load, and each
// household replies only to those before it. One pass of the ring takes that load out, and is not a round.
func (g *game) playFromZero(ctx context.Context) (err error) {
	g.now, err = g.Ring(ctx, g.now, protocol.Turn{Leave: true})
	if err != nil {
		return err
	}
	join := g.turn
	join.Join = true
	return g.play(ctx, "join", join)
}

// playToEquilibrium plays until no household gains by changing its plan (Marques, eq. 14), and returns the status.
//
// The households' fast planners can miss a move of several devices at once. So unless they prove every reply to be
// the best, an exact round follows, in which each household solves its whole problem.
func (g *game) playToEquilibrium(ctx context.Context) (status string, err error) {
	for g.roundsLeft > 0 {
		if err := g.playUntilStill(ctx); err != nil {
			return "", err
		}
		switch {
		case g.now.Moved > 0:
			return aggregator.RoundLimit, nil
		case g.now.Partial+g.now.Unproved == 0:
			return aggregator.Equilibrium, nil
		case g.roundsLeft == 0:
			return g.proveOnly(ctx)
		}
		if err := g.playExactly(ctx); err != nil {
			return "", err
		}
		if g.now.Moved == 0 {
			return statusAfterProof(g.now), nil
		}
	}
	return aggregator.RoundLimit, nil
}

// playUntilStill plays rounds until one moves nobody, or none is left.
func (g *game) playUntilStill(ctx context.Context) error {
	for g.roundsLeft > 0 {
		if err := g.play(ctx, "turns", g.turn); err != nil || g.now.Moved == 0 {
			return err
		}
	}
	return nil
}

// play is one round. Each household in turn takes its own load out of the total, replies to the rest, and passes
// the new total on (Marques, steps 1 to 3):
//
//	l_n = argmin over its plans q of C(q, L_−n)   (eq. 15)
func (g *game) play(ctx context.Context, phase string, turn protocol.Turn) error {
	after, err := g.Ring(ctx, g.now, turn)
	if err != nil {
		return err
	}
	g.count(phase, after)
	return nil
}

// count records a round that has ended with a total.
func (g *game) count(phase string, after aggregator.Total) {
	g.now = after
	g.roundsLeft--
	g.Record(phase, after.Load, g.cost(), aggregator.Moved(after.Moved))
}

// cost includes the wear, which each household adds to what it minimises.
func (g *game) cost() float64 { return g.CostAndWear(g.now) }
