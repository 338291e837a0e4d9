package sim_test

import (
	"testing"

	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/sim"
)

// recorded is a recording with its scenario.
type recorded struct {
	*audit.Recording
	scenario *resolved.Scenario
}

func record(t *testing.T, source string, set ...string) recorded {
	t.Helper()
	dir := write(t, runWith(t, sim.Options{Record: true}, source, set...))
	return recorded{must(audit.Read(dir)), resolved.Of(load(t, source, set...))}
}

// findings are by observer.
func (r recorded) findings() map[string]audit.Finding {
	byName := map[string]audit.Finding{}
	for _, f := range must(r.Run(r.scenario)) {
		byName[f.Observer] = f
	}
	return byName
}

func findings(t *testing.T, source string, set ...string) map[string]audit.Finding {
	t.Helper()
	return record(t, source, set...).findings()
}

func TestTheAuditRecoversEverybodyUnderPlain(t *testing.T) {
	for _, mechanism := range []string{"dantzig-wolfe", "best-response"} {
		t.Run(mechanism, func(t *testing.T) {
			for observer, f := range findings(t, street, "mechanism="+mechanism, "privacy=plain") {
				equal(t, observer+": the share of loads found", f.Loads, 1)
				atLeast(t, observer+": the share of changes found", f.Changes, 0.8)
				atMost(t, observer+": the error", f.Error, 1e-6)
			}
		})
	}
}

func TestTheAuditRecoversNobodyUnderSecure(t *testing.T) {
	common := []string{"households.home.count=12", "faults={drop: 0.02, duplicate: 0.1}"}
	for _, set := range [][]string{
		{"mechanism=dantzig-wolfe"},
		{"mechanism=best-response"},
		{"mechanism=admm"},
		{"mechanism=min-max", "supply_kw=16"},
	} {
		t.Run(set[0], func(t *testing.T) {
			for observer, f := range findings(t, street, with(set, common...)...) {
				if observer == "colluders" {
					equal(t, "colluders: the share of loads found", f.Loads, 1)
					above(t, "colluders: the share of changes found", f.Changes, 0)
					continue
				}
				equal(t, observer+": the share of loads found", f.Loads, 0)
				equal(t, observer+": the share of changes found", f.Changes, 0)
				atLeast(t, observer+": the error", f.Error, 0.5)
			}
		})
	}
}

func TestTheAuditFindsTheKnownLeaks(t *testing.T) {
	steering := []string{"mechanism=profile-steering", "mechanism.iterations=10", "households.home.count=20"}
	t.Run("a lone winner", func(t *testing.T) {
		found := findings(t, street, steering...)
		equalSlices(t, "the aggregator's attacks", found["aggregator"].Attacks, []string{"lone winner"})
		equal(t, "the share of loads found", found["aggregator"].Loads, 0)
		equal(t, "the share of changes that others find", found["broker"].Changes+found["neighbour"].Changes, 0)
		old := recordInVersion1(t, street, steering...).findings()
		equal(t, "the broker's share in version 1", old["broker"].Changes, found["aggregator"].Changes)
	})
	t.Run("not with three winners", func(t *testing.T) {
		set := with(steering, "mechanism.iterations=3", "mechanism.accept=3")
		equal(t, "the share of changes found", findings(t, street, set...)["aggregator"].Changes, 0)
	})
	t.Run("a lone flexible household", func(t *testing.T) {
		found := findings(t, "cooling-201", "households.cooled.count=1", "households.plain.count=7")
		equal(t, "the share of changes that the aggregator finds", found["aggregator"].Changes, 1)
		equal(t, "the share of changes that the broker finds", found["broker"].Changes, 0)
	})
	t.Run("the first player under hourly billing", func(t *testing.T) {
		neighbour := findings(t, "billing-20", "seed=2")["neighbour"]
		equal(t, "the share of changes found", neighbour.Changes, 1.0/20)
		equal(t, "the share of loads found", neighbour.Loads, 0)
	})
	t.Run("one dropout of 40", func(t *testing.T) {
		aggregator := findings(t, "cooling-201", "households.cooled.count=24", "households.plain.count=16",
			"faults.crashes=[{household: cooled-02, request: 5}]")["aggregator"]
		equal(t, "the share of loads found", aggregator.Loads, 1.0/40)
		equalSlices(t, "the attacks", aggregator.Attacks, []string{"dropout"})
	})
}
