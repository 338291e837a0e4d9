package aggregator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// State is what the aggregator can know of the households' current plans.
type State struct {
	// LoadKW is the community's net load in each slot, and Cost what the community pays for it.
	LoadKW []float64
	Cost   float64
	// MarginalPrice is what one more kWh would add to the cost, in each slot.
	MarginalPrice []float64
	// Moved is how many households changed their plan in TakeTurns.
	Moved int
}

// Slots is the length of the horizon.
func (c *Community) Slots() int { return c.cost.Slots }

// Flexible is the number of households that can change their load.
func (c *Community) Flexible() int { return len(c.layout.Flexible) }

func (c *Community) state(t total) State {
	return State{t.load.Net, c.cost.Of(t.load), c.cost.DualAt(t.load, 0).PerKWh(), int(math.Round(t.Moved))}
}

// Observe sums the current plans, which at first are the default behaviour.
func (c *Community) Observe(ctx context.Context) (State, error) {
	t, err := c.adopt(ctx, protocol.Adopt{})
	if err != nil {
		return State{}, err
	}
	c.remark("observe", t.load, c.cost.Of(t.load))
	return c.state(t), nil
}

// SendPrices has every household adopt its cheapest plan at a price per kWh of net load in each slot.
// A reluctance above 0 also charges it reluctance/2 per hour for each squared kW by which it changes its
// load, so that not everybody rushes to the same slot.
func (c *Community) SendPrices(ctx context.Context, price []float64, reluctance float64) (State, error) {
	finite := func(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
	if len(price) != c.Slots() || slices.ContainsFunc(price, func(v float64) bool { return !finite(v) }) || reluctance < 0 || !finite(reluctance) {
		return State{}, fmt.Errorf("SendPrices needs %d finite prices, and a reluctance that is not negative", c.Slots())
	}
	const column = 1
	quote := &protocol.Quote{Prices: protocol.Prices{Imports: c.cost.Zero().Imports}, Stiffness: reluctance * c.cost.Hours, Nearest: true, Column: column}
	for _, p := range price {
		quote.Prices.Net = append(quote.Prices.Net, p*c.cost.Hours)
	}
	var t total
	for _, r := range []protocol.Request{
		{Adopt: &protocol.Adopt{}}, // the change is measured from the current plan
		{Quote: quote},
		{Mix: &protocol.Mix{Blocks: []protocol.Blend{{Columns: protocol.Ints{column}, Weights: protocol.Floats{1}}}}},
	} {
		var err error
		if t, err = c.tally(ctx, r); err != nil {
			return State{}, err
		}
	}
	c.outcome.Price = slices.Clone(price)
	c.record("prices", t.load, c.cost.Of(t.load))
	return c.state(t), nil
}

// TakeTurns lets each flexible household in turn adopt the plan that lowers the community's cost the most.
func (c *Community) TakeTurns(ctx context.Context) (State, error) {
	t, err := c.adopt(ctx, protocol.Adopt{})
	if err == nil {
		t, err = c.ring(ctx, t, protocol.Turn{Tolerance: tolerance(c.cost.Of(t.load))})
	}
	if err != nil {
		return State{}, err
	}
	c.record("turns", t.load, c.cost.Of(t.load))
	return c.state(t), nil
}
