package study

import (
	"fmt"
	"strings"

	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/sim"
)

var papers = []paper{
	{"billing", "Baharlouei et al. (2013): fair billing",
		"The three-user example is exact. For the twenty users the paper does not give its time windows, and the indices depend on them. " +
			"Ours are 1 to 3 hours long, around its two peaks. Hourly billing is then the fairer, but by less than in the paper; with windows of 4 to 10 hours it is the less fair.", billing},
	{"cooling", "Marques et al. (2021): the cooling game",
		"The paper's Spanish meter data is not public, so the loads are synthetic and only ratios compare. Its distance is from a central optimum; " +
			"ours is from a proved lower bound. Its times are of Gurobi on a laptop.", cooling},
	{"incentives", "de Souza Dutra and Alguacil: fair incentives",
		"The paper's households are not public. Ours have more storage for their load, so they flatten it further, and unlike the paper we find " +
			"that its fairness rule hardly raises the peak: making up a household's loss nearly always costs more than its reduction earns.", incentives},
	{"steering", "de Haan (2025): fairer profile steering",
		"The devices are drawn anew from the paper's description. In the authors' instance each base load is the one before, a slot later, so their sum varies " +
			"a third as much as that of independent draws. The sweep narrows our draws to match. Independent ones, as in steering-175, leave the burden less even.", steering},
	{"min-max", "Min-max fair allocation of scarce supply",
		"The six-device example is exact. The case study is drawn from the paper's description, without the noise on its solar output, and solved " +
			"privately instead of centrally. The paper gives its results only as plots. Draws in which the cars' energy does not fit are left out.", minMax},
}

func billing(l *lab) {
	for _, table := range []struct {
		billing, cost, index string
		bills                []string
	}{{"proportional", "56.84", "0.2515", []string{"17.49", "17.49", "21.86"}}, {"hourly", "56.97", "0.0038", []string{"21.25", "20.87", "14.84"}}} {
		r := l.run(sim.Options{Benchmark: true}, "billing-3", "mechanism.billing="+table.billing)
		if l.err != nil {
			return
		}
		l.exact(table.billing+": cost", table.cost, r.Summary.Cost)
		l.exact(table.billing+": fairness index", table.index, *r.Summary.FairnessIndex)
		for n, h := range r.Households {
			if l.exact(table.billing+": bill of "+h.ID, table.bills[n], *h.Bill); table.billing == "hourly" {
				l.exact("fair bill of "+h.ID, []string{"21.31", "20.82", "14.71"}[n], *h.FairBill)
			}
		}
	}
	const rules = "mechanism.billing=proportional,hourly"
	benchmark := sim.Options{Benchmark: true}
	draws := l.sweep(Sweep{Scenario: "billing-20", Set: []string{rules}, Seeds: "100", Options: benchmark})
	var chances []string
	for tenths := 0; tenths <= 10; tenths += 2 {
		chances = append(chances, fmt.Sprintf("{chance: %v}", float64(tenths)/10))
	}
	shares := l.sweep(Sweep{Scenario: "billing-20", Set: []string{"households.*.participates=" + strings.Join(chances, ","), rules}, Seeds: l.size("20", "100"), Options: benchmark})
	if l.err != nil {
		return
	}
	l.beside("20 users, 100 draws: mean index, proportional", "0.171", draws.mean(0, "fairness_index"))
	l.beside("20 users, 100 draws: mean index, hourly", "0.046", draws.mean(1, "fairness_index"))
	l.beside("20 users, 100 draws: efficiency lost by hourly (%)", "under 1", 100*(draws.mean(1, "cost")/draws.mean(0, "cost")-1))
	l.plot(shares, metricNamed("fairness_index"), "participation", "users that take part (%)", "The paper's Fig. 3. Lower is fairer.")
	l.charts[0].Categories = []string{"0", "20", "40", "60", "80", "100"}
}

func cooling(l *lab) {
	const quadratic = "cost={quadratic: 0.00081, energy: 0.12605, fixed: 1.701}"
	times := &report.Chart{Name: "scaling", Title: "Time to the equilibrium", Caption: "The paper's Table 4 runs from 212 s to 10,296 s.", XLabel: "households", YLabel: "time (s)"}
	for _, game := range []struct {
		name                             string
		set                              []string
		saving, distance, par, rounds, s string
	}{
		{"quadratic", []string{quadratic}, "0.15", "0", "1.285", "12", "10296"},
		{"peak", []string{"mechanism.smoothing=false"}, "6.35", "0.80", "1.188", "10", "2300"},
		{"peak with smoothing", nil, "", "", "", "", ""},
	} {
		line, s := report.Series{Name: game.name}, sim.Summary{}
		for _, n := range []int{5, 10, 50, 100, 150, 201} {
			cooled := (70*n + 100) / 201
			r := l.run(sim.Options{}, "cooling-201", append(game.set, fmt.Sprint("households.cooled.count=", cooled), fmt.Sprint("households.plain.count=", n-cooled))...)
			if l.err != nil {
				return
			}
			s = r.Summary
			addPoint(&line, float64(n), estimate{mean: s.Seconds})
		}
		if times.Series = append(times.Series, line); game.name == "quadratic" {
			l.beside("peak-to-average ratio before", "1.492", *s.BaselinePAR)
		}
		l.beside(game.name+": saving (%)", game.saving, 100*(1-s.Cost/s.BaselineCost))
		l.beside(game.name+": above the optimum, at most (%)", game.distance, 100*(s.Cost / *s.LowerBound - 1))
		l.beside(game.name+": peak-to-average ratio after", game.par, *s.PAR)
		l.beside(game.name+": rounds", game.rounds, float64(s.Rounds))
		l.beside(game.name+": seconds", game.s, s.Seconds)
	}
	l.charts = append(l.charts, times)
}

func incentives(l *lab) {
	printed := map[string][2]string{
		"10": {"1.79", "1.89"}, "50": {"1.33", "1.47"}, "500": {"1.14", "1.31"}, "1000": {"1.15", "1.25"}, "5000": {"1.17", "1.30"}, "10000": {"1.18", "1.29"},
	}
	sizes := l.sweep(Sweep{Scenario: "prosumers-10", Jobs: 1, Set: []string{
		"households.home.count=" + l.size("10,50,500", "10,50,500,1000,5000,10000"), "mechanism.incentives=compensate,proportional",
	}})
	fair := l.sweep(Sweep{Scenario: "prosumers-10", Jobs: 1, Options: sim.Options{Benchmark: true}, Set: []string{
		"households.home.count=" + l.size("10", "10,50"), "mechanism.incentives=proportional,contribution",
	}})
	if l.err != nil {
		return
	}
	for point, values := range sizes.points {
		if point%2 == 0 {
			l.beside(values[0]+" homes: peak-to-average ratio in Phase I", "", sizes.mean(point, "baseline_par"))
		}
		l.beside(values[0]+" homes: peak-to-average ratio, "+values[1], printed[values[0]][point%2], sizes.mean(point, "par"))
	}
	for point, values := range fair.points {
		l.beside(values[0]+" homes: distance from eq. 28, "+values[1], []string{"small (Fig. 5)", ""}[point%2], fair.mean(point, "fairness_index"))
	}
	par := metricNamed("par")
	par.label = "peak-to-average ratio"
	l.plot(sizes, par, "peak-by-size", "households", "The paper's Table 3.")
	l.plot(sizes, metric{label: "incentive per household", of: func(s *sim.Summary) *float64 { return new(*s.Incentives / float64(s.Households)) }}, "incentives-by-size", "households", "")
}

func steering(l *lab) {
	taus := l.size("0,0.25,0.55,0.75,0.9,1", "0,0.05,0.1,0.15,0.2,0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95,1")
	const smooth = "households.load.load_kw={each_slot: {uniform: [1.6, 3.2]}}"
	g := l.sweep(Sweep{Scenario: "steering-175", Set: []string{"mechanism.tau=" + taus, smooth}, Seeds: l.size("5", "10")})
	independent := l.sweep(Sweep{Scenario: "steering-175", Set: []string{"mechanism.tau=0,1"}, Seeds: l.size("5", "10")})
	if l.err != nil {
		return
	}
	for point, values := range g.points {
		if printed, ok := map[string][2]string{"0": {"0.49", "under 100"}, "0.55": {"", ""}, "1": {"0.29 (41% less)", "almost 2000"}}[values[0]]; ok {
			l.beside("tau "+values[0]+": Gini of the burden", printed[0], g.mean(point, "burden_gini"))
			l.beside("tau "+values[0]+": fall in the peak (%)", "14", 100*(1-g.mean(point, "peak_kw")/g.mean(point, "baseline_peak_kw")))
			l.beside("tau "+values[0]+": iterations", printed[1], g.mean(point, "rounds"))
		}
	}
	for point, values := range independent.points {
		l.beside("tau "+values[0]+": Gini with independent base loads", "", independent.mean(point, "burden_gini"))
	}
	l.plot(g, metricNamed("burden_gini"), "gini-by-tau", "tau", "The paper's Fig. 6.")
	l.plot(g, metricNamed("rounds"), "iterations-by-tau", "tau", "Until nobody can improve.")
}

func minMax(l *lab) {
	for _, o := range []sim.Options{{}, {Central: true}} {
		how := map[bool]string{false: "example, private", true: "example, central"}[o.Central]
		worst, total := l.run(o, "scarcity-6"), l.run(o, "scarcity-6", "mechanism.objective=total")
		if l.err != nil {
			return
		}
		l.exact(how+": longest wait under min-max", "2", float64(*worst.Summary.WorstDiscomfort))
		l.exact(how+": total wait under the benchmark", "4", float64(*total.Summary.TotalDiscomfort))
		l.exact(how+": longest wait under the benchmark", "4", float64(*total.Summary.WorstDiscomfort))
	}
	const objectives = "mechanism.objective=worst,total"
	for _, c := range []struct{ name, label, set, caption string }{
		{"supply", "supply, as a share of all devices' power", "supply_kw.scale=" + l.size("0.07,0.085,0.1", "0.06,0.07,0.08,0.085,0.09,0.1,0.11,0.12"), "The paper's Fig. 4."},
		{"pre-cooling", "slots of pre-cooling", "households.ac.devices.ac.lead_slots=" + l.size("2,6", "0,1,2,3,4,6,8"), "The paper's Fig. 5, at a supply of 0.085."},
	} {
		g := l.sweep(Sweep{Scenario: "scarcity-100", Set: []string{c.set, objectives}, Seeds: l.size("3", "10")})
		if l.err != nil {
			return
		}
		for point, values := range g.points {
			l.beside(fmt.Sprintf("%s %s: worst discomfort under %s", c.name, values[0], values[1]), "", g.mean(point, "worst_discomfort"))
		}
		l.plot(g, metricNamed("worst_discomfort"), "discomfort-by-"+c.name, c.label, c.caption)
	}
}
