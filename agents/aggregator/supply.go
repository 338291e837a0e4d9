package aggregator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

var (
	// ErrSupplyTooSmall marks a proof that supply_kw cannot be kept.
	ErrSupplyTooSmall = errors.New("supply_kw cannot be kept")
	// ErrNoPlanFound marks a failure to keep within supply_kw where a plan that does may still exist.
	ErrNoPlanFound = errors.New("no plan within supply_kw was found")
)

// KeepSupply brings the current plans within the supply, by a Negotiation with the usual settings.
// If that fails, the error is ErrNoPlanFound and names the slots. It needs a Definition that keeps the supply.
func (c *Community) KeepSupply(ctx context.Context) (State, error) {
	if !c.definition.Supply.Kept() {
		return State{}, errors.New("KeepSupply needs a Definition whose Supply is SupplyKept or SupplyRationed")
	}
	t, err := c.Adopt(ctx, protocol.Adopt{})
	if err != nil {
		return State{}, err
	}
	noPrices := make([]float64, c.Slots())
	negotiation := c.UsualNegotiation(noPrices, c.cost.TypicalPrice(t.Load))
	t, fits, err := c.Negotiate(ctx, t, negotiation)
	if err != nil {
		return State{}, err
	}
	if !fits {
		return State{}, fmt.Errorf("%w: the last plans tried were over %s", ErrNoPlanFound, c.DescribeExcess(t.Load))
	}
	return c.state(t), nil
}

// DescribeExcess says where a load is above the supply, and by how much: "in slot 3 (…), by up to 2 kW".
func (c *Community) DescribeExcess(load protocol.Load) string {
	excess, _ := c.cost.Excess(load)
	phrases := c.cost.Describe(excess, cost.SupplyTol, func(where string, kw []float64) string {
		if c.cost.Weights() != nil {
			return fmt.Sprintf("in %s, by up to %.4g kW and %.4g kWh", where, slices.Max(kw), floats.Sum(kw)*c.Hours())
		}
		return fmt.Sprintf("in %s, by up to %.4g kW", where, slices.Max(kw))
	})
	return cmp.Or(phrases, "in no slot")
}

// Negotiation removes the load above the supply from whole plans, by negotiated congestion (McMurchie and Ebeling,
// 1995). On its turn a household pays a price for each kW, and a penalty for each kW that the community is over.
// A slot that stays over gets dearer, so whoever can leave it most easily does.
type Negotiation struct {
	// Price is the first price of each slot, or of each of the Bounds,
	// and Unit a typical one. Both are per kW held for a slot.
	Price []float64
	Unit  float64
	// Penalty is the first penalty in those units, and Growth what each round multiplies it by.
	Penalty, Growth float64
	// Rounds is the most rounds. QuickRounds of them come before each full one; see protocol.Turn.
	Rounds, QuickRounds int
	// Perturb plays a first round even if the load fits, to get it out of a local optimum.
	Perturb bool
	// Report sees the total after each round.
	Report func(Total)
}

// UsualNegotiation starts from some prices, and records its rounds in the phase "negotiate".
func (c *Community) UsualNegotiation(price []float64, unit float64) Negotiation {
	// The penalty starts below a typical price, so that the cheapest moves come first. By the last round it is
	// some 20,000 such prices, which no cost outweighs.
	const firstPenalty, growth, rounds = 0.3, 1.25, 50
	return Negotiation{
		Price: price, Unit: unit, Penalty: firstPenalty, Growth: growth, Rounds: rounds,
		Report: func(t Total) { c.Record("negotiate", t.Load, NoObjective, Moved(t.Moved)) },
	}
}

// Negotiate plays the ring from the total of the current plans until they fit, or the rounds run out.
func (c *Community) Negotiate(ctx context.Context, t Total, n Negotiation) (_ Total, fits bool, err error) {
	const relativeTolerance = 1e-9
	valid := func(t Total) bool { return c.Fits(t.Load) && t.Stuck == 0 }
	price, penalty := padded(n.Price, len(c.Bounds())), n.Penalty
	for round := range n.Rounds {
		if valid(t) && (round > 0 || !n.Perturb) {
			break
		}
		pressure := &protocol.Pressure{Price: price, Limit: c.Bounds(), Slope: penalty * n.Unit}
		quick := round%(n.QuickRounds+1) < n.QuickRounds
		t, err = c.Ring(ctx, t, protocol.Turn{Tolerance: relativeTolerance * n.Unit, Pressure: pressure, Quick: quick})
		if err != nil {
			return t, false, err
		}
		if n.Report != nil {
			n.Report(t)
		}
		updateHistory(pressure, t.Load)
		penalty *= n.Growth
	}
	return t, valid(t), nil
}

// updateHistory makes each slot that is over dearer, and each that has room cheaper.
func updateHistory(p *protocol.Pressure, load protocol.Load) {
	const (
		// At 1 kW or more, a price rises by mostRise of the penalty, or falls by mostFall of itself.
		mostRise, mostFall = 0.4, 0.1
		// Any excess counts as leastExcessKW more, so that a small one does not last for ever.
		leastExcessKW = 0.3
		roundingKW    = 1e-7
	)
	limited := load.Limited()
	for slot, limit := range p.Limit {
		over := limited[slot] - limit
		switch {
		case over > roundingKW:
			p.Price[slot] += mostRise * p.Slope * min(1, leastExcessKW+over)
		case over < -roundingKW:
			p.Price[slot] -= mostFall * p.Price[slot] * min(1, -over)
		}
	}
}

// HardLimit is the pressure that forbids any load above the Bounds, where unit is a typical price per kW and slot.
// It is nil if there are none.
func (c *Community) HardLimit(unit float64) *protocol.Pressure {
	const prohibitive = 1e6
	bounds := c.Bounds()
	if bounds == nil {
		return nil
	}
	return &protocol.Pressure{Limit: bounds, Slope: prohibitive * unit}
}

// Restore is a round in which each household undoes its moves that gain nothing, under a limit that may be nil.
func (c *Community) Restore(ctx context.Context, t Total, limit *protocol.Pressure) (Total, error) {
	return c.Ring(ctx, t, protocol.Turn{Restore: true, Tolerance: Tolerance(c.Cost(t.Load)), Pressure: limit})
}
