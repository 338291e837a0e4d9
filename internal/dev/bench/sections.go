//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/privacy/audit"
)

var sections = []struct {
	name string
	run  func()
}{
	{"cooling", cooling}, {"cases", further}, {"planners", planners}, {"billing", billing}, {"prosumers", prosumers}, {"incentives", incentives},
	{"steering", steering}, {"scarcity", scarcity}, {"privacy", privacy}, {"hosts", hosts}, {"files", files}, {"largest", largest},
	{"crossing", crossing},
}

const quadratic = "cost={quadratic: 0.00081, energy: 0.12605, fixed: 1.701}"

func cooling() {
	r := measure("quadratic cost", "2 s; the paper took 10,296 s", "cooling-201", quadratic)
	detail("%.1f%% of the saving that the bound allows [target: 98%%]", 100*(r.BaselineCost-r.Cost)/(r.BaselineCost-*r.LowerBound))
	small := measure("peak charge", "6 s, 0.3%", "cooling-201")
	measure("peak charge, no smoothing", "", "cooling-201", "mechanism.smoothing=false")
	large := measure("2,010 households", "1 GB", "cooling-201", "households.cooled.count=700", "households.plain.count=1310")
	perTurn := func(r run, players float64) float64 { return 1e3 * r.Seconds / float64(r.Rounds) / players }
	detail("%.2f ms a turn, against %.2f ms with 201 [target: 1.5 times]", perTurn(large, 700), perTurn(small, 70))
	measure("288 slots, peak charge", "bounded memory", "cooling-201", "time.step=5m")
	measure("288 slots, quadratic cost", "bounded memory", "cooling-201", "time.step=5m", "cost={quadratic: 0.00243, energy: 0.12605}")
}

func further() {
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
		if check(err); expected.Bound != nil {
			detail("%.4f%% above the expected bound, and %.1f%% of the saving that it allows", 100*(r.Objective / *expected.Bound - 1), 100*(r.BaselineCost-r.Objective)/(r.BaselineCost-*expected.Bound))
		}
	}
}

func planners() {
	cmd := exec.Command("go", "test", "./internal/model/device", "-run", "^$", "-bench", "Planner", "-benchtime", "0.3s")
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	check(cmd.Run())
	detail("[target: 100 times faster]")
}

func billing() { measure("billing-20 --benchmark", "1 s", "billing-20", "--benchmark") }

func prosumers() {
	twelve := "households.home.count=12"
	measure("12 homes, individual", "15 s", "prosumers-10", twelve, "mechanism=individual")
	measure("12 homes", "30 s, 1%", "prosumers-10", twelve)
	measure("12 homes --central", "", "prosumers-10", twelve, "--central")
	measure("1,000 homes", "120 s, 2%", "prosumers-1000")
	measure("1,000 homes, proportional, fast Phase I", "", "prosumers-1000", "mechanism.incentives=proportional", "mechanism.phase1=fast")
}

func largest() {
	r := measure("10,000 homes, proportional", "900 s, 8 GB", "prosumers-10000", "mechanism.incentives=proportional")
	page, err := os.Stat(filepath.Join(out(), "report.html"))
	check(err)
	detail("peak-to-average ratio %.2f before and %.2f after; report.html %.2f MB [target: 5 MB]", *r.BaselinePAR, *r.PAR, float64(page.Size())/1e6)
}

func incentives() {
	for _, homes := range []string{"10", "50"} {
		for _, rule := range []string{"proportional", "contribution"} {
			r := measure(homes+" homes, "+rule+" --benchmark", "", "prosumers-10", "households.home.count="+homes, "mechanism.incentives="+rule, "--benchmark")
			detail("distance from eq. 28: %.3f; widest gap of its solves %.2f%%", *r.FairnessIndex, 100**r.BenchmarkGap)
		}
	}
}

var tenThousand = []string{
	"households.load.count=5713", "households.battery.count=1429", "households.ev.count=1429", "households.heatpump.count=1429", "mechanism.accept=auto",
}

func steering() {
	measure("tau 1, up to 2,000 iterations", "3.5 s, then 1.2 s; the authors' code took 117 s", "steering-175", "mechanism.tau=1")
	r := measure("10,000 households, accept: auto", "60 s, 2 GB", "steering-175", tenThousand...)
	detail("%.3f%% of the fall in the norm that the bound allows [target: 99%%]", 100*(*r.BaselineNormKW-r.Objective)/(*r.BaselineNormKW-*r.LowerBound))
}

func scarcity() {
	measure("100 devices, worst", "30 s", "scarcity-100")
	measure("100 devices, total", "", "scarcity-100", "mechanism.objective=total")
	measure("1,000 devices, worst", "300 s", "scarcity-100", "households.ev.count=300", "households.ac.count=700", "supply_kw.scale=0.85")
	above, proved := map[float64]int{}, 0
	for seed := 1; above[0]+above[1]+above[2] < 30; seed++ {
		r, err := try("scarcity-100", fmt.Sprint("seed=", seed), "households.ev.count=3", "households.ac.count=2", "supply_kw.scale=0.006", "--central")
		if err != nil && strings.Contains(err.Error(), "cannot be kept") {
			continue
		}
		if check(err); r.Status == "optimal" {
			proved++
		}
		above[min(2, *r.Decentralized-r.Objective)]++
	}
	detail("of 30 feasible communities of 5 devices, %d equal the central result, %d are one slot above and %d more; %d central results are proved [target: 27 equal, none more]",
		above[0], above[1], above[2], proved)
}

func privacy() {
	for _, c := range [][]string{
		{"best-response", "cooling-201"}, {"dantzig-wolfe", "prosumers-10", "households.home.count=48"}, {"profile-steering", "steering-175"},
		{"profile-steering, accept 5", "steering-175", "mechanism.accept=5", "mechanism.iterations=20"}, {"min-max", "scarcity-100"},
		{"best-response, one dropout", "cooling-201", "faults.crashes=[{household: cooled-05, request: 9}]"},
	} {
		for _, mode := range []string{"privacy=plain", "privacy=secure"} {
			words := append(slices.Clone(c[2:]), mode)
			detail("%.2f MB on the bus", float64(measure(c[0]+", "+mode, "", c[1], words...).Bytes)/1e6)
			_, err := try(c[1], append(words, "--record")...)
			check(err)
			var findings []audit.Finding
			check(json.Unmarshal([]byte(flexhood("audit", out(), "--json").stdout), &findings))
			for _, f := range findings {
				detail("%-10s loads %5.1f%%  changes %5.1f%%  unattributed %4.1f%%  error %.2f", f.Observer, 100*f.Loads, 100*f.Changes, 100*f.Unattributed, f.Error)
			}
		}
	}
}

// hosts runs 10,000 households on four host processes, over loopback.
func hosts() {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	check(free.Close())
	dir := filepath.Join(scratch, "split")
	flexhood(append([]string{"split", "steering-175", "--hosts", "4", "--nats", "nats://" + free.Addr().String(), "--out", dir}, arguments(tenThousand)...)...)
	broker, brokerEnded := start("broker", filepath.Join(dir, "broker"))
	_, wait := start("aggregator", filepath.Join(dir, "aggregator"))
	waits := []func() (usage, error){wait}
	for i := 1; i <= 4; i++ {
		_, wait := start("hems", filepath.Join(dir, fmt.Sprint("host-", i)))
		waits = append(waits, wait)
	}
	var seconds, megabytes float64
	var failure error
	for _, wait := range waits {
		u, err := wait()
		if seconds, megabytes = max(seconds, u.seconds), megabytes+u.megabytes; err != nil {
			failure = err
		}
	}
	check(broker.Process.Signal(syscall.SIGTERM))
	u, err := brokerEnded()
	check(failure)
	check(err)
	flexhood("merge", dir, "--out", out(), "--force")
	fmt.Printf("10,000 households on four hosts: %.1f s, %.0f MB in all; the broker logged %d warnings [target: no slow consumer, no oversized payload]\n",
		seconds, megabytes+u.megabytes, strings.Count(u.stderr, "\n"))
}

func files() {
	path := filepath.Join(scratch, "long.csv")
	check(folder.File(path, folder.Shared, func(w io.Writer) error {
		b := bufio.NewWriter(w)
		fmt.Fprintln(b, "meter,time,kWh")
		for home := range 1000 {
			for q := range 60 * 96 {
				fmt.Fprintf(b, "home-%04d,%s,%.3f\n", home, time.Date(2024, 6, 1, 0, 15*q, 0, 0, time.UTC).Format(time.DateTime), float64((home+7*q)%900)/1e3)
			}
		}
		return b.Flush()
	}))
	scenario := filepath.Join(scratch, "long.yaml")
	check(os.WriteFile(scenario, []byte("time: {start: 2024-07-15, step: 15m, days: 1}\nhouseholds: [{load_kw: {file: long.csv, by: meter}}]"), 0o600))
	info, err := os.Stat(path)
	check(err)
	u := flexhood("check", scenario)
	fmt.Printf("a long file of %.0f MB and 1,000 homes: %.2f s, %.0f MB [target: 10 s]\n", float64(info.Size())/1e6, u.seconds, u.megabytes)
}
