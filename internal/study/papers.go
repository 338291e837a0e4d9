package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/sim"
)

// The figures in quotes in this file are as the papers print them. An empty one is not in the paper.

var papers = []paper{
	{
		name:   "billing",
		source: "Baharlouei et al. (2013): fair billing",
		remarks: "The three-user example is exact. For the twenty users the paper does not give its time windows, " +
			"and the indices depend on them. Ours are 1 to 3 hours long, around its two peaks. Hourly billing " +
			"is then the fairer, but by less than in the paper; with windows of 4 to 10 hours it is the less " +
			"fair.",
		run: reproduceBilling,
	},
	{
		name:   "cooling",
		source: "Marques et al. (2021): the cooling game",
		remarks: "The paper's Spanish meter data is not public, so the loads are synthetic and only ratios compare. " +
			"Its distance is from a central optimum; ours is from a proved lower bound. Its times are of Gurobi " +
			"on a laptop.",
		run: reproduceCooling,
	},
	{
		name:   "incentives",
		source: "de Souza Dutra and Alguacil: fair incentives",
		remarks: "The paper's households are not public. Ours have more storage for their load, so they flatten it " +
			"further, and unlike the paper we find that its fairness rule hardly raises the peak: making up a " +
			"household's loss nearly always costs more than its reduction earns.",
		run: reproduceIncentives,
	},
	{
		name:   "steering",
		source: "de Haan (2025): fairer profile steering",
		remarks: "The devices are drawn anew from the paper's description. In the authors' instance each base load " +
			"is the one before, a slot later, so their sum varies a third as much as that of independent draws. " +
			"The sweep narrows our draws to match. Independent ones, as in steering-175, leave the burden less " +
			"even.",
		run: reproduceSteering,
	},
	{
		name:   "min-max",
		source: "Min-max fair allocation of scarce supply",
		remarks: "The six-device example is exact. The case study is drawn from the paper's description, without the " +
			"noise on its solar output, and solved privately instead of centrally. The paper gives its results " +
			"only as plots. Draws in which the cars' energy does not fit are left out.",
		run: reproduceMinMax,
	},
}

func reproduceBilling(e *experiment) error {
	if err := billingExample(e); err != nil {
		return err
	}
	return billingTwentyUsers(e)
}

// billingExample is the paper's Tables I and II.
func billingExample(e *experiment) error {
	for _, printed := range []struct {
		billing, cost, index string
		bills, fairBills     []string
	}{
		{billing: "proportional", cost: "56.84", index: "0.2515", bills: []string{"17.49", "17.49", "21.86"}},
		{
			billing: "hourly", cost: "56.97", index: "0.0038", bills: []string{"21.25", "20.87", "14.84"},
			fairBills: []string{"21.31", "20.82", "14.71"},
		},
	} {
		r, err := e.run(sim.Options{Benchmark: true}, "billing-3", "mechanism.billing="+printed.billing)
		if err != nil {
			return err
		}
		e.exact(printed.billing+": cost", printed.cost, r.Summary.Cost)
		e.exact(printed.billing+": fairness index", printed.index, *r.Summary.FairnessIndex)
		for n, h := range r.Households {
			e.exact(printed.billing+": bill of "+h.ID, printed.bills[n], *h.Bill)
			if printed.fairBills != nil {
				e.exact("fair bill of "+h.ID, printed.fairBills[n], *h.FairBill)
			}
		}
	}
	return nil
}

func billingTwentyUsers(e *experiment) error {
	const rules = "mechanism.billing=proportional,hourly"
	const proportional, hourly = 0, 1 // the points of that axis
	benchmark := sim.Options{Benchmark: true}
	draws, err := e.sweep(Sweep{Scenario: "billing-20", Set: []string{rules}, Seeds: "100", Options: benchmark})
	if err != nil {
		return err
	}
	e.beside("20 users, 100 draws: mean index, proportional", "0.171", draws.mean(proportional, "fairness_index"))
	e.beside("20 users, 100 draws: mean index, hourly", "0.046", draws.mean(hourly, "fairness_index"))
	lost := draws.mean(hourly, "cost")/draws.mean(proportional, "cost") - 1
	e.beside("20 users, 100 draws: efficiency lost by hourly (%)", "under 1", 100*lost)

	const chances = "{chance: 0},{chance: 0.2},{chance: 0.4},{chance: 0.6},{chance: 0.8},{chance: 1}"
	participation, err := e.sweep(Sweep{
		Scenario: "billing-20",
		Set:      []string{"households.*.participates=" + chances, rules},
		Seeds:    e.size("20", "100"),
		Options:  benchmark,
	})
	if err != nil {
		return err
	}
	chart := e.plot(participation, metricNamed("fairness_index"), "participation", "users that take part (%)",
		"The paper's Fig. 3. Lower is fairer.")
	chart.Categories = []string{"0", "20", "40", "60", "80", "100"}
	return nil
}

// coolingGames are the variants of the game, with the paper's figures for 201 households.
var coolingGames = []struct {
	name                                              string
	set                                               []string
	parBefore, saving, distance, par, rounds, seconds string
}{
	{
		name:      "quadratic",
		set:       []string{"cost={quadratic: 0.00081, energy: 0.12605, fixed: 1.701}"},
		parBefore: "1.492", saving: "0.15", distance: "0", par: "1.285", rounds: "12", seconds: "10296",
	},
	{
		name:   "peak",
		set:    []string{"mechanism.smoothing=false"},
		saving: "6.35", distance: "0.80", par: "1.188", rounds: "10", seconds: "2300",
	},
	{name: "peak with smoothing"},
}

// coolingSize is the --set values for a community with the same share of cooled households as the paper's.
func coolingSize(households int) []string {
	const cooledShare = 70.0 / 201
	cooled := int(math.Round(cooledShare * float64(households)))
	return []string{
		fmt.Sprint("households.cooled.count=", cooled),
		fmt.Sprint("households.plain.count=", households-cooled),
	}
}

func reproduceCooling(e *experiment) error {
	times := &report.Chart{
		Name:    "scaling",
		Title:   "Time to the equilibrium",
		Caption: "The paper's Table 4 runs from 212 s to 10,296 s.",
		XLabel:  "households",
		YLabel:  "time (s)",
	}
	for _, game := range coolingGames {
		var s sim.Summary // in the end, that of the largest community
		for _, households := range []int{5, 10, 50, 100, 150, 201} {
			r, err := e.run(sim.Options{}, "cooling-201", slices.Concat(game.set, coolingSize(households))...)
			if err != nil {
				return err
			}
			s = r.Summary
			addPoint(seriesNamed(times, game.name), float64(households), estimate{mean: s.Seconds})
		}
		if game.parBefore != "" {
			e.beside("peak-to-average ratio before", game.parBefore, *s.BaselinePAR)
		}
		e.beside(game.name+": saving (%)", game.saving, 100*(1-s.Cost/s.BaselineCost))
		e.beside(game.name+": above the optimum, at most (%)", game.distance, 100*(s.Cost/(*s.LowerBound)-1))
		e.beside(game.name+": peak-to-average ratio after", game.par, *s.PAR)
		e.beside(game.name+": rounds", game.rounds, float64(s.Rounds))
		e.beside(game.name+": seconds", game.seconds, s.Seconds)
	}
	e.charts = append(e.charts, times)
	return nil
}

// incentivesPAR is the paper's Table 3: the peak-to-average ratio by the number of homes and the rule.
var incentivesPAR = map[string]map[string]string{
	"10":    {"compensate": "1.79", "proportional": "1.89"},
	"50":    {"compensate": "1.33", "proportional": "1.47"},
	"500":   {"compensate": "1.14", "proportional": "1.31"},
	"1000":  {"compensate": "1.15", "proportional": "1.25"},
	"5000":  {"compensate": "1.17", "proportional": "1.30"},
	"10000": {"compensate": "1.18", "proportional": "1.29"},
}

func reproduceIncentives(e *experiment) error {
	sizes, err := e.sweep(Sweep{Scenario: "prosumers-10", Jobs: 1, Set: []string{
		"households.home.count=" + e.size("10,50,500", "10,50,500,1000,5000,10000"),
		"mechanism.incentives=compensate,proportional",
	}})
	if err != nil {
		return err
	}
	for point, values := range sizes.points {
		homes, rule := values[0], values[1]
		if rule == "compensate" { // Phase I is the same under both rules
			e.beside(homes+" homes: peak-to-average ratio in Phase I", "", sizes.mean(point, "baseline_par"))
		}
		e.beside(homes+" homes: peak-to-average ratio, "+rule, incentivesPAR[homes][rule], sizes.mean(point, "par"))
	}

	fair, err := e.sweep(Sweep{Scenario: "prosumers-10", Jobs: 1, Options: sim.Options{Benchmark: true}, Set: []string{
		"households.home.count=" + e.size("10", "10,50"),
		"mechanism.incentives=proportional,contribution",
	}})
	if err != nil {
		return err
	}
	printed := map[string]string{"proportional": "small (Fig. 5)"}
	for point, values := range fair.points {
		homes, rule := values[0], values[1]
		e.beside(homes+" homes: distance from eq. 28, "+rule, printed[rule], fair.mean(point, "fairness_index"))
	}

	par := metricNamed("par")
	par.label = "peak-to-average ratio"
	e.plot(sizes, par, "peak-by-size", "households", "The paper's Table 3.")
	perHousehold := metric{
		label: "incentive per household",
		of:    func(s *sim.Summary) *float64 { return new(*s.Incentives / float64(s.Households)) },
	}
	e.plot(sizes, perHousehold, "incentives-by-size", "households", "")
	return nil
}

// steeringFigures has the values of tau that the table shows.
var steeringFigures = map[string]struct{ gini, iterations string }{
	"0":    {gini: "0.49", iterations: "under 100"},
	"0.55": {},
	"1":    {gini: "0.29 (41% less)", iterations: "almost 2000"},
}

func reproduceSteering(e *experiment) error {
	const narrowLoads = "households.load.load_kw={each_slot: {uniform: [1.6, 3.2]}}"
	taus := e.size("0,0.25,0.55,0.75,0.9,1",
		"0,0.05,0.1,0.15,0.2,0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95,1")
	seeds := e.size("5", "10")
	set := []string{"mechanism.tau=" + taus, narrowLoads}
	g, err := e.sweep(Sweep{Scenario: "steering-175", Set: set, Seeds: seeds})
	if err != nil {
		return err
	}
	for point, values := range g.points {
		tau := values[0]
		printed, shown := steeringFigures[tau]
		if !shown {
			continue
		}
		peakFall := 1 - g.mean(point, "peak_kw")/g.mean(point, "baseline_peak_kw")
		e.beside("tau "+tau+": Gini of the burden", printed.gini, g.mean(point, "burden_gini"))
		e.beside("tau "+tau+": fall in the peak (%)", "14", 100*peakFall)
		e.beside("tau "+tau+": iterations", printed.iterations, g.mean(point, "rounds"))
	}
	e.plot(g, metricNamed("burden_gini"), "gini-by-tau", "tau", "The paper's Fig. 6.")
	e.plot(g, metricNamed("rounds"), "iterations-by-tau", "tau", "Until nobody can improve.")

	independent, err := e.sweep(Sweep{Scenario: "steering-175", Set: []string{"mechanism.tau=0,1"}, Seeds: seeds})
	if err != nil {
		return err
	}
	for point, values := range independent.points {
		e.beside("tau "+values[0]+": Gini with independent base loads", "", independent.mean(point, "burden_gini"))
	}
	return nil
}

func reproduceMinMax(e *experiment) error {
	if err := minMaxExample(e, "example, private", sim.Options{}); err != nil {
		return err
	}
	if err := minMaxExample(e, "example, central", sim.Options{Central: true}); err != nil {
		return err
	}
	return minMaxCaseStudy(e)
}

func minMaxExample(e *experiment, label string, o sim.Options) error {
	worst, err := e.run(o, "scarcity-6")
	if err != nil {
		return err
	}
	total, err := e.run(o, "scarcity-6", "mechanism.objective=total")
	if err != nil {
		return err
	}
	e.exact(label+": longest wait under min-max", "2", float64(*worst.Summary.WorstDiscomfort))
	e.exact(label+": total wait under the benchmark", "4", float64(*total.Summary.TotalDiscomfort))
	e.exact(label+": longest wait under the benchmark", "4", float64(*total.Summary.WorstDiscomfort))
	return nil
}

func minMaxCaseStudy(e *experiment) error {
	for _, c := range []struct{ name, label, axis, caption string }{
		{
			name:    "supply",
			label:   "supply, as a share of all devices' power",
			axis:    "supply_kw.scale=" + e.size("0.07,0.085,0.1", "0.06,0.07,0.08,0.085,0.09,0.1,0.11,0.12"),
			caption: "The paper's Fig. 4.",
		},
		{
			name:    "pre-cooling",
			label:   "slots of pre-cooling",
			axis:    "households.ac.devices.ac.lead_slots=" + e.size("2,6", "0,1,2,3,4,6,8"),
			caption: "The paper's Fig. 5, at a supply of 0.085.",
		},
	} {
		set := []string{c.axis, "mechanism.objective=worst,total"}
		g, err := e.sweep(Sweep{Scenario: "scarcity-100", Set: set, Seeds: e.size("3", "10")})
		if err != nil {
			return err
		}
		for point, values := range g.points {
			value, objective := values[0], values[1]
			figure := fmt.Sprintf("%s %s: worst discomfort under %s", c.name, value, objective)
			e.beside(figure, "", g.mean(point, "worst_discomfort"))
		}
		e.plot(g, metricNamed("worst_discomfort"), "discomfort-by-"+c.name, c.label, c.caption)
	}
	return nil
}
