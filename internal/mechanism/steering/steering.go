// Package steering is fairer profile steering, Algorithm 1 of de Haan (2025). It minimises ‖load − target‖.
//
// This file is that algorithm. several.go lets several households win an iteration, and bound.go proves a bound, and
// ends a run that is near enough to it.
package steering

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/seeded"
	"github.com/flexhood/flexhood/protocol"
)

// Definition is the mechanism profile-steering.
var Definition = aggregator.Definition{
	Name: "profile-steering",
	Options: []aggregator.Option{
		{Name: "tau", Kind: aggregator.Number, Max: 1, Default: "0", Doc: "The weight of burden against improvement."},
		{Name: "iterations", Kind: aggregator.Integer, Max: format.Huge, Default: "2000", Doc: "The most iterations."},
		{
			Name: "target_kw", Kind: aggregator.Series, Min: format.CommunityKW.Min, Max: format.CommunityKW.Max,
			Doc: "The load to steer towards; 0 by default.",
		},
		{
			Name: "accept", Kind: aggregator.Integer, Min: 1, Max: format.MaxHouseholds,
			Choices: []string{"auto"}, Default: "1", Doc: "The most winners an iteration, or auto.",
		},
		{
			// It has no default, so that a scenario without it still opens on the hosts of every release.
			Name: "gap", Kind: aggregator.Number, Min: 1e-12, Max: 1, Doc: "The relative gap at which it stops.",
		},
	},
	Run: run,
	Problem: func(options aggregator.Options) aggregator.Problem {
		return aggregator.Problem{
			Objective: aggregator.DistanceFromTarget, TargetKW: options.Series("target_kw"), Billing: aggregator.Retail,
		}
	},
	Baseline: "each device on its own flattest plan",
}

func run(ctx context.Context, c *aggregator.Community) error {
	options := c.Options()
	target := horizon.Series(options.Series("target_kw"))
	lots := seeded.Stream(public.Of(c).Seed, "steering")

	// Each device starts on its plan of least norm, with a burden of 0.
	initial, err := c.Adopt(ctx, protocol.Adopt{Plan: protocol.Flattest, As: protocol.Baseline})
	if err != nil {
		return err
	}
	load := protocol.Load{Net: initial.Load.Net}
	norm := cost.Distance(load.Net, target)
	burdens := newBurdens(c.Equipped())
	c.Remark("flattest", load, norm, aggregator.Moved(0), burdens.columns)

	accept := newAcceptance(options.Integer("accept"), c.Flexible(), norm)
	stop := newStopper(c, norm, target)
	difference := make([]float64, c.Slots())
	loneWinners := map[int]bool{}
	status := aggregator.RoundLimit
	for iteration := 1; iteration <= options.Integer("iterations") && status == aggregator.RoundLimit; iteration++ {
		// d = x − p. Each household plans towards its own load less d, and reports its improvement and its burden.
		for t, kw := range load.Net {
			difference[t] = (kw - target.At(t)) / float64(accept.winners)
		}
		proposals, err := c.Propose(ctx, difference)
		if err != nil {
			return err
		}
		if accept.isFinal() && (len(proposals) == 0 || c.Rolling() && negligible(proposals, norm)) {
			status = aggregator.Settled
			break
		}

		// The lowest score wins, and updates its profile and its burden.
		winners := lowest(score(proposals, options.Number("tau"), lots), accept.winners)
		change, err := c.Commit(ctx, winners)
		if err != nil {
			return err
		}
		burdens.update(winners)
		if len(winners) == 1 {
			loneWinners[winners[0].Household] = true
		}
		load = load.Plus(1, protocol.Load{Net: change})
		norm = cost.Distance(load.Net, target)
		c.Record("steering", load, norm, aggregator.Moved(float64(len(winners))), burdens.columns)
		accept.adapt(norm)
		if done, err := stop.isDone(ctx, c, iteration, load.Net); err != nil {
			return err
		} else if done {
			status = aggregator.WithinGap
		}
	}
	c.SetStatus(status)
	noteLoneWinners(c, len(loneWinners))
	if status == aggregator.RoundLimit && c.Flexible() >= manyPlayers && options.Integer("accept") == 1 {
		c.Note("one winner an iteration is slow for %d flexible households; mechanism.accept: auto gets further sooner",
			c.Flexible())
	}
	if c.Rolling() || status == aggregator.WithinGap {
		return nil
	}
	return proveBound(ctx, c, load.Net, target)
}

// noteLoneWinners says what it has cost that a number of households have won an iteration alone.
func noteLoneWinners(c *aggregator.Community, count int) {
	if count > 0 && public.Of(c).Privacy != public.Plain {
		c.Note("%d households won an iteration alone, which shows the aggregator their change of load; "+
			"with mechanism.accept at 3 or more it sees the winners' sum, while that many can improve", count)
	}
}

// negligible ends a window of a rolling run, whose plans do not happen exactly anyway.
func negligible(proposals []aggregator.Proposal, norm float64) bool {
	const share = 1e-5
	return !slices.ContainsFunc(proposals, func(p aggregator.Proposal) bool { return p.Improvement > share*norm })
}

// scored is a proposal with its score, and a random lot that breaks ties.
type scored struct {
	aggregator.Proposal
	score float64
	lot   uint64
}

// score is  τ·burden/mean(burden) − (1−τ)·improvement/mean(improvement),  with the means of eq. 3.
func score(proposals []aggregator.Proposal, tau float64, lots *rand.Rand) []scored {
	var meanImprovement, meanBurden float64
	for _, p := range proposals {
		meanImprovement += p.Improvement / float64(len(proposals))
		meanBurden += p.Burden / float64(len(proposals))
	}
	if meanBurden == 0 { // so is every burden
		meanBurden = 1
	}
	all := make([]scored, len(proposals))
	for i, p := range proposals {
		all[i] = scored{Proposal: p, lot: lots.Uint64()}
		all[i].score = tau*p.Burden/meanBurden - (1-tau)*p.Improvement/meanImprovement
	}
	return all
}

// lowest is up to count proposals with the lowest scores.
func lowest(all []scored, count int) []aggregator.Proposal {
	byScore := func(a, b scored) int { return cmp.Or(cmp.Compare(a.score, b.score), cmp.Compare(a.lot, b.lot)) }
	if count == 1 && len(all) > 0 { // the usual case needs no sorting
		return []aggregator.Proposal{slices.MinFunc(all, byScore).Proposal}
	}
	slices.SortFunc(all, byScore)
	var winners []aggregator.Proposal
	for _, s := range all[:min(count, len(all))] {
		winners = append(winners, s.Proposal)
	}
	return winners
}
