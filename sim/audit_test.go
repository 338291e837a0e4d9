package sim_test

import (
	"slices"
	"testing"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/sim"
)

// findings audits a recorded run, by observer.
func findings(t *testing.T, source string, set ...string) map[string]audit.Finding {
	t.Helper()
	recording := must(audit.Read(write(t, runWith(t, sim.Options{Record: true}, source, set...))))
	byName := map[string]audit.Finding{}
	for _, f := range must(recording.Run(resolved.Of(load(t, source, set...)).Terms)) {
		byName[f.Observer] = f
	}
	return byName
}

func TestTheAuditRecoversEverybodyUnderPlain(t *testing.T) {
	for _, mechanism := range []string{"dantzig-wolfe", "best-response"} {
		for name, f := range findings(t, street, "mechanism="+mechanism, "privacy=plain") {
			if f.Loads != 1 || f.Changes < 0.8 || f.Error > 1e-6 {
				t.Errorf("%s: the %s finds only %+v", mechanism, name, f)
			}
		}
	}
}

func TestTheAuditRecoversNobodyUnderSecure(t *testing.T) {
	for _, set := range [][]string{{"mechanism=dantzig-wolfe"}, {"mechanism=best-response"}, {"mechanism=min-max", "supply_kw=16"}} {
		for name, f := range findings(t, street, append(set, "households.home.count=12", "faults={drop: 0.02, duplicate: 0.1}")...) {
			if name == "colluders" && (f.Loads != 1 || f.Changes == 0) || name != "colluders" && (f.Loads != 0 || f.Changes != 0 || f.Error < 0.5) {
				t.Errorf("%v: the %s finds %+v", set, name, f)
			}
		}
	}
}

func TestTheAuditFindsTheKnownLeaks(t *testing.T) {
	steering := []string{"mechanism=profile-steering", "mechanism.iterations=10", "households.home.count=20"}
	if f := findings(t, street, steering...)["broker"]; f.Changes == 0 || f.Loads != 0 {
		t.Errorf("a lone winner: %+v", f)
	}
	if f := findings(t, street, append(steering, "mechanism.iterations=3", "mechanism.accept=3")...)["neighbour"]; f.Changes != 0 {
		t.Errorf("three winners: %+v", f)
	}
	if f := findings(t, "cooling-201", "households.cooled.count=1", "households.plain.count=7"); f["aggregator"].Changes != 1 || f["broker"].Changes != 0 {
		t.Errorf("a lone flexible household: %+v", f)
	}
	if f := findings(t, "billing-20", "seed=2")["neighbour"]; f.Changes != 1.0/20 || f.Loads != 0 {
		t.Errorf("the first player under hourly billing: %+v", f)
	}
	f := findings(t, "cooling-201", "households.cooled.count=24", "households.plain.count=16", "faults.crashes=[{household: cooled-02, request: 5}]")["aggregator"]
	if f.Loads != 1.0/40 || !slices.Equal(f.Attacks, []string{"dropout"}) {
		t.Errorf("one dropout of 40: %+v", f)
	}
}
