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
		"", "smoothing=false", "billing=hourly", "rounds=1", "rounds=1000000", "solver=milp",
	},
	"dantzig-wolfe": {
		"", "incentives=none", "gap=0", "gap=1", "rounds=1", "gap=0 rounds=1000000", "phase1=fast", "solver=milp",
		"incentives=contribution delta=0", "incentives=contribution", "incentives=proportional",
		"incentives=proportional alpha=0", "incentives=proportional alpha=0.9999", "incentives=proportional delta=0",
		"incentives=proportional epsilon=0.001", "incentives=proportional epsilon=0.5",
	},
	"profile-steering": {
		"", "tau=1", "iterations=0", "iterations=1000000", "accept=auto", "accept=100000", "target_kw=-1e8", "target_kw=1e8",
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
	"min-max":       {"11", "14", "17"},
}

// crossedRuns is the --set words of each run.
func crossedRuns() (runs [][]string) {
	for mechanism, options := range crossedOptions {
		costs, supplies := crossedCosts, tightSupplies[mechanism]
		if mechanism != "best-response" && mechanism != "dantzig-wolfe" { // the others plan without the cost
			costs = costs[:1]
		}
		if supplies == nil {
			supplies = []string{"null"}
		}
		for _, option := range options {
			words := []string{"mechanism={name: " + mechanism + "}"}
			for word := range strings.FieldsSeq(option) {
				words = append(words, "mechanism."+word)
			}
			for _, cost := range costs {
				if option == "billing=hourly" && (strings.Contains(cost, "peak") || strings.Contains(cost, "deviation")) {
					continue // it is refused
				}
				for _, supply := range supplies {
					runs = append(runs, append(slices.Clone(words), "cost="+cost, "supply_kw="+supply))
				}
			}
		}
	}
	slices.SortFunc(runs, slices.Compare)
	return runs
}

// crossing runs ten homes under every mechanism, with the ends of its options' ranges, every cost term and a
// tight supply. It lists the runs that end without a result or a sound bound, and the slowest.
func crossing() {
	type timed struct {
		name, ending string
		seconds      float64
	}
	var all []timed
	for _, words := range crossedRuns() {
		t := timed{name: strings.Join(words, " ")}
		if !regexp.MustCompile(*runs).MatchString(t.name) {
			continue
		}
		began := time.Now()
		r, err := tryWithin(crossingLimit, "prosumers-10", words...)
		t.seconds = time.Since(began).Seconds()
		switch {
		case err != nil:
			lines := strings.Split(strings.TrimSpace(err.Error()), "\n")
			t.ending = "no result"
			detail("%.1f s, no result: %s\n        %s", t.seconds, t.name, lines[len(lines)-1])
		case strings.Contains(strings.Join(r.Notes, "\n"), "no bound is reported"):
			t.ending = r.Status
			detail("a wrong bound: %s", t.name)
		default:
			t.ending = r.Status
		}
		all = append(all, t)
	}
	if len(all) == 0 {
		return
	}
	slices.SortStableFunc(all, func(a, b timed) int { return cmp.Compare(b.seconds, a.seconds) })
	fmt.Printf("%d runs of ten homes; the median takes %.1f s, and these the longest [target: 20 s]\n", len(all), all[len(all)/2].seconds)
	for _, t := range all[:min(slowestShown, len(all))] {
		detail("%5.1f s  %-12s %s", t.seconds, t.ending, t.name)
	}
}
