package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/sim"
)

// releasedBinary is a build of the released commit, which `make released` provides.
func releasedBinary(t *testing.T) string {
	t.Helper()
	path := os.Getenv("FLEXHOOD_RELEASED")
	if path == "" {
		t.Skip("run `make released`")
	}
	return path
}

// mixedRun splits a scenario over three hosts, and runs the named parties with the released binary.
// The aggregator comes first in the list.
func mixedRun(t *testing.T, dir string, released map[string]bool, scenario ...string) (parties []*process) {
	t.Helper()
	old := releasedBinary(t)
	split := []string{"split", "--hosts", "3", "--nats", openBroker(t), "--out", filepath.Join(dir, "run")}
	flexhood(t, exitDone, "host-3", append(split, scenario...)...)
	for _, party := range []string{"aggregator", "host-1", "host-2", "host-3"} {
		binary, command := "flexhood", "hems"
		if released[party] {
			binary = old
		}
		if party == "aggregator" {
			command = party
		}
		parties = append(parties, spawnBinary(t, binary, dir, command, filepath.Join("run", party)))
	}
	return parties
}

// The released households plan ties differently, so the results are valid but not those of one process.
func TestReleasedPartiesRunWithNewOnes(t *testing.T) {
	mixes := []map[string]bool{
		{"host-2": true},
		{"host-1": true, "host-2": true, "host-3": true},
		{"aggregator": true},
	}
	for name, scenario := range map[string][]string{
		"none":             {"cooling-201", "--set", "mechanism=none", "--set", "households.plain.count=4000"},
		"best-response":    {"billing-20"},
		"with faults":      {"billing-20", "--set", "faults={drop: 0.1, duplicate: 0.1, delay: 100us}"},
		"dantzig-wolfe":    {"prosumers-10"},
		"profile-steering": {"steering-175", "--set", "mechanism.iterations=50", "--set", "mechanism.accept=3"},
		"admm":             {"cars-1000", "--set", "households.home.count=30"},
		"min-max":          {"scarcity-6"},
	} {
		for i, released := range mixes {
			if name == "admm" && released["aggregator"] { // which does not know it
				continue
			}
			t.Run(fmt.Sprint(name, " ", i), func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				for _, p := range mixedRun(t, dir, released, scenario...) {
					p.ends(t, exitDone, "")
				}
				merged := filepath.Join(dir, "merged")
				flexhood(t, exitDone, "Wrote", "merge", filepath.Join(dir, "run"), "--out", merged)
				whole := filepath.Join(dir, "whole")
				flexhood(t, exitDone, "Wrote", append([]string{"run", "--out", whole}, scenario...)...)
				expectAlike(t, merged, whole)
			})
		}
	}
}

func TestAReleasedHostRefusesARollingRun(t *testing.T) {
	old, dir := releasedBinary(t), t.TempDir()
	save(t, filepath.Join(dir, "s.yaml"), tenDays)
	flexhood(t, exitDone, "host-1", "split", filepath.Join(dir, "s.yaml"), "--hosts", "1", "--nats", openBroker(t),
		"--out", filepath.Join(dir, "run"))
	spawnBinary(t, old, dir, "hems", "run/host-1").ends(t, exitBadInput, `unknown key "rolling"`)
}

// expectAlike checks that nobody was lost in a result, and that its objective is within 2% of another's.
func expectAlike(t *testing.T, gotDir, wantDir string) {
	t.Helper()
	got, err := folder.ReadJSON[sim.Summary](filepath.Join(gotDir, "summary.json"))
	must(t, err)
	want, err := folder.ReadJSON[sim.Summary](filepath.Join(wantDir, "summary.json"))
	must(t, err)
	if len(got.Missing) > 0 || math.Abs(got.Objective-want.Objective) > 0.02*math.Abs(want.Objective) {
		t.Errorf("the objective is %g without %v, and %g in one process", got.Objective, got.Missing, want.Objective)
	}
}
