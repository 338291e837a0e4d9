package sim_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/sim"
)

var smallGrid = []string{"mechanism=admm", "time.step=2h"}

func TestTheVoltageIsKeptAcrossHostsAsInOneProcess(t *testing.T) {
	rolling := with(smallGrid, "time.days=2", "rolling={every: 24h, ahead: 30h}", "forecast.load_kw=yesterday")
	for name, set := range map[string][]string{"one plan": smallGrid, "rolling": rolling} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			whole := run(t, "street-grid", set...)
			merged := split(t, "street-grid", set...).withBroker().playAndMerge()
			sameCSVs(t, "with the operator on host-1", merged, whole)

			apart := split(t, "street-grid", set...)
			options := sim.SplitOptions{Hosts: 2, OperatorApart: true, Force: true}
			noError(t, sim.Split(load(t, "street-grid", set...), apart.dir, options))
			sameCSVs(t, "with the operator apart", apart.withBroker().playAndMerge(), whole)
			operator := string(read(t, apart.dir, "host-3", "scenario.json"))
			equal(t, "whether the operator has devices", strings.Contains(operator, "devices"), false)
		})
	}
}

func TestARunFailsIfItsOperatorIsLost(t *testing.T) {
	t.Parallel()
	r := split(t, "street-grid", smallGrid...)
	options := sim.SplitOptions{Hosts: 2, OperatorApart: true, Force: true}
	noError(t, sim.Split(load(t, "street-grid", smallGrid...), r.dir, options))
	err := r.withBroker().play(func() { r.stops[2]() }).aggregator
	if err == nil || !strings.Contains(err.Error(), "the operator has stopped answering") {
		t.Error(err)
	}
}

func TestAnOperatorApartNeedsABandToKeep(t *testing.T) {
	options := sim.SplitOptions{Hosts: 2, OperatorApart: true}
	err := sim.Split(load(t, street), filepath.Join(t.TempDir(), "split"), options)
	if err == nil || !strings.Contains(err.Error(), "needs grid.limits: keep") {
		t.Error(err)
	}
}

func TestOnlyTheOperatorReadsTheMeters(t *testing.T) {
	found := findings(t, "street-grid", smallGrid...)
	equal(t, "the operator's share of loads", found["operator"].Loads, 1)
	equal(t, "the broker's", found["broker"].Loads, 0)
	equal(t, "a neighbour's", found["neighbour"].Loads, 0)
	atMost(t, "the aggregator's", found["aggregator"].Loads, 0.2)
	if _, has := findings(t, street)["operator"]; has {
		t.Error("a run without a grid has an operator")
	}
}

func TestTheAuditSolvesFeederSumsForALoneHousehold(t *testing.T) {
	const scenario = `
time: {step: 1h, slots: 3}
cost: {energy: [0.3, 0.1, 0.2]}
mechanism: admm
feeders: [{id: most, max_kw: 50}]
households:
  - {id: home, count: 4, feeder: most, devices: [{type: ev, energy_kwh: {uniform: [1, 4]}}]}
  - {id: farm, load_kw: 3, devices: [{type: ev, energy_kwh: 5}]}`
	aggregator := findings(t, scenario)["aggregator"]
	equal(t, "the share of loads", aggregator.Loads, 0.2)
	atLeast(t, "the share of changes", aggregator.Changes, 0.2)
	equal(t, "the attack", strings.Join(aggregator.Attacks, ","), "weighted sums")
}
