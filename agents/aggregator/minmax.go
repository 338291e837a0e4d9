package aggregator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

// uncapped is a cap on discomfort that no household can reach.
const uncapped = math.MaxInt32

// scarcity is the state of minMax.
type scarcity struct {
	*generator
	// best is the least total discomfort of the plans that households have saved, and infinite before any.
	best float64
	// objective is what rounds.csv shows.
	objective float64
	// spent is the layers of its slow rounds so far; see effort.go.
	spent int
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
	c.remark("default", c.usual.load, math.Inf(1))
	s.report = func(_ string, load cost.Load, _, _ float64) { s.count("mix", load) }

	if c.cost.Fits(c.usual.load) {
		if done, err := s.keepDefault(ctx); done || err != nil {
			return err
		}
	}
	verdict, err := s.fitsUnder(ctx, uncapped)
	if err != nil {
		return err
	}
	if verdict == neverFits || verdict != mixFits && s.quotes >= s.limit {
		return s.explainShortfall(ctx, verdict)
	}
	if c.terms.Mechanism.Objective == public.Worst {
		if err := s.leastWorst(ctx); err != nil {
			return err
		}
	}
	if err := s.leastTotal(ctx); err != nil {
		return err
	}
	if !s.found() {
		if _, err := s.tryCap(ctx, uncapped); err != nil {
			return err
		}
	}
	if !s.found() {
		return fmt.Errorf("%w, although a mix of plans fits: the devices' runs and levels may not pack into it", ErrNoPlanFound)
	}
	return s.finish(ctx)
}

func (s *scarcity) found() bool { return !math.IsInf(s.best, 1) }

func (s *scarcity) phase(name string) string {
	if s.rules.Allow == uncapped {
		return name
	}
	return fmt.Sprintf("%s under %d", name, s.rules.Allow)
}

// keepDefault ends the run if default behaviour, which fits the supply, causes no discomfort.
func (s *scarcity) keepDefault(ctx context.Context) (done bool, err error) {
	t, err := s.adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	if err != nil || t.Discomfort > 0 {
		return false, err
	}
	s.outcome.Status, s.outcome.Price = result.Optimal, make([]float64, s.cost.Slots)
	s.remark("result", t.load, 0)
	return true, nil
}

// finish adopts the saved plans, undoes their moves that buy no comfort, and sets the status.
func (s *scarcity) finish(ctx context.Context) error {
	t, err := s.adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	if err != nil {
		return err
	}
	t, err = s.restore(ctx, t, s.wall(1))
	if err != nil {
		return err
	}
	s.objective = min(s.objective, t.Discomfort)
	s.count("restore", t.load, moved(t.Moved))
	s.remark("result", t.load, s.objective)
	switch {
	case s.objective <= *s.outcome.LowerBound:
		s.outcome.Status = result.Optimal
	case s.quotes >= s.limit:
		s.outcome.Status = result.RoundLimit
	default:
		s.outcome.Status = result.Feasible
	}
	return nil
}

// fitsUnder asks whether a mix of plans with discomfort up to a cap fits the supply. It leaves that cap in the rules.
func (s *scarcity) fitsUnder(ctx context.Context, allow int) (verdict, error) {
	s.setCap(allow)
	return s.fits(ctx, s.effort().priceRounds)
}

// setCap puts a cap in the rules, and drops the columns that may break it.
func (s *scarcity) setCap(allow int) {
	s.unload()
	s.rules.Allow, s.rules.Weight = allow, 0
	s.columns = slices.DeleteFunc(s.columns, func(c *column) bool { return c.allow > allow })
}

// highestCap is a cap that no household needs: no device can be late or uncomfortable for longer than the horizon.
func (s *scarcity) highestCap() int { return public.MaxDevices * s.cost.Slots }

// leastWorst finds the lowest cap that a mix fits, and from there the lowest that whole plans do.
// It leaves that cap in the rules, or none if it finds no whole plans.
func (s *scarcity) leastWorst(ctx context.Context) error {
	// Proofs are cheap while the cap is far too low, so this search climbs in small steps.
	proofs := capSearch{budget: proofLayers, next: func(failed int) int { return failed + 1 + (failed+1)/4 }}
	start, _, err := s.searchCaps(proofs, func(allow int) (bool, error) {
		verdict, err := s.fitsUnder(ctx, allow)
		if verdict == neverFits {
			s.prove(float64(allow + 1))
		}
		return verdict == mixFits || verdict == outOfRounds, err
	})
	if err != nil {
		return err
	}
	// A failed negotiation is slow, so this one takes ever longer steps.
	plans := capSearch{first: start, budget: searchLayers, next: func(failed int) int { return 2*failed - start + 1 + failed/4 }}
	_, allow, err := s.searchCaps(plans, func(allow int) (bool, error) { return s.tryCap(ctx, allow) })
	if err == nil && s.rules.Allow != allow {
		s.setCap(allow)
	}
	return err
}

// capSearch goes from the first cap upwards until one works, and then bisects back towards the last that failed.
type capSearch struct {
	first int
	// next is the cap to try after one has failed, while none has worked.
	next func(failed int) int
	// budget is the layers, spent in the whole run, at which it stops.
	budget int
}

// searchCaps returns the cap above the highest that failed, and the lowest that worked, which is uncapped if none did.
func (s *scarcity) searchCaps(search capSearch, works func(allow int) (bool, error)) (low, high int, err error) {
	low, high = search.first, uncapped
	for allow := low; allow <= s.highestCap() && !nearEnough(low, high) && s.spent < search.budget; {
		ok, err := works(allow)
		if err != nil {
			return 0, 0, err
		}
		if ok {
			high = allow
		} else {
			low = allow + 1
		}
		if high == uncapped {
			allow = search.next(allow)
		} else {
			allow = (low + high) / 2
		}
	}
	return low, high, nil
}

// nearEnough ends a bisection of caps. Up to nine slots it is exact. Above, where each trial is slow, it stops within a tenth.
func nearEnough(low, high int) bool { return high-low <= high/10 }

// tryCap looks for whole plans under a cap. If it finds some, they replace the saved ones.
func (s *scarcity) tryCap(ctx context.Context, allow int) (found bool, err error) {
	s.setCap(allow)
	verdict, err := s.fits(ctx, s.effort().priceRounds/2) // it needs only prices to start from, and no proof
	if err != nil || verdict == neverFits {
		return false, err
	}
	return s.findWholePlans(ctx)
}

// leastTotal lowers the total discomfort under the present cap.
func (s *scarcity) leastTotal(ctx context.Context) error {
	const (
		// excessPrice is what a kW above the supply costs in the master, in slots of discomfort.
		excessPrice = 1e3
		// closeEnough is the relative gap at which the master's prices are good enough to negotiate with.
		closeEnough = 0.005
	)
	isObjective := s.terms.Mechanism.Objective == public.Total
	s.rules.Weight = 1
	s.pose(s.cost.SupplyOnly(), excessPrice)
	s.report = func(_ string, load cost.Load, _, bound float64) {
		if isObjective {
			s.prove(wholeBound(bound))
		}
		s.count("total", load)
	}
	last := s.quotes + s.effort().priceRounds
	done := func(value, bound float64) bool {
		return value-bound <= closeEnough*value+cost.Closed || s.quotes >= last || s.spent >= runLayers
	}
	if err := s.quoteIfEmpty(ctx); err != nil {
		return err
	}
	if err := s.generate(ctx, done); err != nil {
		return err
	}
	if s.centre == nil {
		s.centre = &s.mix.dual
	}
	s.outcome.Price = s.centre.PerKWh()
	return s.improveWholePlans(ctx, max(0, wholeBound(s.bound)))
}

// wholeBound is the least whole number that a bound allows.
func wholeBound(bound float64) float64 { return math.Ceil(bound - cost.Closed) }
