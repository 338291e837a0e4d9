package sim_test

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/sim"
)

// samples has a small run of each mechanism.
var samples = []struct {
	name, source string
	set          []string
}{
	{name: "none", source: street, set: []string{"mechanism=none"}},
	{name: "individual", source: street, set: []string{"mechanism=individual"}},
	{name: "best-response", source: "cooling-201", set: smallCooling},
	{name: "dantzig-wolfe", source: street, set: with(incentives("proportional"), costs[4])},
	{
		name:   "profile-steering",
		source: street,
		set:    []string{"mechanism={name: profile-steering, iterations: 15, accept: 2, tau: 1}"},
	},
	{
		name:   "min-max",
		source: "scarcity-100",
		set:    []string{"households.ev.count=2", "households.ac.count=2", "supply_kw.scale=0.006"},
	},
}

func TestTheSeedAloneFixesTheResult(t *testing.T) {
	external := sim.Options{Broker: bus.Access{URL: listen(t).URL()}}
	for _, c := range samples {
		t.Run(c.name, func(t *testing.T) {
			want := run(t, c.source, c.set...)
			sameCSVs(t, "over an external broker", runWith(t, external, c.source, c.set...), want)
			sameCSVs(t, "when scenario.json is run", run(t, write(t, want)+"/scenario.json"), want)
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			sameCSVs(t, "on one core", run(t, c.source, c.set...), want)
			other := run(t, c.source, with(c.set, "seed=2")...)
			if bytes.Equal(read(t, write(t, other), "community.csv"), read(t, write(t, want), "community.csv")) {
				t.Error("another seed gives the same load")
			}
		})
	}
}

func TestFaultsOnTheBusChangeNoResult(t *testing.T) {
	for _, c := range samples {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			faulty := run(t, c.source, with(c.set, "faults={drop: 0.1, duplicate: 0.1, delay: 200us}")...)
			sameCSVs(t, "under faults", faulty, run(t, c.source, c.set...))
		})
	}
}
