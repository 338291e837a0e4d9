package aggregator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/cost"
	"github.com/flexhood/flexhood/internal/public"
	"github.com/flexhood/flexhood/internal/result"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// uncapped is a cap on discomfort that no household can reach.
	uncapped = math.MaxInt32
	// mostCaps is how many ever looser caps are tried for whole plans, before there is none at all.
	mostCaps = 12
	// Under one cap, whole plans are negotiated from between fewestTalks and mostTalks starts: about
	// talkHouseholds divided by the number of households, since a large community varies less by draw.
	fewestTalks, mostTalks, talkHouseholds = 6, 24, 2400
)

// scarcity is the state of minMax.
type scarcity struct {
	*generator
	// best is the least total discomfort of the plans that households have saved, and infinite before any.
	best float64
	// objective is what rounds.csv shows.
	objective float64
}

// minMax shares a scarce supply so that the worst-off household, or all together, suffer least. It is a
// private version of the central MILP of the min-max paper.
//
// For a cap z on each household's discomfort, column generation either finds a mix of plans that fits the
// supply or proves that none does, which gives the lower bound. Whole plans are then negotiated over the ring.
func minMax(ctx context.Context, c *Community) error {
	s := &scarcity{generator: c.newGenerator(), best: math.Inf(1), objective: math.Inf(1)}
	defer s.unload()
	c.rules = protocol.Rules{Capped: true, Allow: uncapped, Costless: true}
	c.prove(0)
	c.record("default", c.usual.load, math.Inf(1))
	s.report = func(_ string, load cost.Load, _, _ float64) { c.record(s.phase("mix"), load, s.objective) }

	if fits, proved, err := s.fitsUnder(ctx, uncapped); err != nil {
		return err
	} else if !fits && (proved || s.quotes >= s.limit) {
		return s.explainShortfall(ctx, proved)
	}
	if c.terms.Mechanism.Objective == public.Worst {
		if err := s.leastWorst(ctx); err != nil {
			return err
		}
	}
	if err := s.leastTotal(ctx); err != nil {
		return err
	}
	if math.IsInf(s.best, 1) && c.rules.Allow == uncapped {
		if _, _, err := s.fitsUnder(ctx, uncapped); err != nil {
			return err
		}
		if err := s.talk(ctx, 0, false); err != nil {
			return err
		}
	}
	if math.IsInf(s.best, 1) {
		return fmt.Errorf("%w, although a mix of plans fits: the devices' runs and levels may not pack into it", ErrNoPlanFound)
	}
	t, err := c.adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	if err != nil {
		return err
	}
	switch c.record("result", t.load, s.objective); {
	case s.objective <= *c.outcome.LowerBound:
		c.outcome.Status = result.Optimal
	case s.quotes >= s.limit:
		c.outcome.Status = result.RoundLimit
	default:
		c.outcome.Status = result.Feasible
	}
	return nil
}

func (s *scarcity) phase(name string) string {
	if s.rules.Allow == uncapped {
		return name
	}
	return fmt.Sprintf("%s under %d", name, s.rules.Allow)
}

// fitsUnder asks whether a mix of plans with discomfort up to a cap fits the supply.
func (s *scarcity) fitsUnder(ctx context.Context, allow int) (fits, proved bool, err error) {
	s.unload()
	s.rules.Allow, s.rules.Weight = allow, 0
	s.columns = slices.DeleteFunc(s.columns, func(c *column) bool { return c.allow > allow })
	return s.fits(ctx)
}

// leastWorst finds the lowest cap that a mix fits, and from there the lowest that whole plans do.
// It leaves that cap in the rules.
func (s *scarcity) leastWorst(ctx context.Context) error {
	// No device can be late or uncomfortable for longer than the horizon.
	highest := public.MaxDevices * s.cost.Slots
	low, high := 0, -1 // no mix was found below low, and one was at high
	for z := 0; high != low && low <= highest; {
		fits, proved, err := s.fitsUnder(ctx, z)
		if err != nil {
			return err
		}
		if proved {
			s.prove(float64(z + 1))
		}
		if fits {
			high = z
		} else {
			low = z + 1
		}
		if z = low + low/4; high >= 0 {
			z = (low + high) / 2
		}
	}
	for z, failures := low, 0; z <= highest && failures < mostCaps; z, failures = z+1+failures*failures/8, failures+1 {
		if _, _, err := s.fitsUnder(ctx, z); err != nil {
			return err
		}
		if err := s.talk(ctx, 0, false); err != nil || !math.IsInf(s.best, 1) {
			return err
		}
	}
	_, _, err := s.fitsUnder(ctx, uncapped)
	return err
}

// leastTotal lowers the total discomfort under the present cap.
func (s *scarcity) leastTotal(ctx context.Context) error {
	isObjective := s.terms.Mechanism.Objective == public.Total
	s.rules.Weight = 1
	s.pose(s.cost.SupplyOnly(), 1e3)
	s.report = func(_ string, load cost.Load, _, bound float64) {
		if isObjective {
			s.prove(wholeBound(bound))
		}
		s.record(s.phase("total"), load, s.objective)
	}
	if err := s.generate(ctx, func(value, bound float64) bool { return value-bound <= 0.005*value+1e-6 }); err != nil {
		return err
	}
	if s.centre == nil {
		s.centre = &s.mix.dual
	}
	s.outcome.Price = s.centre.PerKWh()
	return s.talk(ctx, max(0, wholeBound(s.bound)), true)
}

// wholeBound is the least whole number that a bound allows.
func wholeBound(bound float64) float64 { return math.Ceil(bound - 1e-6) }

// talk looks for whole plans within the supply, from draws of the master's mix. It stops at the first if
// improve is not set, and otherwise when the total discomfort reaches least.
func (s *scarcity) talk(ctx context.Context, least float64, improve bool) error {
	if s.stuck || len(s.columns) == 0 {
		return nil
	}
	price := s.mix.dual.Scarcity()
	if s.centre != nil {
		price = s.centre.Scarcity()
	}
	unit, priced := 0.0, 0
	for _, p := range price {
		if p > 1e-6 {
			unit, priced = unit+p, priced+1
		}
	}
	if unit /= float64(max(1, priced)); unit == 0 {
		unit = 0.1
	}
	talks := max(fewestTalks, min(mostTalks, talkHouseholds/max(1, len(s.layout.Flexible))))
	if improve && s.terms.Mechanism.Objective == public.Worst { // the total only breaks a tie
		talks = fewestTalks
	}
	for draw := 0; draw < talks && s.best > least && (improve || math.IsInf(s.best, 1)); draw++ {
		// The first penalty is spread over a decade, so that talks from one start end differently.
		n := negotiation{price: price, unit: unit, penalty: 0.05 * math.Pow(10, math.Mod(float64(draw)*math.Phi, 1)), growth: 1.1, rounds: 60}
		n.report = func(t total) { s.record(s.phase("negotiate"), t.load, s.objective, moved(t.Moved)) }
		var t total
		var err error
		if n.reopen = draw >= talks/3 && draw%3 > 0 && !math.IsInf(s.best, 1); n.reopen {
			t, err = s.adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
		} else {
			t, err = s.draw(ctx, draw)
		}
		if err == nil {
			err = s.settleOn(ctx, t, n, improve)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// settleOn negotiates from t, and has the households save the plans if they are the best so far.
func (s *scarcity) settleOn(ctx context.Context, t total, n negotiation, improve bool) error {
	t, fits, err := s.negotiate(ctx, t, n)
	if err != nil || !fits {
		return err
	}
	// What is left of the supply can still buy comfort. A round that only frees supply may let the next one gain.
	for idle := 0; improve && idle < 2; idle++ {
		before := t.Discomfort
		if t, err = s.ring(ctx, t, protocol.Turn{Tolerance: 1e-7 * n.unit, Pressure: s.thrift(n)}); err != nil {
			return err
		}
		if n.report(t); t.Discomfort < before {
			idle = -1
		} else if t.Moved == 0 {
			break
		}
	}
	if !s.cost.Fits(t.load) || t.Discomfort >= s.best {
		return nil
	}
	if s.best, s.objective = t.Discomfort, t.Discomfort; s.terms.Mechanism.Objective == public.Worst {
		s.objective = min(t.Discomfort, float64(s.rules.Allow))
	}
	_, err = s.adopt(ctx, protocol.Adopt{As: protocol.Saved})
	return err
}

// thrift is a wall at the supply, and a small price that stops households from holding what they do not need.
func (s *scarcity) thrift(n negotiation) *protocol.Pressure {
	p := s.wall(n.unit)
	for _, price := range n.price {
		p.Price = append(p.Price, 1e-3*(price+0.01*n.unit))
	}
	return p
}
