//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/privacy/audit"
)

var sections = []struct {
	name string
	run  func()
}{
	{name: "scale", run: scale},
	{name: "growth", run: growth},
	{name: "cooling", run: cooling},
	{name: "cases", run: furtherCases},
	{name: "planners", run: planners},
	{name: "billing", run: billing},
	{name: "prosumers", run: prosumers},
	{name: "homes", run: homes},
	{name: "rolling", run: closedLoop},
	{name: "grid", run: feedersAndVoltage},
	{name: "incentives", run: incentives},
	{name: "steering", run: steering},
	{name: "scarcity", run: scarcity},
	{name: "privacy", run: privacy},
	{name: "programs", run: programs},
	{name: "live", run: livePage},
	{name: "hosts", run: hosts},
	{name: "links", run: links},
	{name: "files", run: files},
	{name: "largest", run: largest},
	{name: "limit", run: limit},
	{name: "crossing", run: crossing},
}

const quadratic = "cost={quadratic: 0.00081, energy: 0.12605, fixed: 1.701}"

// savingPercent is how much a run saves, of the most that its bound allows.
func savingPercent(baseline, reached, bound float64) float64 {
	return 100 * (baseline - reached) / (baseline - bound)
}

func millisecondsPerTurn(r run, players int) float64 {
	const milliseconds = 1e3
	return milliseconds * r.Seconds / float64(r.Rounds) / float64(players)
}

func cooling() {
	// These are the households that take turns, of 201 and of 2,010.
	const players, manyPlayers = 70, 700
	r := measure("quadratic cost", "2 s; the paper took 10,296 s", "cooling-201", quadratic)
	detail("%.1f%% of the saving that the bound allows [target: 98%%]",
		savingPercent(r.BaselineCost, r.Cost, *r.LowerBound))
	small := measure("peak charge", "6 s, 0.3%", "cooling-201")
	measure("peak charge, no smoothing", "", "cooling-201", "mechanism.smoothing=false")
	large := measure("2,010 households", "1 GB", "cooling-201",
		fmt.Sprint("households.cooled.count=", manyPlayers), "households.plain.count=1310")
	detail("%.2f ms a turn, against %.2f ms with 201 [target: 1.5 times]",
		millisecondsPerTurn(large, manyPlayers), millisecondsPerTurn(small, players))
	measure("288 slots, peak charge", "bounded memory", "cooling-201", "time.step=5m")
}

func furtherCases() {
	if *cases == "" {
		detail("none; give a folder with CASES=DIR")
		return
	}
	answers, err := filepath.Glob(filepath.Join(*cases, "*.expected.json"))
	check(err)
	for _, answer := range answers {
		name := strings.TrimSuffix(answer, ".expected.json")
		r := measure(filepath.Base(name), "", name+".json")
		expected, err := folder.ReadJSON[struct {
			Bound *float64 `json:"lower_bound"`
		}](answer)
		check(err)
		if bound := expected.Bound; bound != nil {
			detail("%.4f%% above the expected bound, and %.1f%% of the saving that it allows",
				100*(r.Objective/(*bound)-1), savingPercent(r.BaselineCost, r.Objective, *bound))
		}
	}
}

// goBenchmarks runs those of a package that match a pattern.
func goBenchmarks(pkg, pattern string) {
	cmd := exec.Command("go", "test", pkg, "-run", "^$", "-bench", pattern, "-benchtime", "0.3s")
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	check(cmd.Run())
}

func planners() {
	goBenchmarks("./internal/model/device", "Planner")
	detail("[target: 100 times faster]")
}

func feedersAndVoltage() {
	goBenchmarks("./internal/model/grid", "Solve")
	detail("[target: 1 ms a slot]")
	for _, limits := range []string{"keep", "report"} {
		r := measure("street-grid, limits: "+limits, "", "street-grid", "grid.limits="+limits)
		detail("voltages from %.4f to %.4f pu, and in the baseline from %.4f to %.4f pu",
			*r.MinVPU, *r.MaxVPU, *r.BaselineMinVPU, *r.BaselineMaxVPU)
	}
}

func billing() { measure("billing-20 --benchmark", "1 s", "billing-20", "--benchmark") }

func prosumers() {
	twelve := "households.home.count=12"
	measure("12 homes, individual", "15 s", "prosumers-10", twelve, "mechanism=individual")
	measure("12 homes", "30 s, 1%", "prosumers-10", twelve)
	measure("12 homes --central", "", "prosumers-10", twelve, "--central")
	measure("1,000 homes, proportional", "", "prosumers-1000", "mechanism.incentives=proportional")
}

func largest() {
	r := measure("10,000 homes, proportional", "900 s, 8 GB", "prosumers-10000", "mechanism.incentives=proportional")
	detail("peak-to-average ratio %.2f before and %.2f after", *r.BaselinePAR, *r.PAR)
	reportSize()
}

// reportSize prints that of the last run's page.
func reportSize() {
	page, err := os.Stat(filepath.Join(resultDir(), "report.html"))
	check(err)
	detail("report.html %.2f MB [target: 5 MB]", float64(page.Size())/megabyte)
}

func incentives() {
	for _, homes := range []string{"10", "50"} {
		for _, rule := range []string{"proportional", "contribution"} {
			r := measure(homes+" homes, "+rule+" --benchmark", "", "prosumers-10",
				"households.home.count="+homes, "mechanism.incentives="+rule, "--benchmark")
			detail("distance from eq. 28: %.3f; widest gap of its solves %.2f%%",
				*r.FairnessIndex, 100**r.BenchmarkGap)
		}
	}
}

var tenThousand = []string{
	"households.load.count=5713",
	"households.battery.count=1429",
	"households.ev.count=1429",
	"households.heatpump.count=1429",
	"mechanism.accept=auto",
}

func steering() {
	measure("tau 1, up to 2,000 iterations", "3.5 s, then 1.2 s; the authors' code took 117 s",
		"steering-175", "mechanism.tau=1")
	r := measure("10,000 households, accept: auto", "60 s, 2 GB", "steering-175", tenThousand...)
	detail("%.3f%% of the fall in the norm that the bound allows [target: 99%%]",
		savingPercent(*r.BaselineNormKW, r.Objective, *r.LowerBound))
}

func scarcity() {
	measure("100 devices, worst", "30 s", "scarcity-100")
	measure("100 devices, total", "", "scarcity-100", "mechanism.objective=total")
	measure("1,000 devices, worst", "300 s", "scarcity-100",
		"households.ev.count=300", "households.ac.count=700", "supply_kw.scale=0.85")
	scarcityAgainstCentral()
}

// scarcityAgainstCentral compares the private result with the central one, on communities small enough to prove.
func scarcityAgainstCentral() {
	const communities = 30
	var equal, oneAbove, moreAbove, proved int
	for seed := 1; equal+oneAbove+moreAbove < communities; seed++ {
		r, err := try("scarcity-100", fmt.Sprint("seed=", seed),
			"households.ev.count=3", "households.ac.count=2", "supply_kw.scale=0.006", "--central")
		if err != nil && strings.Contains(err.Error(), "cannot be kept") {
			continue
		}
		check(err)
		if r.Status == "optimal" {
			proved++
		}
		switch slotsAbove := *r.Decentralized - r.Objective; {
		case slotsAbove == 0:
			equal++
		case slotsAbove == 1:
			oneAbove++
		case slotsAbove > 1:
			moreAbove++
		}
	}
	detail("of %d feasible communities of 5 devices, %d equal the central result, %d are one slot above and %d more; "+
		"%d central results are proved [target: 27 equal, none more]", communities, equal, oneAbove, moreAbove, proved)
}

var privacyCases = []struct {
	label, scenario string
	set             []string
}{
	{label: "best-response", scenario: "cooling-201"},
	{label: "dantzig-wolfe", scenario: "prosumers-10", set: []string{"households.home.count=48"}},
	{label: "profile-steering", scenario: "steering-175"},
	{
		label: "profile-steering, accept 5", scenario: "steering-175",
		set: []string{"mechanism.accept=5", "mechanism.iterations=20"},
	},
	{label: "min-max", scenario: "scarcity-100"},
	{label: "admm", scenario: "cars-1000"},
	{
		label: "best-response, one dropout", scenario: "cooling-201",
		set: []string{"faults.crashes=[{household: cooled-05, request: 9}]"},
	},
}

func privacy() {
	for _, c := range privacyCases {
		for _, mode := range []string{"privacy=plain", "privacy=secure"} {
			words := append(slices.Clone(c.set), mode)
			r := measure(c.label+", "+mode, "", c.scenario, words...)
			detail("%.2f MB on the bus", float64(r.Bytes)/megabyte)

			_, err := try(c.scenario, append(words, "--record")...)
			check(err)
			var findings []audit.Finding
			check(json.Unmarshal([]byte(flexhood("audit", resultDir(), "--json").stdout), &findings))
			for _, f := range findings {
				detail("%-10s loads %5.1f%%  changes %5.1f%%  unattributed %4.1f%%  error %.2f",
					f.Observer, 100*f.Loads, 100*f.Changes, 100*f.Unattributed, f.Error)
				var inferred []string
				for _, i := range f.Inferences {
					inferred = append(inferred, fmt.Sprintf("%d/%d (%d)", i.Recovered, i.Of, i.Guessing))
				}
				detail("%-10s %s", "", strings.Join(inferred, "  "))
			}
		}
	}
}

// writeMeterReadings writes 60 days of made-up quarter-hourly readings for each of 1,000 homes.
func writeMeterReadings(w io.Writer) error {
	const (
		homes    = 1000
		days     = 60
		step     = 15 * time.Minute
		readings = int(days * 24 * time.Hour / step)
		// The readings go round in steps of strideWh, and stay below mostWh.
		strideWh = 7
		mostWh   = 900
		whPerKWh = 1e3
	)
	first := time.Date(2024, time.June, 1, 0, 0, 0, 0, time.UTC)
	b := bufio.NewWriter(w)
	fmt.Fprintln(b, "meter,time,kWh")
	for home := range homes {
		for i := range readings {
			stamp := first.Add(time.Duration(i) * step).Format(time.DateTime)
			wh := (home + strideWh*i) % mostWh
			fmt.Fprintf(b, "home-%04d,%s,%.3f\n", home, stamp, float64(wh)/whPerKWh)
		}
	}
	return b.Flush()
}

func files() {
	const source = "time: {start: 2024-07-15, step: 15m, days: 1}\nhouseholds: [{load_kw: {file: long.csv, by: meter}}]"
	readings := filepath.Join(scratch, "long.csv")
	check(folder.File(readings, folder.Shared, writeMeterReadings))
	scenario := filepath.Join(scratch, "long.yaml")
	check(os.WriteFile(scenario, []byte(source), folder.Private))
	info, err := os.Stat(readings)
	check(err)
	u := flexhood("check", scenario)
	fmt.Printf("a long file of %.0f MB and 1,000 homes: %.2f s, %.0f MB [target: 10 s]\n",
		float64(info.Size())/megabyte, u.seconds, u.megabytes)
}
