package sim

import (
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/result"
)

var statusWords = map[string]string{
	result.Optimal:           "The result is proved optimal.",
	result.Equilibrium:       "The game ended in an equilibrium: no household can lower what it minimises by changing its own plan.",
	result.DeviceEquilibrium: "The game ended where no single device can do better.",
	result.Settled:           "The run ended when no household found a better plan.",
	result.WithinGap:         "The run ended within the gap that was asked for.",
	result.RoundLimit:        "The run stopped at its limit of rounds.",
	result.NodeLimit:         "The proof stopped at its limit of nodes.",
	result.Degraded:          "Some households were lost on the way; the notes say what was assumed for them.",
}

// baselineName says what "before" is under the run's mechanism.
func (r *Result) baselineName() string {
	switch r.scenario.Terms.Mechanism.Name {
	case public.DantzigWolfe:
		return "each household minimising its own bill"
	case public.ProfileSteering:
		return "each device on its own flattest plan"
	}
	return "default behaviour"
}

func (r *Result) objectiveName() string {
	switch m := r.scenario.Terms.Mechanism; m.Name {
	case public.Individual:
		return "sum of retail bills"
	case public.DantzigWolfe:
		return "cost plus incentives"
	case public.ProfileSteering:
		return "distance from the target (kW)"
	case public.MinMax:
		return m.Objective + " discomfort (slots)"
	}
	return "community cost"
}

func movement(what string, before, after float64, unit string) string {
	verb := "falls"
	if text.Figure(before) == text.Figure(after) {
		return fmt.Sprintf("%s stays at %s%s", what, text.Figure(after), unit)
	} else if after > before {
		verb = "rises"
	}
	return fmt.Sprintf("%s %s from %s to %s%s%s", what, verb, text.Figure(before), text.Figure(after), unit, text.Change(before, after))
}

// page is report.html.
func (r *Result) page() *report.Page {
	s, h := r.Summary, r.scenario.Terms.Horizon
	p := &report.Page{
		Title: s.Name, Notes: s.Notes,
		Subtitle: fmt.Sprintf("%s · %d households · %d slots of %.0f min from %s (%s) · privacy %s",
			s.Mechanism, s.Households, h.Slots, h.Step.Minutes(), h.Start.Format("2 Jan 2006 15:04"), h.Start.Location(), s.Privacy),
	}
	card := func(label, value, detail string) {
		p.Cards = append(p.Cards, report.Card{Label: label, Value: value, Detail: detail})
	}
	change := func(label string, before, after float64, unit string) {
		card(label, text.Figure(after)+unit, "from "+text.Figure(before)+text.Change(before, after))
	}
	lead := "Against " + r.baselineName() + ", "
	if r.scenario.Terms.Cost.Charges() {
		lead += movement("the community's cost", s.BaselineCost, s.Cost, "") + ", and "
		change("Cost", s.BaselineCost, s.Cost, "")
	}
	p.Lead = []string{lead + movement("the peak", s.BaselinePeakKW, s.PeakKW, " kW") + ".", statusWords[s.Status]}
	change("Peak", s.BaselinePeakKW, s.PeakKW, " kW")
	change("Energy", s.BaselineEnergyKWh, s.EnergyKWh, " kWh")
	if s.Incentives != nil {
		card("Incentives", text.Figure(*s.Incentives), "paid to households")
	}
	if s.Gap != nil {
		if gap := fmt.Sprintf("%.2f%%", math.Ceil(1e4**s.Gap-1e-6)/100+0); s.Status != result.Optimal {
			p.Lead = append(p.Lead, fmt.Sprintf("No plans can lower the %s by more than %s.", r.objectiveName(), gap))
			card("Gap", gap, "to the bound of "+text.Figure(*s.LowerBound))
		}
	}
	if s.MostGain != nil && s.Status != result.Equilibrium {
		p.Lead = append(p.Lead, fmt.Sprintf("No household could gain more than %s by changing its own plan.", text.AtMost(*s.MostGain)))
	}
	if *s.TotalDiscomfort > 0 {
		p.Lead = append(p.Lead, fmt.Sprintf("The worst-off household is late or uncomfortable for %d slots, and all together for %d.", *s.WorstDiscomfort, *s.TotalDiscomfort))
	}
	if s.FairnessIndex != nil {
		card("Fairness index", fmt.Sprintf("%.4f", *s.FairnessIndex), "0 is the fair allocation")
	}
	if s.Decentralized != nil {
		p.Lead = append(p.Lead, "These plans come from a central solve; the mechanism itself reached "+text.Figure(*s.Decentralized)+".")
	}
	card("Burden Gini", fmt.Sprintf("%.3f", *s.BurdenGini), "0 is an even share")
	card("Rounds", fmt.Sprint(s.Rounds), fmt.Sprintf("%.2f s, %s MB on the bus", s.Seconds, text.Figure(float64(s.Bytes)/1e6)))
	for _, section := range []report.Section{
		{Heading: "Load and convergence", Charts: r.communityCharts()},
		{Heading: "Who pays, and who carries the burden", Charts: r.sharingCharts()},
		{Heading: "Chosen households", Charts: r.householdCharts()},
	} {
		if len(section.Charts) > 0 {
			p.Sections = append(p.Sections, section)
		}
	}
	return p
}
