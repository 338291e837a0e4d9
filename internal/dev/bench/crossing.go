//go:build unix

package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	// crossingLimit ends a run of the crossing that has stalled.
	crossingLimit = 40 * time.Second
	slowestShown  = 10
)

// crossedOptions has each mechanism's defaults, and the ends of each option's range.
var crossedOptions = map[string][]string{
	"none":       {""},
	"individual": {"", "solver=milp"},
	"best-response": {
		"", "smoothing=false", "start=zero", "billing=hourly", "rounds=1", "rounds=1000000", "solver=milp",
	},
	"dantzig-wolfe": {
		"", "incentives=none", "incentives=equal", "gap=0", "gap=1", "rounds=1", "gap=0 rounds=1000000",
		"phase1=fast", "solver=milp",
		"incentives=contribution delta=0", "incentives=contribution", "incentives=proportional",
		"incentives=proportional alpha=0", "incentives=proportional alpha=0.9999", "incentives=proportional delta=0",
		"incentives=proportional epsilon=0.001", "incentives=proportional epsilon=0.5",
	},
	"profile-steering": {
		"", "tau=1", "iterations=0", "iterations=1000000", "accept=auto", "accept=100000",
		"target_kw=-1e8", "target_kw=1e8",
	},
	"admm": {
		"", "gap=0", "gap=1", "rounds=1", "gap=0 rounds=1000000", "rho=1e-9", "rho=1e6",
	},
	"min-max": {"", "objective=total", "rounds=1", "rounds=1000000", "solver=milp"},
}

// crossedCosts has every term, on both bases.
var crossedCosts = []string{
	"{energy: {'00:00': 0.06, '11:00': -0.02, '15:00': 0.1}, fixed: 0.1}",
	"{quadratic: 0.02, energy: 0.06}",
	"{energy: 0.06, peak: 1}",
	"{energy: 0.06, deviation: 0.12, target_kw: 14}",
	"{energy: 0.06, deviation: 0.12, basis: imports}",
	"{quadratic: 0.01, peak: 0.5, deviation: 0.05, basis: imports}",
}

// tightSupplies are just above what prosumers-10 needs with its comfort bands soft, and with them hard.
var tightSupplies = map[string][]string{
	"dantzig-wolfe": {"null", "17"},
	"admm":          {"null", "17"},
	"min-max":       {"11", "14", "17"},
}

// costsFor is the costs to try a mechanism with, under one entry of crossedOptions.
func costsFor(mechanism, option string) []string {
	plansByCost := []string{"best-response", "dantzig-wolfe", "admm"}
	if !slices.Contains(plansByCost, mechanism) {
		return crossedCosts[:1]
	}
	if option == "billing=hourly" { // it is refused with these terms
		return slices.DeleteFunc(slices.Clone(crossedCosts), func(cost string) bool {
			return strings.Contains(cost, "peak") || strings.Contains(cost, "deviation")
		})
	}
	return crossedCosts
}

// crossedRuns is the --set words of each run.
func crossedRuns() (runs [][]string) {
	for mechanism, options := range crossedOptions {
		supplies := tightSupplies[mechanism]
		if supplies == nil {
			supplies = []string{"null"}
		}
		for _, option := range options {
			words := []string{"mechanism={name: " + mechanism + "}"}
			for word := range strings.FieldsSeq(option) {
				words = append(words, "mechanism."+word)
			}
			for _, cost := range costsFor(mechanism, option) {
				for _, supply := range supplies {
					runs = append(runs, append(slices.Clone(words), "cost="+cost, "supply_kw="+supply))
				}
			}
		}
	}
	slices.SortFunc(runs, slices.Compare)
	return runs
}

// timedRun is how one run of the crossing went.
type timedRun struct {
	name, ending string
	seconds      float64
}

// cross does one run, and prints it if it ends without a result or a sound bound.
func cross(words []string) timedRun {
	name := strings.Join(words, " ")
	began := time.Now()
	r, err := tryWithin(*binary, crossingLimit, "prosumers-10", words...)
	seconds := time.Since(began).Seconds()
	if err != nil {
		lines := strings.Split(strings.TrimSpace(err.Error()), "\n")
		detail("%.1f s, no result: %s\n        %s", seconds, name, lines[len(lines)-1])
		return timedRun{name: name, ending: "no result", seconds: seconds}
	}
	if strings.Contains(strings.Join(r.Notes, "\n"), "no bound is reported") {
		detail("a wrong bound: %s", name)
	}
	return timedRun{name: name, ending: r.Status, seconds: seconds}
}

// crossing runs ten homes under every mechanism, with the ends of its options' ranges, every cost term and a
// tight supply. It lists the runs that go wrong, and the slowest.
func crossing() {
	wanted := regexp.MustCompile(*onlyRuns)
	var all []timedRun
	for _, words := range crossedRuns() {
		if wanted.MatchString(strings.Join(words, " ")) {
			all = append(all, cross(words))
		}
	}
	if len(all) == 0 {
		return
	}
	slices.SortStableFunc(all, func(a, b timedRun) int { return cmp.Compare(b.seconds, a.seconds) })
	median := all[len(all)/2].seconds
	fmt.Printf("%d runs of ten homes; the median takes %.1f s, and these the longest [target: 20 s]\n",
		len(all), median)
	for _, t := range all[:min(slowestShown, len(all))] {
		detail("%5.1f s  %-12s %s", t.seconds, t.ending, t.name)
	}
}
