package aggregator

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// findWholePlans rounds the master's mix to whole plans within the supply. It saves the first that it finds.
func (s *scarcity) findWholePlans(ctx context.Context) (found bool, err error) {
	if s.stuck || len(s.columns) == 0 {
		return false, nil
	}
	for attempt := range s.effort().attempts {
		t, err := s.draw(ctx, attempt)
		if err != nil {
			return false, err
		}
		t, fits, err := s.negotiate(ctx, t, s.negotiation(attempt))
		if err != nil {
			return false, err
		}
		if fits {
			return true, s.save(ctx, t)
		}
	}
	return false, nil
}

// improveWholePlans looks for whole plans with less total discomfort than the saved ones, until that reaches least.
func (s *scarcity) improveWholePlans(ctx context.Context, least float64) error {
	if s.stuck || len(s.columns) == 0 {
		return nil
	}
	attempts := s.effort().attempts
	if s.terms.Mechanism.Objective == public.Worst { // the total only breaks a tie
		attempts = min(attempts, fewestAttempts)
	}
	for attempt := 0; attempt < attempts && s.best > least && (s.spent < runLayers || !s.found()); attempt++ {
		n := s.negotiation(attempt)
		// After the first third, two attempts in three start from the best plans so far, and not from a draw.
		n.reopen = attempt >= attempts/3 && attempt%3 > 0 && s.found()
		if err := s.attempt(ctx, attempt, n); err != nil {
			return err
		}
	}
	return nil
}

// attempt negotiates once, spends what is left of the supply on comfort, and saves the plans if they are the best so far.
func (s *scarcity) attempt(ctx context.Context, attempt int, n negotiation) (err error) {
	var t total
	if n.reopen {
		t, err = s.adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	} else {
		t, err = s.draw(ctx, attempt)
	}
	if err != nil {
		return err
	}
	t, fits, err := s.negotiate(ctx, t, n)
	if err != nil || !fits {
		return err
	}
	t, err = s.buyComfort(ctx, t, n)
	if err != nil || !s.cost.Fits(t.load) || t.Discomfort >= s.best {
		return err
	}
	return s.save(ctx, t)
}

// negotiation starts from the prices of column generation.
func (s *scarcity) negotiation(attempt int) negotiation {
	// A slot counts as scarce above leastPrice. If none does, the typical price is flatUnit.
	const leastPrice, flatUnit = 1e-6, 0.1
	n := negotiation{penalty: 0.05, growth: 1.1, rounds: 60}
	if s.effort().slow {
		n = negotiation{penalty: 0.3, growth: 1.15, rounds: 24, quickRounds: 3}
	}
	n.price, n.unit = s.mix.dual.Scarcity(), flatUnit
	if s.centre != nil {
		n.price = s.centre.Scarcity()
	}
	sum, scarce := 0.0, 0
	for _, price := range n.price {
		if price > leastPrice {
			sum, scarce = sum+price, scarce+1
		}
	}
	if scarce > 0 {
		n.unit = sum / float64(scarce)
	}
	// The first penalty is spread over a decade, so that attempts from one start end differently.
	n.penalty *= math.Pow(10, math.Mod(float64(attempt)*math.Phi, 1))
	n.report = func(t total) { s.count("negotiate", t.load, moved(t.Moved)) }
	return n
}

// buyComfort plays rounds within the supply while the discomfort falls. A round that only frees supply may let
// the next one gain, so it stops after two without a fall.
func (s *scarcity) buyComfort(ctx context.Context, t total, n negotiation) (_ total, err error) {
	turn := protocol.Turn{Tolerance: 1e-7 * n.unit, Pressure: s.thrift(n)}
	for idle := 0; idle < 2 && s.spent < runLayers; {
		before := t.Discomfort
		t, err = s.ring(ctx, t, turn)
		if err != nil {
			return t, err
		}
		n.report(t)
		switch {
		case t.Discomfort < before:
			idle = 0
		case t.Moved == 0:
			return t, nil
		default:
			idle++
		}
	}
	return t, nil
}

// thrift is a wall at the supply, and a small price that stops households from holding what they do not need.
func (s *scarcity) thrift(n negotiation) *protocol.Pressure {
	p := s.wall(n.unit)
	for _, price := range n.price {
		p.Price = append(p.Price, 1e-3*(price+0.01*n.unit))
	}
	return p
}

// save has the households keep their current plans, whose total is t, as the best.
func (s *scarcity) save(ctx context.Context, t total) error {
	s.best, s.objective = t.Discomfort, t.Discomfort
	if s.terms.Mechanism.Objective == public.Worst {
		s.objective = min(t.Discomfort, float64(s.rules.Allow))
	}
	_, err := s.adopt(ctx, protocol.Adopt{As: protocol.Saved})
	return err
}
