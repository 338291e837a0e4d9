package result

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// Assemble joins what the aggregator and the households know. reports may come in any order.
func Assemble(s *resolved.Scenario, outcome *aggregator.Outcome, reports []hems.Outcome) (*Run, error) {
	planned := *s
	planned.Homes = nil
	r := &Run{
		Scenario: &planned, Outcome: outcome, Name: s.Name, Mechanism: s.Terms.Mechanism.Name,
		Status: outcome.Status, LowerBound: outcome.LowerBound,
		Price: outcome.Price, Rounds: outcome.Rounds, Notes: slices.Clone(outcome.Notes),
	}
	r.Definition, r.Problem = mechanism.Of(s.Terms)
	byID := make(map[string]hems.Outcome, len(reports))
	for _, report := range reports {
		byID[report.ID] = report
	}
	var all, flexible []hems.Outcome
	var missing, left []string
	for n, h := range s.Homes {
		report, reported := byID[h.ID]
		switch {
		case isAmong(outcome.Left, n):
			left = append(left, h.ID)
			continue
		case isAmong(outcome.Missing, n):
			missing = append(missing, h.ID)
			usual := h.Default()
			report = hems.Outcome{Plan: usual, Baseline: usual, LeastBill: new(h.Bill(h.Net(usual)) + h.Wear(usual))}
			h = withDefaultBehaviour(h)
		case !reported:
			return nil, fmt.Errorf("the plan of %s is missing", h.ID)
		}
		r.add(h, report, r.placePrice(n))
		all = append(all, report)
		if h.Flexible() {
			flexible = append(flexible, report)
		}
	}
	r.vacateLoads(s.Homes)
	if r.Problem.Objective == aggregator.RetailBills {
		r.LowerBound = sumOfLeastBills(all)
	}
	if err := r.Measure(); err != nil {
		return nil, err
	}
	if outcome.Spent != nil {
		r.billFromMeter()
	}
	r.checkHouseholds(flexible)
	if r.Definition.Game {
		r.limitGain(flexible)
	}
	if !mechanism.IsBuiltin(r.Definition.Name) {
		r.MarkClaims()
	}
	r.noteControllers(func(n int) int { return oneIf(all[n].Overruled) })
	r.degrade(missing, left)
	return r, nil
}

func isAmong(ascending []int, n int) bool {
	_, found := slices.BinarySearch(ascending, n)
	return found
}

func withDefaultBehaviour(h *home.Home) *home.Home {
	absent := *h
	absent.Participates = false
	return &absent
}

func (r *Run) add(h *home.Home, report hems.Outcome, placePrice *float64) {
	row := Household{ID: h.ID, Bill: report.Bill, BaselineBill: report.BaselineBill, PlacePrice: placePrice}
	if r.Problem.Objective == aggregator.CostPlusIncentives {
		row.Incentive = &report.Incentive
	}
	r.Scenario.Homes = append(r.Scenario.Homes, h)
	r.Plans = append(r.Plans, report.Plan)
	r.Baselines = append(r.Baselines, report.Baseline)
	r.Households = append(r.Households, row)
}

// sumOfLeastBills is nil unless every household has proved a bound on its bill.
func sumOfLeastBills(reports []hems.Outcome) *float64 {
	sum := 0.0
	for _, report := range reports {
		if report.LeastBill == nil {
			return nil
		}
		sum += *report.LeastBill
	}
	return &sum
}

// degrade names the lost households, and says what was assumed for them.
func (r *Run) degrade(missing, left []string) {
	if missing == nil && left == nil {
		return
	}
	if missing != nil {
		r.Note("%s stopped answering; assumed: default behaviour", someOf(missing))
	}
	if left != nil {
		r.Note("%s stopped answering; assumed: disconnected, and so in no total and no file", someOf(left))
	}
	r.Note("the others started again without them, and ended with status %s", r.Status)
	r.Status = Degraded
	r.Missing = slices.Concat(missing, left)
	// The resolved scenario now describes the community that was planned, in which nobody crashes.
	terms := *r.Scenario.Terms
	terms.Faults.Crashes = nil
	r.Scenario.Terms = &terms
}

func someOf(ids []string) string {
	const named = 7
	if len(ids) > named+1 {
		ids = append(slices.Clone(ids[:named]), fmt.Sprintf("%d more (see missing_households)", len(ids)-named))
	}
	return text.List(ids, "and")
}
