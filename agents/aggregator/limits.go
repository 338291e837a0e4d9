package aggregator

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// A mechanism that keeps the supply keeps the network's limits too. Each is a weighted sum of the households' loads:
// a feeder's weights are 0 or ±1, and those of a voltage come from the operator; see voltage.go.

// Bounds are the limits on Load.Limited: the supply in each slot, and then those of the feeders and the voltage.
// They are nil if there is none to keep. A Pressure and a Proximal's Scarcity have the same entries.
func (c *Community) Bounds() []float64 { return c.cost.Bounds() }

// Overlap is how many times over the prices of the network's limits can push the households in one direction.
// A method that moves those prices must shorten its steps accordingly. It is 0 without such limits.
func (c *Community) Overlap() float64 { return c.cost.Overlap() }

// SetScarcity sets the prices of the Bounds, for feeders.csv and for the price of each household's place.
func (c *Community) SetScarcity(prices []float64) { c.scarcity = padded(prices, len(c.Bounds())) }

// hasLimitPrices says whether the network has limits, and the mechanism has priced them.
func (c *Community) hasLimitPrices() bool { return c.scarcity != nil && c.cost.Weights() != nil }

// feederLimit is a limit with the index of its feeder. sign is −1 for one on exports.
type feederLimit struct {
	cost.Limit
	feeder int
	sign   float64
}

func (s *session) feederLimits() (limits []feederLimit) {
	if !s.definition.Supply.Kept() {
		return nil
	}
	for i, below := range public.Below(s.terms.Feeders, s.roster.Places()) {
		feeder := s.terms.Feeders[i]
		add := func(key string, kw []float64, sign float64) {
			if kw == nil {
				return
			}
			weights := make([]float64, len(s.roster.Members))
			for _, n := range below {
				weights[n] = sign
			}
			limit := cost.Limit{Name: fmt.Sprintf("%s of feeder %s", key, feeder.ID), Weights: weights, KW: kw}
			limits = append(limits, feederLimit{Limit: limit, feeder: i, sign: sign})
		}
		add("max_kw", feeder.MaxKW, 1)
		add("max_export_kw", feeder.MaxExportKW, -1)
	}
	return limits
}

// networkLimits are the feeders', and then the tangents of the voltage.
func (c *Community) networkLimits() (limits []cost.Limit) {
	for _, l := range c.feeders {
		limits = append(limits, l.Limit)
	}
	for _, t := range c.tangents {
		key := "min_v_pu"
		if t.Upper {
			key = "max_v_pu"
		}
		name := fmt.Sprintf("%s near %s", key, c.roster.Members[t.Household].ID)
		limits = append(limits, cost.Limit{Name: name, Weights: t.Weights, KW: t.KW})
	}
	return limits
}

// weigh puts the network's limits into the cost, and tells the households their weights.
func (c *Community) weigh(ctx context.Context) error {
	limits := c.networkLimits()
	if limits == nil {
		return nil
	}
	if !c.speaksVersion2() {
		return fmt.Errorf("%s only version 1 of the protocol, and the network's limits need version 2; "+
			"upgrade flexhood there", c.whoSpeaksVersion1())
	}
	// The lost households count too, so that the sums keep the scale in which their default load is known.
	terms := *c.terms
	terms.Cost = c.terms.Cost.WithLimits(limits, public.Arrange(c.terms, c.roster.Members, nil).Flexible)
	c.holder, c.cost, c.current = public.Hold(&terms), terms.Cost, nil
	weigh := new(protocol.Weigh)
	for _, row := range c.cost.Weights() {
		weigh.Rows = append(weigh.Rows, row)
	}
	_, err := c.collect(ctx, protocol.Request{Weigh: weigh}, nil)
	return err
}

// reportLimitPrices sets each feeder's prices and each household's mean price, over the first slots.
func (c *Community) reportLimitPrices(slots int) {
	if !c.hasLimitPrices() {
		return
	}
	limitPrices := c.cost.LimitPrices(c.scarcity)
	o := &c.outcome
	for range c.terms.Feeders {
		o.FeederPrices = append(o.FeederPrices, make([]float64, slots))
	}
	o.PlacePrices = make([]float64, len(c.roster.Members))
	for k, l := range c.feeders {
		floats.AddScaled(o.FeederPrices[l.feeder], l.sign, limitPrices[k][:slots])
	}
	limits := c.networkLimits()
	for t := range slots {
		added := make([]float64, len(o.PlacePrices))
		for k, prices := range limitPrices {
			floats.AddScaled(added, prices[t], limits[k].Weights)
		}
		for n, price := range added { // a discount at noon would otherwise hide a surcharge at night
			o.PlacePrices[n] += max(0, price) / float64(slots)
		}
	}
}

// limitsError is a failure to keep the supply, in a run that has the network's limits too.
type limitsError struct{ cause error }

func (e limitsError) Error() string {
	return strings.Replace(e.cause.Error(), "supply_kw", "the limits", 1)
}
func (e limitsError) Unwrap() error { return e.cause }

// padded is some entries of the Bounds, or of a flat load, with zeros up to a length.
func padded(entries []float64, length int) []float64 {
	return append(slices.Clone(entries), make([]float64, max(0, length-len(entries)))...)
}
