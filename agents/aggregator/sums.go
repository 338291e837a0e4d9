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

// sum asks everybody, and adds up each block's answers.
func (c *Community) sum(ctx context.Context, r protocol.Request, blocks int) ([][]float64, error) {
	if blocks < 1 || blocks > c.Groups() {
		return nil, fmt.Errorf("%d groups cannot form %d blocks", c.Groups(), blocks)
	}
	sets := c.layout.Sums(blocks)
	r.Sum = protocol.Sum{}
	if c.layout.Spanning && blocks > 1 {
		r.Sum.Blocks = blocks
		smallest := slices.MinFunc(sets, func(a, b []int) int { return len(a) - len(b) })
		c.Note("the aggregator saw %d sums in place of one total, the smallest of %d households", blocks, len(smallest))
	}
	opened, err := c.open(ctx, r, sets)
	if err != nil {
		return nil, err
	}
	sums := make([][]float64, blocks)
	for s, sum := range opened {
		sums[s%blocks] = added(sums[s%blocks], sum)
	}
	return sums, nil
}

// open asks everybody, and returns the sum of each of the sets within which the masks cancel.
func (c *Community) open(ctx context.Context, r protocol.Request, sets [][]int) ([][]float64, error) {
	seq := c.link.Next()
	vectors, err := c.collect(ctx, r, c.layout.Present)
	if err != nil {
		return nil, err
	}
	masked := make([][]int64, len(sets))
	for i, n := range c.layout.Present {
		if s := c.layout.GroupOf[n] % len(sets); masked[s] == nil {
			masked[s] = vectors[i]
		} else {
			secure.Add(masked[s], 1, vectors[i])
		}
	}
	sums := make([][]float64, len(sets))
	for s, sum := range masked {
		if c.terms.Privacy != public.Plain {
			if err := secure.Hide(sum, 1, seq, public.Aggregator, public.Keyholders(sets[s]), c.pair); err != nil {
				return nil, err
			}
		}
		if loads, _ := c.shape(&r); c.layout.Spanning {
			sums[s] = secure.DecodeWide(sum, loads)
		} else {
			sums[s] = secure.Decode(sum)
		}
	}
	if isSummed(r) {
		c.showSums(sums...)
	}
	return sums, nil
}

// collect sends a request that members, who ascend, answer with equally long vectors, and returns those.
func (c *Community) collect(ctx context.Context, r protocol.Request, members []int) ([][]int64, error) {
	if c.budget != nil && r.Sum.Noise == nil && len(members) > 0 {
		return nil, errExact
	}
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

// shape is how many loads a household answers a request with, and how many other numbers after them.
func (c *Community) shape(r *protocol.Request) (loads, others int) {
	switch {
	case r.Commit != nil, r.Award != nil:
		return c.Slots(), 0
	case r.Advance != nil:
		return c.cost.UnweightedWidth() / c.Slots() * c.window.slots, protocol.AdvanceScalars
	case r.Reclaim != nil:
		return 0, len(r.Reclaim.Blocks[0])
	case r.Sum.Noise != nil:
		return c.cost.Width(), 0
	}
	return c.cost.Width(), protocol.TallyScalars
}

// width is the words of a household's answer.
func (c *Community) width(r *protocol.Request) int {
	if r.Propose != nil {
		return 2
	}
	if r.Meter != nil {
		return c.Slots()
	}
	loads, others := c.shape(r)
	if c.layout.Spanning { // see secure.EncodeWide
		return loads + 2*others
	}
	return loads + others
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
