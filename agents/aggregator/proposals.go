package aggregator

import (
	"context"
	"slices"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Proposal is a household's answer to Propose.
type Proposal struct {
	// Household is its place in the roster.
	Household int
	// Improvement is what its plan would take off the norm of the difference, and Burden what it would then carry.
	Improvement, Burden float64
}

// Propose has each flexible household plan towards its own load less a difference, in kW for each slot.
// It returns the proposals of those that can improve.
func (c *Community) Propose(ctx context.Context, difference []float64) ([]Proposal, error) {
	// An improvement of so few fixed-point units could be undone by the rounding of the load.
	const rounding = 8
	request := protocol.Request{Propose: &protocol.Propose{Difference: difference}}
	seq := c.link.Next()
	answers, err := c.collect(ctx, request, c.layout.Flexible)
	proposals := make([]Proposal, 0, len(answers))
	for i, answer := range answers {
		if c.layout.Spanning {
			if err := secure.Hide(answer, 1, seq, public.Aggregator, c.layout.Flexible[i:i+1], c.pair); err != nil {
				return nil, err
			}
		}
		if answer[0] > rounding {
			proposals = append(proposals, Proposal{
				Household:   c.layout.Flexible[i],
				Improvement: float64(answer[0]) * secure.Resolution,
				Burden:      float64(answer[1]) * secure.Resolution,
			})
		}
	}
	c.showProposals(proposals)
	return proposals, err
}

// Commit makes the winners adopt their proposals, and returns the sum of their changes in kW.
// The aggregator knows the winners, so that of a lone one is its own.
func (c *Community) Commit(ctx context.Context, winners []Proposal) ([]float64, error) {
	members := make([]int, len(winners))
	for i, winner := range winners {
		members[i] = winner.Household
	}
	slices.Sort(members)
	c.outcome.Still, c.current = false, nil
	changes, err := c.collectChanges(ctx, members)
	sum := make([]int64, c.Slots())
	for _, change := range changes {
		secure.Add(sum, 1, change)
	}
	changeKW := secure.Decode(sum)
	c.showChange(changeKW, len(winners))
	return changeKW, err
}

// award is the request that names the winners, who ascend, each to itself alone.
func (c *Community) award(winners []int) (*protocol.Award, error) {
	seq, award := c.link.Next(), protocol.NewAward(c.Flexible())
	for place, n := range c.layout.Flexible {
		pair, err := c.pair(n)
		if err != nil {
			return nil, err
		}
		if _, wins := slices.BinarySearch(winners, n); wins != pair.Flips(seq) {
			award.Set(place)
		}
	}
	return award, nil
}

// collectChanges has the winners commit. The masks on the answers cancel in their sum.
func (c *Community) collectChanges(ctx context.Context, winners []int) ([][]int64, error) {
	if !c.layout.Spanning {
		return c.collect(ctx, protocol.Request{Commit: &protocol.Commit{Winners: packed(winners)}}, winners)
	}
	award, err := c.award(winners)
	if err != nil {
		return nil, err
	}
	return c.collect(ctx, protocol.Request{Award: award}, c.speakers)
}
