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
	// Wear is that of the households' devices. The objective is Cost plus Wear.
	Wear float64
	// MarginalPrice is what one more kWh would add to the cost, in each slot.
	MarginalPrice []float64
	// Moved is how many households changed their plan in TakeTurns.
	Moved int
}

func (c *Community) state(t Total) State {
	return State{
		LoadKW:        t.Load.Net,
		Cost:          c.Cost(t.Load),
		Wear:          t.Wear,
		MarginalPrice: c.MarginalPrice(t.Load),
		Moved:         int(math.Round(t.Moved)),
	}
}

// Observe sums the current plans, which at first are the default behaviour.
func (c *Community) Observe(ctx context.Context) (State, error) {
	t, err := c.Adopt(ctx, protocol.Adopt{})
	if err != nil {
		return State{}, err
	}
	c.Remark("observe", t.Load, c.CostAndWear(t))
	return c.state(t), nil
}

// SendPrices has every household adopt its cheapest plan at a price per kWh of net load in each slot.
// A proximal weight rho above 0 also charges it rho/2 per hour for each squared kW by which it changes its
// load, so that not everybody rushes to the same slot.
func (c *Community) SendPrices(ctx context.Context, price []float64, rho float64) (State, error) {
	notFinite := func(v float64) bool { return !isFinite(v) }
	if len(price) != c.Slots() || slices.ContainsFunc(price, notFinite) || rho < 0 || notFinite(rho) {
		return State{}, fmt.Errorf("SendPrices needs %d finite prices, and a proximal weight that is not negative",
			c.Slots())
	}
	const column = 1
	quote := &protocol.Quote{Stiffness: rho * c.Hours(), Nearest: true, Column: column}
	quote.Prices.Imports = c.cost.Zero().Imports
	for _, perKWh := range price {
		quote.Prices.Net = append(quote.Prices.Net, perKWh*c.Hours())
	}
	if _, err := c.Adopt(ctx, protocol.Adopt{}); err != nil { // the change is measured from the current plan
		return State{}, err
	}
	if _, err := c.Ask(ctx, protocol.Request{Quote: quote}); err != nil {
		return State{}, err
	}
	thatColumn := protocol.Blend{Columns: protocol.Ints{column}, Weights: protocol.Floats{1}}
	t, err := c.Ask(ctx, protocol.Request{Mix: &protocol.Mix{Blocks: []protocol.Blend{thatColumn}}})
	if err != nil {
		return State{}, err
	}
	c.SetPrice(price)
	c.Record("prices", t.Load, c.CostAndWear(t))
	return c.state(t), nil
}

// TakeTurns lets each flexible household in turn adopt the plan that lowers the community's cost the most.
// If the mechanism keeps the supply, no turn adds to the load above it.
func (c *Community) TakeTurns(ctx context.Context) (State, error) {
	t, err := c.Adopt(ctx, protocol.Adopt{})
	if err != nil {
		return State{}, err
	}
	turn := protocol.Turn{Tolerance: Tolerance(c.Cost(t.Load)), Pressure: c.HardLimit(c.cost.TypicalPrice(t.Load))}
	t, err = c.Ring(ctx, t, turn)
	if err != nil {
		return State{}, err
	}
	c.Record("turns", t.Load, c.CostAndWear(t), Moved(t.Moved))
	return c.state(t), nil
}
