package aggregator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Ask sends everybody an Adopt, a Quote or a Mix, and returns the total of their answers.
func (c *Community) Ask(ctx context.Context, r protocol.Request) (Total, error) {
	total, _, err := c.AskBlocks(ctx, r, 1)
	return total, err
}

// Adopt has every household take up one of its plans. The zero value only sums the current ones.
func (c *Community) Adopt(ctx context.Context, a protocol.Adopt) (Total, error) {
	return c.Ask(ctx, protocol.Request{Adopt: &a})
}

// AskBlocks is Ask with a total for each of a number of blocks too, from 1 to Groups. Group g is in block g mod blocks.
func (c *Community) AskBlocks(ctx context.Context, r protocol.Request, blocks int) (Total, []Total, error) {
	if r.Adopt == nil && r.Quote == nil && r.Mix == nil {
		return Total{}, nil, errors.New("only an Adopt, a Quote or a Mix is answered with a total")
	}
	if r.Mix != nil || r.Adopt != nil && r.Adopt.Plan != protocol.Current {
		c.outcome.Still = false
	}
	sums, err := c.sum(ctx, r, blocks)
	if err != nil {
		return Total{}, nil, err
	}
	if c.missing != nil {
		sums[0] = added(sums[0], c.answerForMissing(r).Flat())
	}
	var all []float64
	totals := make([]Total, blocks)
	for block, sum := range sums {
		totals[block] = c.totalOf(sum)
		all = added(all, sum)
	}
	total := c.totalOf(all)
	if r.Quote == nil {
		c.current = new(c.totalOf(slices.Clone(all)))
	}
	if r.Adopt != nil && r.Adopt.As == protocol.Baseline {
		c.baseline = *c.current
	}
	return total, totals, nil
}

// answerForMissing is the tally of the lost households, which keep their default behaviour whatever is asked.
func (c *Community) answerForMissing(r protocol.Request) *protocol.Tally {
	tally := c.missing.Tally
	if !c.Rules.CountsDiscomfort() {
		tally.Discomfort = c.missing.Wear
	}
	if r.Quote != nil && r.Quote.Stiffness == 0 {
		tally.Least = r.Quote.Prices.Of(c.cost.Unflat(tally.Load))
		if !c.Rules.Costless {
			tally.Least += c.missing.Wear
		}
	}
	return &tally
}

// Reclaim asks, under the present rules, for the incentives of each block's columns. Each block lists equally many.
func (c *Community) Reclaim(ctx context.Context, columns []protocol.Ints) ([][]float64, error) {
	return c.sum(ctx, protocol.Request{Reclaim: &protocol.Reclaim{Blocks: columns}}, len(columns))
}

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
	answers, err := c.collect(ctx, request, c.layout.Flexible)
	proposals := make([]Proposal, 0, len(answers))
	for i, answer := range answers {
		if answer[0] > rounding {
			proposals = append(proposals, Proposal{
				Household:   c.layout.Flexible[i],
				Improvement: float64(answer[0]) * secure.Resolution,
				Burden:      float64(answer[1]) * secure.Resolution,
			})
		}
	}
	return proposals, err
}

// Commit makes the winners adopt their proposals, and returns the sum of their changes in kW.
func (c *Community) Commit(ctx context.Context, winners []Proposal) ([]float64, error) {
	members := make([]int, len(winners))
	for i, winner := range winners {
		members[i] = winner.Household
	}
	slices.Sort(members)
	c.outcome.Still, c.current = false, nil
	changes, err := c.collect(ctx, protocol.Request{Commit: &protocol.Commit{Winners: packed(members)}}, members)
	sum := make([]int64, c.Slots())
	for _, change := range changes {
		secure.Add(sum, 1, change)
	}
	return secure.Decode(sum), err
}

// sum asks everybody, and adds up each block's answers. The masks cancel only within a whole group.
func (c *Community) sum(ctx context.Context, r protocol.Request, blocks int) ([][]float64, error) {
	if blocks < 1 || blocks > c.Groups() {
		return nil, fmt.Errorf("%d groups cannot form %d blocks", c.Groups(), blocks)
	}
	seq := c.link.Next()
	vectors, err := c.collect(ctx, r, c.layout.Present)
	if err != nil {
		return nil, err
	}
	groups := make([][]int64, c.Groups())
	for i, n := range c.layout.Present {
		if g := c.layout.GroupOf[n]; groups[g] == nil {
			groups[g] = vectors[i]
		} else {
			secure.Add(groups[g], 1, vectors[i])
		}
	}
	sums := make([][]float64, blocks)
	for g, group := range groups {
		if c.terms.Privacy != public.Plain {
			keyholders := public.Keyholders(c.layout.Groups[g])
			if err := secure.Hide(group, 1, seq, public.Aggregator, keyholders, c.pair); err != nil {
				return nil, err
			}
		}
		sums[g%blocks] = added(sums[g%blocks], secure.Decode(group))
	}
	return sums, nil
}

// collect sends a request that members, who ascend, answer with equally long vectors, and returns those.
func (c *Community) collect(ctx context.Context, r protocol.Request, members []int) ([][]int64, error) {
	r.Rules = c.Rules
	bodies, err := c.link.Ask(ctx, protocol.Encode(&r))
	if err != nil || len(members) == 0 {
		return nil, c.noteLoss(err)
	}
	byHost, count := make([]protocol.Ints, len(bodies)), 0
	for host, body := range bodies {
		if body == nil {
			continue
		}
		reply, err := protocol.Decode[protocol.Reply](body)
		if err != nil {
			return nil, fmt.Errorf("the reply of %s is %w", protocol.Party(host), err)
		}
		byHost[host] = reply.Values
		count += len(reply.Values)
	}
	width := c.width(&r)
	vectors := make([][]int64, len(members))
	for i, n := range members {
		host := c.roster.Members[n].Host
		if count != width*len(members) || len(byHost[host]) < width {
			return nil, errors.New("the hosts' replies do not match the roster")
		}
		vectors[i], byHost[host] = byHost[host][:width], byHost[host][width:]
	}
	return vectors, nil
}

// noteLoss remembers lost households, so that the mechanism starts again whatever it does with the error.
func (c *Community) noteLoss(err error) error {
	if loss, ok := errors.AsType[*bus.LostError](err); ok && c.loss == nil {
		c.loss = loss
	}
	return err
}

// width is how many numbers a household answers a request with.
func (c *Community) width(r *protocol.Request) int {
	switch {
	case r.Propose != nil:
		return 2
	case r.Commit != nil:
		return c.Slots()
	case r.Reclaim != nil:
		return len(r.Reclaim.Blocks[0])
	}
	return c.cost.Width() + protocol.TallyScalars
}

// pair is what the aggregator shares with household n. It is nil under plain privacy.
func (c *Community) pair(n int) (*secure.Pair, error) {
	if known := c.pairs[n]; known != nil || c.terms.Privacy == public.Plain {
		return known, nil
	}
	pair, err := c.key.Pair(c.roster.Members[n].Key, c.salt)
	c.pairs[n] = pair
	return pair, err
}

// added adds v to sum, which may be nil.
func added(sum, v []float64) []float64 {
	if sum == nil {
		return slices.Clone(v)
	}
	for i, x := range v {
		sum[i] += x
	}
	return sum
}

func packed(indices []int) protocol.Ints {
	v := make(protocol.Ints, len(indices))
	for i, n := range indices {
		v[i] = int64(n)
	}
	return v
}
