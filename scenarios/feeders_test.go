package scenarios_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

const fed = `time: {step: 1h, slots: 2}
cost: {energy: [0.1, 0.3]}
mechanism: dantzig-wolfe
feeders:
  - {id: north, parent: transformer, max_kw: [8, 9]}
  - {id: transformer, max_kw: 20, max_export_kw: 5}
households:
  - {id: a, count: 3, load_kw: 1, feeder: north}
  - {id: b, count: 3, load_kw: 1, feeder: transformer}
  - {id: c, count: 3, load_kw: 1}
`

func TestFeedersSurviveTheResolvedScenario(t *testing.T) {
	written := resolve(t, parse(t, fed))
	again := parse(t, written)
	expectEqual(t, "resolved twice", resolve(t, again), written)
	s := resolved.Of(again)
	north, transformer := s.Terms.Feeders[0], s.Terms.Feeders[1]
	expectEqual(t, "parent", north.Parent, "transformer")
	expectEqual(t, "max_kw", north.MaxKW[1], 9)
	expectEqual(t, "max_export_kw", transformer.MaxExportKW[1], 5)
	expectEqual(t, "an absent limit", north.MaxExportKW == nil, true)
	expectEqual(t, "households below", len(public.Below(s.Terms.Feeders, s.Places())[1]), 6)
}

func TestTheDigestCoversFeeders(t *testing.T) {
	digest := func(set ...string) []byte {
		sum, err := public.Digest(resolved.Of(parse(t, fed, set...)).Terms, &public.Roster{})
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	expectEqual(t, "same digest", bytes.Equal(digest(), digest("feeders.north.max_kw=7")), false)
}

func TestBadFeedersAreRefused(t *testing.T) {
	for set, want := range map[string]string{
		"households.a.feeder=nort":           `a-1: feeder is "nort", which is not a feeder; the nearest is north`,
		"feeders=null":                       `is "north", but the scenario has no feeders`,
		"feeders.north.parent=trafo":         `feeder north: parent is "trafo", which is not a feeder`,
		"feeders.north.parent=north":         "closes a loop: north is under north",
		"feeders.transformer.parent=north":   "closes a loop: transformer is under north is under transformer",
		"feeders.1.id=north":                 "feeder north is a duplicate id: the feeder on line 5 has it too",
		"feeders.north.max_kw=-1":            "feeder north: max_kw must be from 0 to",
		"feeders.north.id=null":              "feeder 1 needs the key id",
		"mechanism=best-response":            "feeders cannot be kept by best-response; use ",
		"mechanism={name: admm, epsilon: 1}": "feeders cannot be kept with epsilon",
	} {
		expectText(t, refusal(t, "fed.yaml", fed, set), want)
	}
	tooMany := "feeders=[" + strings.Repeat("{id: x},", 201) + "]"
	expectText(t, refusal(t, "fed.yaml", fed, tooMany), "there are 201 feeders, over the limit of 200")
}

func TestFeedersStandInForTheSupplyOfMinMax(t *testing.T) {
	expectEqual(t, "mechanism", parse(t, fed, "mechanism=min-max").Mechanism(), "min-max")
}

func TestSumsOverFewHouseholdsGetAWarning(t *testing.T) {
	for set, want := range map[string]string{
		"households.a.count=2": "feeder north has fewer than 3 households",
		"households.a.count=0": "feeder north has no households",
		"households.b.count=1": "fewer than 3 households of feeder transformer are on none of its sub-feeders",
		"households.c.count=2": "fewer than 3 households are on no feeder",
	} {
		expectText(t, notesOf(parse(t, fed, set)), want)
	}
	for _, set := range [][]string{
		nil, {"households.b.count=0"}, {"households.a.count=2", "privacy=plain"},
		{"households.a.count=2", "mechanism=none"},
	} {
		expectEqual(t, "notes", notesOf(parse(t, fed, set...)), "")
	}
}
