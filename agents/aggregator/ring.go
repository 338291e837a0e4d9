package aggregator

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// Ring lets each flexible household in turn reply to the running total, and returns that as it comes back.
// from must be the total of the current plans under the current rules.
func (c *Community) Ring(ctx context.Context, from Total, turn protocol.Turn) (Total, error) {
	start := protocol.Tally{
		Load: from.Load.Flat(), Share: from.Share, ImportsKWh: from.ImportsKWh,
		Claim: from.Claim, Discomfort: from.Discomfort + from.Wear, Stuck: from.Stuck,
	}
	flat := start.Flat()
	if c.Flexible() > 0 {
		var err error
		flat, err = c.circulate(ctx, flat, turn)
		if err != nil {
			return Total{}, err
		}
	}
	total := c.totalOf(flat)
	c.current = new(c.totalOf(slices.Clone(flat)))
	onTrueCost := turn.Soft == 0 && turn.Pressure == nil && !turn.Leave && c.Rules == protocol.Rules{}
	c.outcome.Still = onTrueCost && total.Moved == 0
	return total, nil
}

// circulate sends a flat tally round the ring, sealed from each party for the next.
func (c *Community) circulate(ctx context.Context, flat []float64, turn protocol.Turn) ([]float64, error) {
	if c.budget != nil {
		return nil, errExact
	}
	order := c.layout.Flexible
	running, err := secure.Encode(flat, 1)
	if err != nil {
		return nil, err
	}
	offsets := c.secretOffsets(len(running))
	secure.Add(running, 1, offsets)
	first, firstErr := c.pair(order[0])
	last, lastErr := c.pair(order[len(order)-1])
	if err := errors.Join(firstErr, lastErr); err != nil {
		return nil, err
	}
	seq := c.link.Next()
	token := &protocol.Token{Request: protocol.Request{Rules: c.Rules, Turn: &turn}}
	token.Total = protocol.Ints(running).Bytes()
	if first != nil {
		token.Total = first.Seal(token.Total, seq, 0)
	}
	back, err := c.link.Circulate(ctx, c.roster.Members[order[0]].Host, len(order), protocol.Encode(token))
	if err != nil {
		return nil, c.noteLoss(err)
	}
	running, err = openToken(back, last, seq, len(order))
	if err != nil || len(running) != len(offsets) {
		return nil, errors.Join(errors.New("the ring came back unreadable"), err)
	}
	secure.Add(running, -1, offsets)
	total := secure.Decode(running)
	c.showSums(total)
	return total, nil
}

// secretOffsets are added to the counters after the load, or the second household would read whether the first moved.
func (c *Community) secretOffsets(width int) []int64 {
	offsets := make([]int64, width)
	if c.terms.Privacy == public.Plain {
		return offsets
	}
	for i := c.cost.Width(); i < width; i++ {
		offsets[i] = int64(rand.Uint64()) // the runtime's generator is ChaCha8 with a secret seed
	}
	return offsets
}

// openToken reads the total from a token that has come from a sender, which is nil under plain privacy.
func openToken(data []byte, sender *secure.Pair, seq uint64, hop int) (protocol.Ints, error) {
	token, err := protocol.Decode[protocol.Token](data)
	if err != nil {
		return nil, err
	}
	total := token.Total
	if sender != nil {
		total, err = sender.Open(total, seq, hop)
		if err != nil {
			return nil, err
		}
	}
	return protocol.ParseInts(total)
}
