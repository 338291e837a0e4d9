package aggregator

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// Each round, a slot that is over gains up to historyUp of the penalty on its price, and one with room
// loses up to historyDown of its price.
const historyUp, historyDown = 0.4, 0.1

// negotiation removes the load above the supply from whole plans, by negotiated congestion: on its turn a
// household pays a price for each kW, and a penalty for each kW that the community is over. A slot that
// stays over gets dearer, so whoever can leave it most easily does.
type negotiation struct {
	// price is per kW, and changes as the talks go on.
	price []float64
	// unit is a typical price, and penalty the first penalty in those units.
	unit, penalty float64
	// rounds is the most rounds, and growth what each multiplies the penalty by.
	rounds int
	growth float64
	// reopen plays a first round even if the load fits, to shake it out of a local optimum.
	reopen bool
	// quickRounds is how many quick rounds come before each full one.
	quickRounds int
	report      func(total)
}

// negotiate plays the ring from t until the load fits, or the rounds run out.
func (c *Community) negotiate(ctx context.Context, t total, n negotiation) (_ total, fits bool, err error) {
	supply := c.cost.SupplyKW
	price := slices.Clone(n.price)
	for round := range n.rounds {
		if c.cost.Fits(t.load) && t.Stuck == 0 && (round > 0 || !n.reopen) {
			break
		}
		slope := n.penalty * n.unit
		pressure := &protocol.Pressure{Price: price, Limit: protocol.Floats(supply), Slope: slope}
		turn := protocol.Turn{Tolerance: 1e-9 * n.unit, Pressure: pressure, Quick: round%(n.quickRounds+1) < n.quickRounds}
		if t, err = c.ring(ctx, t, turn); err != nil {
			return t, false, err
		}
		n.report(t)
		for slot, limit := range supply {
			over := t.load.Net[slot] - limit
			switch {
			case over > 1e-7:
				price[slot] += historyUp * slope * math.Min(1, 0.3+over)
			case over < -1e-7:
				price[slot] -= historyDown * price[slot] * math.Min(1, -over)
			}
		}
		n.penalty *= n.growth
	}
	return t, c.cost.Fits(t.load) && t.Stuck == 0, nil
}

// wall is the pressure that forbids any load above the supply, or nil if there is no cap.
func (c *Community) wall(unit float64) *protocol.Pressure {
	if c.cost.SupplyKW == nil {
		return nil
	}
	return &protocol.Pressure{Limit: protocol.Floats(c.cost.SupplyKW), Slope: 1e6 * unit}
}

// restore is a round in which each household undoes its moves that gain nothing, within the wall.
func (c *Community) restore(ctx context.Context, t total, wall *protocol.Pressure) (total, error) {
	return c.ring(ctx, t, protocol.Turn{Restore: true, Tolerance: tolerance(c.cost.Of(t.load)), Pressure: wall})
}
