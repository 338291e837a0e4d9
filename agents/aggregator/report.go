package aggregator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// SetStatus says how the run ended, with one of the status constants. Until it is called, that is Complete.
// Optimal and WithinGap stand only with a bound, and Optimal only if the plans meet it.
// The other statuses, and the width of the gap under WithinGap, are reported as the mechanism's claim.
func (c *Community) SetStatus(status string) { c.outcome.Status = status }

// Prove raises the lower bound on the objective. An infinite one proves nothing, and is ignored.
// If the final plans beat the bound, the result has none, and a note says why. Otherwise it is reported as claimed.
func (c *Community) Prove(bound float64) {
	if !math.IsInf(bound, 0) && bound > c.Bound() {
		c.outcome.LowerBound, c.outcome.Certified = &bound, false
	}
}

// certify is Prove for a bound that the aggregator has worked out itself.
func (c *Community) certify(bound float64) {
	if isFinite(bound) && bound >= c.Bound() {
		c.outcome.LowerBound, c.outcome.Certified = &bound, true
	}
}

// Bound is the best lower bound so far, or −Inf.
func (c *Community) Bound() float64 {
	if c.outcome.LowerBound == nil {
		return math.Inf(-1)
	}
	return *c.outcome.LowerBound
}

// SetPrice sets the column price of community.csv, which has a number for each slot.
func (c *Community) SetPrice(perKWh []float64) { c.outcome.Price = slices.Clone(perKWh) }

// SetBeta sets the summary's beta.
func (c *Community) SetBeta(beta float64) { c.outcome.Beta = &beta }

// PayBonus shares an amount out on top of the claims, in proportion to the merit that each household has last
// reported. merit is their sum. The bound does not cover the bonus.
func (c *Community) PayBonus(amount, merit float64) {
	c.outcome.Bonus = amount
	c.bonusPerMerit = amount / merit
}

// Note adds a sentence to the summary's notes, unless it is there already.
// A rolling run keeps the first note of each format, and counts the windows that had one.
func (c *Community) Note(format string, args ...any) {
	if c.Rolling() && c.window.notes[format] == "" {
		c.window.notes[format] = fmt.Sprintf(format, args...)
	}
	if note := fmt.Sprintf(format, args...); !slices.Contains(c.outcome.Notes, note) {
		c.outcome.Notes = append(c.outcome.Notes, note)
	}
}

// Column sets a further column of a row of rounds.csv.
type Column func(*Round)

// Moved is the column of how many households changed their plan.
func Moved(households float64) Column {
	return func(r *Round) { r.Moved = new(int(math.Round(households))) }
}

// NoObjective leaves a row's objective empty.
var NoObjective = math.Inf(1)

// Record counts a round, and adds its row to rounds.csv, with the best bound so far.
func (c *Community) Record(phase string, load protocol.Load, objective float64, more ...Column) {
	c.played++
	c.Remark(phase, load, objective, more...)
}

// Remark adds a row to rounds.csv that is no round of the mechanism: its start, its result, or a proof.
func (c *Community) Remark(phase string, load protocol.Load, objective float64, more ...Column) {
	row := Round{Round: len(c.outcome.Rounds), Phase: phase, LowerBound: c.outcome.LowerBound}
	if isFinite(objective) {
		row.Objective = &objective
	}
	if len(load.Net) > 0 {
		row.PeakKW = new(slices.Max(load.Net))
	}
	if len(load.Net)+len(load.Imports) == c.cost.UnweightedWidth() {
		row.Cost = new(c.Cost(load))
	}
	for _, set := range more {
		set(&row)
	}
	c.outcome.Rounds = append(c.outcome.Rounds, row)
	if c.progress != nil {
		row.BoundClaimed = row.LowerBound != nil && c.terms.Mechanism.Program != nil && !c.outcome.Certified
		c.progress(row)
	}
	c.showRow(row, load)
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// closeReport checks what the mechanism has reported, and completes it.
func (c *Community) closeReport() error {
	if err := cmp.Or(c.misuse, c.checkReport()); err != nil {
		return fmt.Errorf("the mechanism %s %w", c.definition.Name, err)
	}
	o := &c.outcome
	if len(o.Rounds) > 0 {
		o.Rounds[len(o.Rounds)-1].LowerBound = o.LowerBound
	}
	o.Played, o.Rate = &c.played, c.Rules.Rate
	return nil
}

// checkReport says what is wrong with the report, in words that read on from the mechanism's name.
func (c *Community) checkReport() error {
	o := &c.outcome
	notFinite := func(v float64) bool { return !isFinite(v) }
	paysIncentives := c.definition.ProblemFor(c.terms.Mechanism).Objective == CostPlusIncentives
	switch {
	case !slices.Contains(statuses, o.Status):
		return fmt.Errorf("set the status %q, which is none of %q", o.Status, statuses)
	case o.Price != nil && (len(o.Price) != c.Slots() || slices.ContainsFunc(o.Price, notFinite)):
		return fmt.Errorf("must set %d finite prices, one for each slot", c.Slots())
	case o.Beta != nil && notFinite(*o.Beta):
		return errors.New("set a beta that is not finite")
	case c.bonusPerMerit != 0 && (notFinite(c.bonusPerMerit) || c.bonusPerMerit < 0 || !paysIncentives):
		return errors.New("may pay a bonus only under CostPlusIncentives, with an amount and a merit above 0")
	case c.current != nil && !c.cost.NearlyFits(c.current.Load):
		err := fmt.Errorf("left plans that exceed supply_kw %s", c.DescribeExcess(c.current.Load))
		if c.cost.Weights() != nil {
			return limitsError{cause: err}
		}
		return err
	}
	return nil
}
