package aggregator

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// Community is the households as the aggregator can reach them.
type Community struct {
	// Rules go with every request. They start as the zero value.
	Rules protocol.Rules

	// holder gives the built-in mechanisms the cost's duals and rows, through public.Of. Those are not in the API,
	// since they change with every new kind of cost.
	holder
	*session
	// cost has the supply only if the mechanism keeps that.
	cost   *cost.Function
	layout public.Layout
	// feeders and tangents are the network's limits, and scarcity the Bounds' prices, if the mechanism set any.
	feeders  []feederLimit
	tangents []protocol.Tangent
	scarcity []float64
	// outsidePU is how far the last plans that left the band of voltages did so.
	outsidePU float64
	// speakers answer an Award for their hosts.
	speakers []int
	// noisySums counts those that the mechanism has had since it last started.
	noisySums int
	// missing is the load assumed for lost households, or nil. households counts them too.
	missing    *Total
	households int
	// baseline is the total of the plans that households have filed as that. It starts as byDefault.
	byDefault, baseline Total

	// current is the total of the current plans, or nil if that is not known.
	current *Total
	// loss is set once households have stopped answering, and misuse by a mistake of the mechanism's.
	loss   *bus.LostError
	misuse error

	outcome Outcome
	played  int
	// bonusPerMerit is paid when the run is settled.
	bonusPerMerit float64
}

type holder = public.Holder

func newCommunity(s *session, absent []int) *Community {
	c := &Community{
		holder:  public.Hold(s.terms),
		session: s,
		cost:    s.terms.Cost,
		layout:  public.Arrange(s.terms, s.roster.Members, absent),
		outcome: Outcome{Status: Complete},
		feeders: s.feederLimits(),
	}
	c.layout.Spanning = s.terms.Privacy != public.Plain && s.speaksVersion2()
	c.speakers = c.layout.Speakers(s.roster.Members)
	if !s.definition.Supply.Kept() {
		c.cost = c.cost.WithoutSupply()
	}
	return c
}

// Total is the sum of some households' tallies.
type Total struct {
	protocol.Tally
	// Load is the tally's flat load in its parts.
	Load protocol.Load
	// Wear is that of the households' devices, in money. It is 0 under rules that count discomfort.
	Wear float64
}

func (c *Community) totalOf(flat []float64) Total {
	tally := protocol.ParseTally(flat)
	t := Total{Tally: tally, Load: c.cost.Unflat(tally.Load)}
	if !c.Rules.CountsDiscomfort() { // the two share a place in the tally
		t.Wear, t.Discomfort = t.Discomfort, 0
	}
	return t
}

// Options are those that the scenario gives the mechanism. Reading one that is not declared fails the run.
func (c *Community) Options() Options { return declaredOptions{c} }

// Slots is the length of the horizon, or of the window in a rolling run.
func (c *Community) Slots() int { return c.cost.Slots }

// Hours is the length of a slot.
func (c *Community) Hours() float64 { return c.cost.Hours }

// Households is their number.
func (c *Community) Households() int { return c.households }

// Present is the number of households that still answer.
func (c *Community) Present() int { return len(c.layout.Present) }

// Flexible is the number of households that can change their load.
func (c *Community) Flexible() int { return len(c.layout.Flexible) }

// Equipped is the number of households that have a device, whether or not they take part.
func (c *Community) Equipped() int {
	count := 0
	for _, n := range c.layout.Present {
		if c.roster.Members[n].Equipped {
			count++
		}
	}
	return count
}

// Groups is the number of secure groups. A group's sum is the finest that AskBlocks can open.
func (c *Community) Groups() int { return len(c.layout.Groups) }

// OpensOnlyTotals reports whether Ask hides all but the total. Otherwise the aggregator can read each group's sum
// anyway, and AskBlocks gives nothing more away: under plain privacy, or with a host of version 1.
func (c *Community) OpensOnlyTotals() bool { return c.layout.Spanning }

// Default is the total of everybody's default behaviour, which is where the mechanism starts.
// Under Noise it is the first of the noisy sums.
func (c *Community) Default() Total {
	t := c.totalOf(c.byDefault.Flat())
	t.Wear = c.byDefault.Wear
	return t
}

// Cost is what the community pays for a load.
func (c *Community) Cost(load protocol.Load) float64 { return c.cost.Of(load) }

// CostAndWear is the objective CommunityCost: the cost of a total's load, plus the households' wear.
func (c *Community) CostAndWear(t Total) float64 { return c.Cost(t.Load) + t.Wear }

// MarginalPrice is what one more kWh would add to the cost of a load, in each slot.
func (c *Community) MarginalPrice(load protocol.Load) []float64 {
	return c.cost.DualAt(load, 0).PerKWh()
}

// TypicalPrice is the mean size of the marginal cost around a load, per kW held for a slot. It is above 0.
func (c *Community) TypicalPrice(load protocol.Load) float64 { return c.cost.TypicalPrice(load) }

// SupplyKW is the limit on the net load in each slot. It is nil if there is none to keep.
func (c *Community) SupplyKW() []float64 { return slices.Clone(c.cost.SupplyKW) }

// Fits reports whether a load keeps within the supply and the network's limits.
func (c *Community) Fits(load protocol.Load) bool { return c.cost.Fits(load) }

// Tolerance is the least gain in an objective for which a household should move. It is above the rounding of the
// ring's fixed-point total, so moves cannot cycle.
func Tolerance(objective float64) float64 {
	const absolute, relative = 1e-9, 1e-11
	return max(absolute, relative*math.Abs(objective))
}
