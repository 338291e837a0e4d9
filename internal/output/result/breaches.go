package result

import (
	"context"
	"io"
	"slices"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// The rules of the whole community.
const (
	supplyRule       = "supply_kw"
	feederImportRule = "feeder_max_kw"
	feederExportRule = "feeder_max_export_kw"
	minVoltageRule   = "min_v_pu"
	maxVoltageRule   = "max_v_pu"
	flowRule         = "power_flow"
)

// breachToleranceKW is that of a household's limits.
const breachToleranceKW = 5e-5

func isCommunityRule(rule string) bool {
	all := []string{supplyRule, feederImportRule, feederExportRule, minVoltageRule, maxVoltageRule, flowRule}
	return slices.Contains(all, rule)
}

func communityBreach(slot int, rule string, amount float64) (b home.Breach) {
	b.Slot, b.Rule, b.Amount = slot, rule, amount
	return b
}

// RuleTally sums up the breaches of one rule.
type RuleTally struct {
	Breaches, Households int
	// Largest is the highest amount.
	Largest float64
}

// countBreaches adds those of one household, or of the community.
func (r *Rolled) countBreaches(breaches []home.Breach) {
	seen := map[string]bool{}
	for _, b := range breaches {
		tally := r.Rules[b.Rule]
		tally.Breaches++
		tally.Largest = max(tally.Largest, b.Amount)
		if !seen[b.Rule] && !isCommunityRule(b.Rule) {
			tally.Households++
			seen[b.Rule] = true
		}
		r.Rules[b.Rule] = tally
	}
}

// eachBreach visits the community's breaches, whose household is empty, and then each household's. There may be
// millions, so they are found again and not kept.
func (r *Run) eachBreach(ctx context.Context, visit func(household string, breaches []home.Breach) error) error {
	if err := visit("", r.Rolled.ofCommunity); err != nil {
		return err
	}
	find := func(n int) ([]home.Breach, error) {
		if !r.Rolled.breached[n] {
			return nil, nil
		}
		plan, _, err := r.Schedules(n)
		if err != nil {
			return nil, err
		}
		history, err := r.Scenario.Homes[n].Review(plan)
		if err != nil {
			return nil, err
		}
		return history.Breaches, nil
	}
	return inOrder(ctx, len(r.Scenario.Homes), find, func(n int, breaches []home.Breach) error {
		return visit(r.Scenario.Homes[n].ID, breaches)
	})
}

func (r *Run) writeBreaches(ctx context.Context, out io.Writer) error {
	w := sheet.New(out, "household", "device", "slot", "time", "rule", "amount")
	stamps := r.stamps()
	return r.eachBreach(ctx, func(household string, breaches []home.Breach) error {
		for _, b := range breaches {
			w.Text(household).Text(b.Device).Int(b.Slot).Raw(stamps[b.Slot]).Raw(b.Rule).Number(b.Amount).End()
		}
		return w.Flush()
	})
}
