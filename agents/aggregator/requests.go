package aggregator

import (
	"context"
	"errors"
	"slices"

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

// Tell is Ask without an answer, for a mechanism that needs no total. Under Noise it spends none of the sums.
func (c *Community) Tell(ctx context.Context, r protocol.Request) error {
	if !c.layout.Spanning { // a host of version 1 answers anyway
		_, err := c.Ask(ctx, r)
		return err
	}
	if !isSummed(r) {
		return errNotSummed
	}
	c.outcome.Still, c.current = false, nil
	r.Sum = protocol.Sum{Silent: true}
	_, err := c.collect(ctx, r, nil)
	return err
}

var errNotSummed = errors.New("only an Adopt, a Quote or a Mix is answered with a total")

func isSummed(r protocol.Request) bool { return r.Adopt != nil || r.Quote != nil || r.Mix != nil }

// AskBlocks is Ask with a total for each of a number of blocks too, from 1 to Groups. Group g is in block g mod blocks.
// Smaller sums give more away, so the summary notes how small they were.
func (c *Community) AskBlocks(ctx context.Context, r protocol.Request, blocks int) (Total, []Total, error) {
	if !isSummed(r) {
		return Total{}, nil, errNotSummed
	}
	if c.budget != nil && blocks == 1 {
		total, err := c.noisyTotal(ctx, r)
		return total, []Total{total}, err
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
	tally.Load = padded(tally.Load, c.cost.Width()) // the operator counts them in its tangents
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
