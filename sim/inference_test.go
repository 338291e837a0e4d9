package sim_test

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/privacy/audit"
)

// recovered is the share of some secrets that an attack finds.
func recovered(f audit.Finding, attack, target string) float64 {
	isIt := func(i audit.Inference) bool { return i.Attack == attack && i.Target == target }
	i := f.Inferences[slices.IndexFunc(f.Inferences, isIt)]
	return float64(i.Recovered) / float64(i.Of)
}

func TestGroupSumsGiveAwayWhatTotalsDoNot(t *testing.T) {
	// The search was tuned on seed 1.
	old := recordInVersion1(t, "cooling-201", "seed=2").findings()["aggregator"]
	now := findings(t, "cooling-201", "seed=2")
	for _, c := range []struct {
		attack, target      string
		oldLeast, nowAtMost float64
	}{
		{"exact sums", "ratings", 0.5, 0.2},
		{"subset sum", "ratings", 0.5, 0.15},
		{"subset sum", "changes of schedule", 0.3, 0},
		{"between rounds", "ratings", 0.8, 0.9},
	} {
		what := c.attack + " on " + c.target
		atLeast(t, what+" in version 1", recovered(old, c.attack, c.target), c.oldLeast)
		atMost(t, what, recovered(now["aggregator"], c.attack, c.target), c.nowAtMost)
		equal(t, what+" by the broker", recovered(now["broker"], c.attack, c.target), 0)
	}
}

func TestPricesShowTheLoadToWhoeverReadsThem(t *testing.T) {
	quadratic := with(smallCooling, "cost={quadratic: 0.01, energy: 0.1}")
	old, now := recordInVersion1(t, "cooling-201", quadratic...).findings(), findings(t, "cooling-201", quadratic...)
	equal(t, "the broker in version 1", recovered(old["broker"], "prices", "community's load"), 1)
	equal(t, "the broker", recovered(now["broker"], "prices", "community's load"), 0)
	equal(t, "a neighbour", recovered(now["neighbour"], "prices", "community's load"), 1)

	steering := with(smallCooling, "mechanism=profile-steering")
	old, now = recordInVersion1(t, "cooling-201", steering...).findings(), findings(t, "cooling-201", steering...)
	above(t, "ratings in version 1", recovered(old["broker"], "prices", "ratings"), 0.5)
	equal(t, "ratings", recovered(now["broker"], "prices", "ratings"), 0)
}

func TestLessNoiseLetsColludersGuessBetter(t *testing.T) {
	at := func(epsilon string) map[string]audit.Finding {
		return findings(t, "cars-1000", "households.home.count=100", "mechanism.epsilon="+epsilon)
	}
	strong, weak := at("0.5"), at("100")
	above(t, "the colluders' error under strong noise", strong["colluders"].Error, 1)
	atMost(t, "that under weak noise", weak["colluders"].Error, 0.6)
	atLeast(t, "the aggregator's", weak["aggregator"].Error, 1)
}

// sighted is a sum in an exported view.
type sighted struct {
	request, kind string
	households    []string
	kw            []float64
}

func (r recorded) view(t *testing.T, observer string) (sums []sighted) {
	t.Helper()
	var file bytes.Buffer
	noError(t, must(r.View(r.scenario, observer)).WriteCSV(&file))
	rows := must(csv.NewReader(&file).ReadAll())
	equalSlices(t, "the header", rows[0], []string{"request", "households", "slot", "kw", "kind"})
	for _, row := range rows[1:] {
		if row[2] == "0" {
			sums = append(sums, sighted{request: row[0], households: strings.Fields(row[1]), kind: row[4]})
		}
		last := &sums[len(sums)-1]
		last.kw = append(last.kw, must(strconv.ParseFloat(row[3], 64)))
	}
	return sums
}

func smallestSum(sums []sighted) int {
	return len(slices.MinFunc(sums, func(a, b sighted) int { return len(a.households) - len(b.households) }).households)
}

func TestTheAggregatorCanDecodeOnlyTotals(t *testing.T) {
	for _, set := range [][]string{
		{"mechanism=none"}, {"mechanism=best-response"}, {"mechanism=admm"}, {"mechanism=dantzig-wolfe"},
		{"mechanism=min-max", "supply_kw=24"},
	} {
		t.Run(set[0], func(t *testing.T) {
			set = with(set, "households.home.count=18", "group_size=4")
			r := record(t, street, set...)
			equal(t, "the smallest sum", smallestSum(r.view(t, "aggregator")), 20)
			equal(t, "the sums that the broker decodes", len(r.view(t, "broker")), 0)
			atMost(t, "the smallest in version 1",
				float64(smallestSum(recordInVersion1(t, street, set...).view(t, "aggregator"))), 4)
		})
	}
}

func TestAViewHoldsTheTrueSums(t *testing.T) {
	r := record(t, street, "mechanism=none", "privacy=plain")
	for i, sum := range r.view(t, "broker")[:len(r.scenario.Homes)] {
		home := r.scenario.Homes[i]
		equalSlices(t, "the households", sum.households, []string{home.ID})
		for slot, kw := range home.Net(home.Default()) {
			near(t, "the load of "+home.ID, sum.kw[slot], kw, 1e-8)
		}
	}
}
