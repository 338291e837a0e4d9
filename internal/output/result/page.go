package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/output/report"
)

var statusWords = map[string]string{
	aggregator.Optimal: "The result is proved optimal.",
	aggregator.Equilibrium: "The game ended in an equilibrium: " +
		"no household can lower what it minimises by changing its own plan.",
	aggregator.DeviceEquilibrium: "The game ended where no single device can do better.",
	aggregator.Settled:           "The run ended when no household found a better plan.",
	aggregator.WithinGap:         "The run ended within the gap that was asked for.",
	aggregator.RoundLimit:        "The run stopped at its limit of rounds.",
	aggregator.NodeLimit:         "The proof stopped at its limit of nodes.",
	Degraded:                     "Some households were lost on the way; the notes say what was assumed for them.",
}

var objectiveNames = map[aggregator.Objective]string{
	aggregator.CommunityCost:      "community cost",
	aggregator.RetailBills:        "sum of retail bills",
	aggregator.CostPlusIncentives: "cost plus incentives",
	aggregator.DistanceFromTarget: "distance from the target (kW)",
	aggregator.WorstDiscomfort:    "worst discomfort (slots)",
	aggregator.TotalDiscomfort:    "total discomfort (slots)",
}

// ObjectiveName says what is minimised for some households.
func ObjectiveName(objective aggregator.Objective, homes []*home.Home) string {
	inMoney := []aggregator.Objective{aggregator.CommunityCost, aggregator.RetailBills, aggregator.CostPlusIncentives}
	if slices.Contains(inMoney, objective) && slices.ContainsFunc(homes, (*home.Home).Wears) {
		return objectiveNames[objective] + " plus wear"
	}
	return objectiveNames[objective]
}

func (r *Run) objectiveWords() string { return ObjectiveName(r.Problem.Objective, r.Scenario.Homes) }

// baselineWords says what "before" is.
func (r *Run) baselineWords() string { return cmp.Or(r.Definition.Baseline, "default behaviour") }

// page is report.html.
func (r *Run) page() *report.Page {
	terms := r.Scenario.Terms
	h := terms.Horizon
	p := &report.Page{
		Title: r.Name,
		Subtitle: fmt.Sprintf("%s · %s · %s of %.0f min from %s (%s) · privacy %s",
			r.Mechanism, report.Counted(len(r.Households), "household"), report.Counted(h.Slots, "slot"),
			h.Step.Minutes(), h.Start.Format("2 Jan 2006 15:04"), h.Start.Location(), terms.Privacy),
		Lead:  r.lead(),
		Cards: r.cards(),
		Notes: r.Notes,
		Clock: &h,
	}
	if r.Rolled != nil {
		p.Sections = r.rolledSections()
	} else {
		p.Sections = []report.Section{{Heading: "Load and convergence", Charts: r.communityCharts()}}
	}
	for _, section := range []report.Section{
		r.feederSection(), r.voltageSection(), r.placeSection(),
		{Heading: "Who pays, and who carries the burden", Charts: r.sharingCharts()},
		{Heading: "Households", Charts: r.householdCharts(), Picker: r.picker()},
	} {
		if len(section.Charts) > 0 || section.Picker != nil {
			p.Sections = append(p.Sections, section)
		}
	}
	return p
}

// lead is the findings in sentences.
func (r *Run) lead() []string {
	terms := r.Scenario.Terms
	changes := movement("the peak", r.Before.PeakKW, r.After.PeakKW, " kW")
	if terms.Cost.Charges() {
		changes = movement("the community's cost", r.Before.Cost, r.After.Cost, "") + ", and " + changes
	}
	lead := []string{fmt.Sprintf("Against %s, %s.", r.baselineWords(), changes), r.statusFinding()}
	say := func(format string, args ...any) { lead = append(lead, fmt.Sprintf(format, args...)) }
	if r.Rolled != nil {
		hours := terms.Horizon.Hours()
		say("This is what happened under %s, one every %s h, each for the next %s h.",
			report.Counted(r.Rolled.Plans, "plan"),
			text.Figure(float64(terms.Rolling.Every)*hours), text.Figure(float64(terms.PlannedSlots())*hours))
	}
	lead = append(lead, r.placeFindings()...)
	lead = append(lead, r.boundFindings()...)
	if r.RuleBinds != nil {
		say("The fairness rule binds for %d of %s. The others are paid their loss, if any.",
			*r.RuleBinds, report.Counted(len(r.Households), "household"))
	}
	if r.TotalDiscomfort > 0 {
		say("The worst-off household is late or uncomfortable for %s, and all together for %d.",
			report.Counted(r.WorstDiscomfort, "slot"), r.TotalDiscomfort)
	}
	if r.Central.Decentralized != nil {
		say("These plans come from a central solve; the mechanism itself reached %s.",
			text.Figure(*r.Central.Decentralized))
	}
	return lead
}

func (r *Run) statusFinding() string {
	if r.statusClaimed() {
		return fmt.Sprintf("The status %s is claimed by the mechanism, and flexhood has not checked it.", r.Status)
	}
	return statusWords[r.Status]
}

// boundFindings says how much better the community, or a household, could still do.
func (r *Run) boundFindings() (sentences []string) {
	subject := func(isClaimed bool) string {
		if isClaimed {
			return "If the mechanism's claimed bound holds, no"
		}
		return "No"
	}
	if r.hasOpenGap() {
		sentences = append(sentences, fmt.Sprintf("%s plans can lower the %s by more than %s.",
			subject(r.BoundClaimed()), r.objectiveWords(), percentUp(*r.Gap)))
	}
	if r.MostGain != nil && (r.Status != aggregator.Equilibrium || r.statusClaimed()) {
		sentences = append(sentences, fmt.Sprintf("%s household could gain more than %s by changing its own plan.",
			subject(r.mostGainClaimed()), text.AtMost(*r.MostGain)))
	}
	return sentences
}

func (r *Run) gapCard() report.Card {
	label, bound := "Gap", "to the bound of "
	if r.BoundClaimed() {
		label, bound = "Claimed gap", "to the claimed bound of "
	}
	return report.Card{Label: label, Value: percentUp(*r.Gap), Detail: bound + text.Figure(*r.LowerBound)}
}

func (r *Run) cards() []report.Card {
	var cards []report.Card
	card := func(label, value, detail string) {
		cards = append(cards, report.Card{Label: label, Value: value, Detail: detail})
	}
	change := func(label string, before, after float64, unit string) {
		card(label, text.Figure(after)+unit, "from "+text.Figure(before)+text.Change(before, after))
	}
	if r.Scenario.Terms.Cost.Charges() {
		change("Cost", r.Before.Cost, r.After.Cost, "")
	}
	if r.Rolled != nil && r.Rolled.HasTariffs {
		change("Retail bills", r.Rolled.Total.Before.RetailBills, r.Rolled.Total.After.RetailBills, "")
	}
	change("Peak", r.Before.PeakKW, r.After.PeakKW, " kW")
	change("Energy", r.Before.EnergyKWh, r.After.EnergyKWh, " kWh")
	cards = append(cards, r.gridCards()...)
	if r.Wear > 0 {
		card("Wear", text.Figure(r.Wear), "borne by the households")
	}
	if r.CurtailedKWh > 0 {
		card("Curtailed", text.Figure(r.CurtailedKWh)+" kWh", "of PV")
	}
	if r.Incentives != nil {
		card("Incentives", text.Figure(*r.Incentives), "paid to households")
	}
	if r.hasOpenGap() {
		cards = append(cards, r.gapCard())
	}
	if r.Fairness.Index != nil {
		card("Fairness index", fmt.Sprintf("%.4f", *r.Fairness.Index), "0 is the fair allocation")
	}
	card("Burden Gini", fmt.Sprintf("%.3f", r.BurdenGini), "0 is an even share")
	effort := fmt.Sprintf("%.2f s, %s on the bus", r.Seconds, report.Size(r.Outcome.Bytes))
	if r.Rolled == nil {
		card("Rounds", strconv.Itoa(r.Outcome.RoundsPlayed()), effort)
		return cards
	}
	card("Breaches", strconv.Itoa(r.Rolled.Total.After.Breaches), fmt.Sprint("from ", r.Rolled.Total.Before.Breaches))
	card("Plans", strconv.Itoa(r.Rolled.Plans), effort)
	return cards
}

// placeFindings says how often the feeders and the grid are past their limits.
func (r *Run) placeFindings() (sentences []string) {
	if f := r.Feeders; f != nil {
		sentences = append(sentences, fmt.Sprintf("Over all feeders, a limit is broken in %s, against %d before.",
			report.Counted(f.After.Overloads(), "slot"), f.Before.Overloads()))
	}
	if v, g := r.Voltages, r.Scenario.Terms.Grid; v != nil {
		sentences = append(sentences, fmt.Sprintf("The voltage is outside %g to %g pu in %s, against %d before.",
			g.MinVPU, g.MaxVPU, report.Counted(v.After.SlotsOutside(), "slot"), v.Before.SlotsOutside()))
	}
	return sentences
}

func (r *Run) gridCards() []report.Card {
	if r.Voltages == nil || r.Voltages.After.Lowest == nil {
		return nil
	}
	before, after := r.Voltages.Before, r.Voltages.After
	lowest := report.Card{Label: "Lowest voltage", Value: fmt.Sprintf("%.3f pu", after.Lowest.VPU)}
	highest := report.Card{Label: "Highest voltage", Value: fmt.Sprintf("%.3f pu", after.Highest.VPU)}
	losses := report.Card{Label: "Losses", Value: text.Figure(*after.LossesKWh) + " kWh"}
	if before.Lowest != nil {
		lowest.Detail = fmt.Sprintf("from %.3f", before.Lowest.VPU)
		highest.Detail = fmt.Sprintf("from %.3f", before.Highest.VPU)
		losses.Detail = "from " + text.Figure(*before.LossesKWh) + text.Change(*before.LossesKWh, *after.LossesKWh)
	}
	return []report.Card{lowest, highest, losses}
}

func (r *Run) hasOpenGap() bool { return r.Gap != nil && r.Status != aggregator.Optimal }

// percentUp rounds a share up to a hundredth of a percent, so that "at most" stays true.
func percentUp(share float64) string {
	const hundredths, rounding = 1e4, 1e-6
	return fmt.Sprintf("%.2f%%", max(0, math.Ceil(hundredths*share-rounding))/100)
}

func movement(what string, before, after float64, unit string) string {
	from, to := text.Figure(before), text.Figure(after)
	if from == to {
		return fmt.Sprintf("%s stays at %s%s", what, to, unit)
	}
	verb := "falls"
	if after > before {
		verb = "rises"
	}
	return fmt.Sprintf("%s %s from %s to %s%s%s", what, verb, from, to, unit, text.Change(before, after))
}
