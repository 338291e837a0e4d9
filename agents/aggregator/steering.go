package aggregator

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/model/seeded"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// Under `accept: auto`, the first iteration has one winner for every firstCrowd flexible households.
	// The number halves when an iteration gains less than slowGain of what has been gained so far.
	firstCrowd = 4
	slowGain   = 1e-4
)

// candidate is a household that can improve.
type candidate struct {
	household                  int
	improvement, burden, score float64
	lot                        uint64
}

// profileSteering is de Haan's Algorithm 1. In each iteration every household says how much it could lower
// ‖load − target‖ and what burden it would then carry, and the best-scoring ones commit.
//
// With K winners, each plans against 1/K of the difference d. By the triangle inequality
// ‖d + Σ change‖ ≤ Σ‖d/K + change‖ ≤ ‖d‖, so together they cannot overshoot.
func profileSteering(ctx context.Context, c *Community) error {
	options := c.terms.Mechanism
	t, err := c.adopt(ctx, protocol.Adopt{Plan: protocol.Flattest, As: protocol.Baseline})
	if err != nil {
		return err
	}
	load, burdens := t.load.Net, newBurdens(c)
	first := cost.Distance(load, options.TargetKW)
	norm := first
	normAndGini := func(r *result.Round) { r.NormKW, r.BurdenGini = r.Objective, new(burdens.gini()) }
	c.remark("flattest", cost.Load{Net: load}, norm, moved(0), normAndGini)

	accept := max(1, min(cmp.Or(options.Accept, len(c.layout.Flexible)/firstCrowd), len(c.layout.Flexible)))
	lots, share := seeded.Stream(c.terms.Seed, "steering"), make([]float64, len(load))
	c.outcome.Status = result.RoundLimit
	for range options.Iterations {
		for slot, kw := range load {
			share[slot] = (kw - options.TargetKW.At(slot)) / float64(accept)
		}
		candidates, err := c.propose(ctx, share)
		if err != nil {
			return err
		}
		if len(candidates) == 0 && (options.Accept > 0 || accept == 1) {
			c.outcome.Status = result.Settled
			break
		}
		winners := choose(candidates, options.Tau, accept, lots)
		change, err := c.commit(ctx, winners)
		if err != nil {
			return err
		}
		for _, w := range winners {
			burdens.set(w.household, w.burden)
		}
		before := norm
		norm = cost.Distance(added(load, change), options.TargetKW)
		c.record("steering", cost.Load{Net: load}, norm, moved(float64(len(winners))), normAndGini)
		if options.Accept == 0 && before-norm <= slowGain*(first-norm) {
			accept = max(1, accept/2)
		}
	}
	return c.boundNorm(ctx, load, norm)
}

// choose is the winners, by household: those with the lowest τ·burden/mean − (1−τ)·improvement/mean.
func choose(candidates []candidate, tau float64, accept int, lots *rand.Rand) []candidate {
	var improvement, burden float64
	for _, c := range candidates {
		improvement += c.improvement / float64(len(candidates))
		burden += c.burden / float64(len(candidates))
	}
	for i := range candidates {
		c := &candidates[i]
		c.score, c.lot = tau*c.burden/cmp.Or(burden, 1)-(1-tau)*c.improvement/improvement, lots.Uint64()
	}
	byScore := func(a, b candidate) int { return cmp.Or(cmp.Compare(a.score, b.score), cmp.Compare(a.lot, b.lot)) }
	switch {
	case len(candidates) <= accept:
		return candidates
	case accept == 1:
		return []candidate{slices.MinFunc(candidates, byScore)}
	}
	slices.SortFunc(candidates, byScore)
	slices.SortFunc(candidates[:accept], func(a, b candidate) int { return a.household - b.household })
	return candidates[:accept]
}

// propose asks every flexible household to plan against a difference, and returns those that can improve.
func (c *Community) propose(ctx context.Context, difference []float64) ([]candidate, error) {
	answers, err := c.ask(ctx, protocol.Request{Propose: &protocol.Propose{Difference: difference}}, c.layout.Flexible)
	candidates := make([]candidate, 0, len(answers))
	for i, answer := range answers {
		// An improvement within the rounding of the fixed-point load could be undone by that rounding.
		if answer[0] > 8 {
			candidates = append(candidates, candidate{
				household: c.layout.Flexible[i], improvement: float64(answer[0]) * secure.Resolution, burden: float64(answer[1]) * secure.Resolution,
			})
		}
	}
	return candidates, err
}

// commit makes the winners adopt their proposals, and returns the sum of their changes.
func (c *Community) commit(ctx context.Context, winners []candidate) ([]float64, error) {
	members := make([]int, len(winners))
	for i, w := range winners {
		members[i] = w.household
	}
	changes, err := c.ask(ctx, protocol.Request{Commit: &protocol.Commit{Winners: packed(members)}}, members)
	sum := make([]int64, c.cost.Slots)
	for _, change := range changes {
		secure.Add(sum, 1, change)
	}
	return secure.Decode(sum), err
}

// boundNorm proves a bound with one price round: for the unit vector u along the difference,
// ‖load − target‖ ≥ u·(load − target) for every load.
func (c *Community) boundNorm(ctx context.Context, load []float64, norm float64) error {
	target, offset := c.terms.Mechanism.TargetKW, 0.0
	prices := cost.Prices{Net: make([]float64, len(load)), Imports: c.cost.Zero().Imports}
	for slot := 0; slot < len(load) && norm > 0; slot++ {
		prices.Net[slot] = (load[slot] - target.At(slot)) / norm
		offset -= prices.Net[slot] * target.At(slot)
	}
	least, _, err := c.quoter(ctx)(prices)
	c.prove(max(0, least+offset))
	c.outcome.Rounds[len(c.outcome.Rounds)-1].LowerBound = c.outcome.LowerBound
	return err
}

// burdens holds the burden of every household that has a device, also in order, for the Gini coefficient.
type burdens struct {
	of     map[int]float64
	sorted []float64
}

func newBurdens(c *Community) *burdens {
	b := &burdens{of: map[int]float64{}}
	for _, n := range c.layout.Present {
		if c.roster.Members[n].Equipped {
			b.sorted = append(b.sorted, 0)
		}
	}
	return b
}

func (b *burdens) set(household int, burden float64) {
	i, _ := slices.BinarySearch(b.sorted, b.of[household])
	b.sorted = slices.Delete(b.sorted, i, i+1)
	i, _ = slices.BinarySearch(b.sorted, burden)
	b.sorted, b.of[household] = slices.Insert(b.sorted, i, burden), burden
}

func (b *burdens) gini() float64 { return fairness.GiniSorted(b.sorted) }
