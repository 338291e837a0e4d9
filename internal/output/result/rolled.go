package result

import (
	"context"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/model/rolling"
)

// Rolled is what only a rolling run has. It holds no schedule: those are read again whenever they are needed.
type Rolled struct {
	// Plans counts the windows, and MissedSlots the slots that households were out of reach for.
	Plans, MissedSlots int
	// HasTariffs is set if any household has a retail tariff.
	HasTariffs bool
	// Days are the calendar's, and Total is all of them together.
	Days  []Span
	Total Span
	// Rules has the breaches of each rule that was broken.
	Rules map[string]RuleTally

	lived []rolling.Lived
	// breached is set for each household that has a breach.
	breached []bool
	// ofCommunity are the breaches of supply_kw, the feeders and the grid, in order of time.
	ofCommunity []home.Breach
}

// AssembleRolled is Assemble for a rolling run. lived has an entry for each household of s, in that order.
// The schedules are read now, and again when the result is written.
func AssembleRolled(s *resolved.Scenario, outcome *aggregator.Outcome, lived []rolling.Lived) (*Run, error) {
	if len(lived) != len(s.Homes) {
		return nil, fmt.Errorf("there are %d households, but schedules for %d", len(s.Homes), len(lived))
	}
	planned := *s
	planned.Homes = nil
	r := &Run{
		Scenario: &planned, Outcome: outcome, Name: s.Name, Mechanism: s.Terms.Mechanism.Name, Status: outcome.Status,
		Price: outcome.Price, Rounds: slices.Clone(outcome.Rounds), Notes: slices.Clone(outcome.Notes),
		Rolled: &Rolled{Plans: s.Terms.Plans(), Rules: map[string]RuleTally{}},
	}
	r.Definition, r.Problem = mechanism.Of(s.Terms)
	for i := range r.Rounds {
		r.Rounds[i].LowerBound = nil // a bound on a forecast is none on what happened
	}
	r.enrol(s.Homes, lived)
	r.vacateLoads(s.Homes)
	if err := r.measureRolled(); err != nil {
		return nil, err
	}
	r.noteControllers(func(n int) int { return r.Rolled.lived[n].OverruledWindows })
	return r, nil
}

// enrol adds the households that stayed connected, and names those that were lost for any time.
func (r *Run) enrol(homes []*home.Home, lived []rolling.Lived) {
	var missing, left []string
	for n, h := range homes {
		if isAmong(r.Outcome.Left, n) {
			left = append(left, h.ID)
			continue
		}
		if isAmong(r.Outcome.Missing, n) || lived[n].MissedSlots > 0 {
			missing = append(missing, h.ID)
		}
		r.Scenario.Homes = append(r.Scenario.Homes, h)
		row := Household{ID: h.ID, MissedSlots: lived[n].MissedSlots, PlacePrice: r.placePrice(n)}
		r.Households = append(r.Households, row)
		r.Rolled.lived = append(r.Rolled.lived, lived[n])
		r.Rolled.MissedSlots += lived[n].MissedSlots
		r.Rolled.HasTariffs = r.Rolled.HasTariffs || h.HasTariff()
	}
	if missing != nil {
		r.Note("%s did not answer for some plans; assumed then: default behaviour (see missed_slots in households.csv)",
			someOf(missing))
	}
	if left != nil {
		r.Note("%s stopped answering; assumed: disconnected, and so in no total and no file", someOf(left))
	}
	r.Missing = slices.Concat(missing, left)
	if len(r.Missing) > 0 {
		r.Status = Degraded
	}
}

// reviewed is what happened to a household, and to its baseline.
type reviewed struct{ before, after *home.History }

func (r *Run) review(n int) (reviewed, error) {
	plan, baseline, err := r.Schedules(n)
	if err != nil {
		return reviewed{}, err
	}
	h := r.Scenario.Homes[n]
	after, err := h.Review(plan)
	if err != nil {
		return reviewed{}, fmt.Errorf("a schedule breaks its rules, which is a fault in flexhood: %w", err)
	}
	before, err := h.Review(baseline)
	if err != nil {
		return reviewed{}, fmt.Errorf("a baseline breaks its rules, which is a fault in flexhood: %w", err)
	}
	return reviewed{before: before, after: after}, nil
}

// measureRolled replays what happened, and derives every figure that follows from it.
func (r *Run) measureRolled() error {
	terms := r.Scenario.Terms
	days := newCalendar(terms.Horizon)
	before, after := newTotals(terms, days), newTotals(terms, days)
	losses := make([]float64, len(r.Households))
	err := inOrder(context.Background(), len(r.Households), r.review, func(n int, v reviewed) error {
		h := r.Scenario.Homes[n]
		before.add(h, v.before)
		after.add(h, v.after)
		r.Rolled.countBreaches(v.after.Breaches)
		r.Rolled.breached = append(r.Rolled.breached, len(v.after.Breaches) > 0)
		losses[n] = r.fillRow(n, v)
		return nil
	})
	if err != nil {
		return err
	}
	if r.Definition.Supply.Kept() {
		before.addSupplyBreaches()
		after.addSupplyBreaches()
	}
	if err := r.measureRolledPlaces(before, after); err != nil {
		return err
	}
	slices.SortStableFunc(after.breaches, func(a, b home.Breach) int { return a.Slot - b.Slot })
	r.Rolled.ofCommunity = after.breaches
	r.Rolled.countBreaches(after.breaches)
	r.Before, r.After = r.measureLoad(before.load), r.measureLoad(after.load)
	r.Rolled.Days = days.spans(before.byDay(), after.byDay())
	r.Rolled.Total = join(r.Rolled.Days)
	r.sumUpRows()
	if r.Problem.Objective == aggregator.CostPlusIncentives {
		r.payIncentives(losses)
	}
	r.Objective = r.objective()
	if terms.SharesCost() {
		return r.shareRolledCost(before, after)
	}
	return nil
}

// fillRow enters a household's own figures. It returns what the household has lost against its baseline.
func (r *Run) fillRow(n int, v reviewed) (loss float64) {
	h, row := r.Scenario.Homes[n], &r.Households[n]
	row.EnergyKWh = horizon.Series(v.after.NetKW).Sum() * h.Hours
	row.Wear, row.CurtailedKWh, row.Breaches = v.after.Wear, v.after.CurtailedKWh, len(v.after.Breaches)
	if h.Equipped() {
		row.Burden, row.DiscomfortSlots = new(r.Rolled.lived[n].Burden), new(len(v.after.Uncomfortable))
	}
	loss = max(0, v.after.Wear-v.before.Wear)
	if h.HasTariff() {
		row.Bill, row.BaselineBill = new(h.Bill(v.after.NetKW)), new(h.Bill(v.before.NetKW))
		loss += *row.Bill - *row.BaselineBill
	}
	return loss
}

// bonusShare is the part of the bonuses that the true savings cover. They were promised on forecast savings.
func (r *Run) bonusShare(losses []float64) float64 {
	savings, bonuses := r.Before.Cost-r.After.Cost, 0.0
	for n, lived := range r.Rolled.lived {
		savings -= max(0, losses[n], lived.Reward)
		bonuses += lived.Bonus
	}
	savings = max(0, savings)
	if savings < bonuses {
		return savings / bonuses
	}
	return 1
}

// payIncentives settles once, on what happened over the whole horizon:  max(0, loss, reward) + bonus.
func (r *Run) payIncentives(losses []float64) {
	const rounding = 1e-9
	largestLoss, ruleBinds, bonusShare := 0.0, 0, r.bonusShare(losses)
	for _, loss := range losses {
		largestLoss = max(largestLoss, loss)
	}
	for n := range r.Scenario.Homes {
		account := r.Rolled.lived[n].Account
		paid := bonusShare * account.Bonus
		switch {
		case r.Problem.EqualPay:
			paid = largestLoss
		case r.Problem.Claims:
			paid += max(0, losses[n], account.Reward)
		}
		r.Households[n].Incentive = &paid
		if account.Reward > max(0, losses[n])+rounding {
			ruleBinds++
		}
	}
	r.Incentives = new(r.sumOfIncentives())
	if r.Outcome.Beta != nil {
		r.RuleBinds = &ruleBinds
	}
}

// shareRolledCost bills each household its part of the true cost, which takes a second look at the schedules.
func (r *Run) shareRolledCost(before, after *totals) error {
	terms, households := r.Scenario.Terms, len(r.Households)
	sharingOf := func(t *totals) *cost.Sharing { return terms.Sharing(t.load, t.shares, households) }
	baselineSharing, sharing := sharingOf(before), sharingOf(after)
	type bills struct{ before, after *float64 }
	bill := func(n int) (bills, error) {
		plan, baseline, err := r.Schedules(n)
		if err != nil {
			return bills{}, err
		}
		h := r.Scenario.Homes[n]
		return bills{h.Pays(terms.Cost, baselineSharing, baseline), h.Pays(terms.Cost, sharing, plan)}, nil
	}
	return inOrder(context.Background(), households, bill, func(n int, b bills) error {
		r.Households[n].BaselineBill, r.Households[n].Bill = b.before, b.after
		return nil
	})
}
