package scenarios

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// maxFeeders bounds the work of a round, in which each feeder takes a sum of its own.
const maxFeeders = 200

var feederKW = format.Range{Max: format.CommunityKW.Max}

var feederKeys = format.Keys{
	{Name: "id", Needed: true, Doc: "Its name."},
	{
		Name: "max_kw", Shape: format.Series, Range: feederKW, Quantity: format.Power,
		Doc: "The most that its households may take together.",
	},
	{
		Name: "max_export_kw", Shape: format.Series, Range: feederKW, Quantity: format.Power,
		Doc: "The most that they may feed in together, positive.",
	},
	{Name: "parent", Doc: "The id of the feeder above it."},
}

// readFeeders reads the key feeders.
func readFeeders(top fields) []public.Feeder {
	nodes := top.list("feeders")
	if len(nodes) > maxFeeders {
		top.fault(top.line("feeders"), "there are %d feeders, over the limit of %d", len(nodes), maxFeeders)
	}
	var feeders []public.Feeder
	var entries []fields
	for i, n := range nodes {
		at := top.scope
		at.who = "feeder " + strconv.Itoa(i+1)
		id := fields{scope: at, node: n, keys: feederKeys}.id()
		if id != "" {
			at.who = "feeder " + id
		}
		f := at.fields(n, feederKeys)
		if first, taken := top.feederIndex[id]; taken {
			f.fault(n.Line, "is a duplicate id: the feeder on line %d has it too", nodes[first].Line)
		} else if id != "" {
			top.feederIndex[id] = i
		}
		feeder := public.Feeder{ID: id}
		if i < maxFeeders {
			feeder.MaxKW, feeder.MaxExportKW = f.series("max_kw"), f.series("max_export_kw")
		}
		feeders, entries = append(feeders, feeder), append(entries, f)
	}
	if len(feeders) > maxFeeders {
		return nil
	}
	for i, f := range entries {
		feeders[i].Parent = f.feederID("parent")
		if loop := top.loopThrough(feeders, i); loop != nil {
			f.keyFault("parent", "closes a loop: %s", strings.Join(loop, " is under "))
			feeders[i].Parent = ""
		}
	}
	return feeders
}

// loopThrough lists the ids on the way from feeder i up to itself, or is nil. The others must form no loop.
func (l *loader) loopThrough(feeders []public.Feeder, i int) []string {
	path := []string{feeders[i].ID}
	for id := feeders[i].Parent; id != ""; id = feeders[l.feederIndex[id]].Parent {
		path = append(path, id)
		if l.feederIndex[id] == i {
			return path
		}
	}
	return nil
}

// feederID reads a key that names a feeder. It is empty if that is absent or faulty.
func (f fields) feederID(name string) string {
	faultsBefore := len(f.faults)
	id := f.text(name)
	if _, known := f.feederIndex[id]; known || !f.has(name) || len(f.faults) > faultsBefore {
		return id
	}
	if ids := slices.Sorted(maps.Keys(f.feederIndex)); len(ids) == 0 {
		f.keyFault(name, "is %s, but the scenario has no feeders", text.Quote(id))
	} else {
		f.keyFault(name, "is %s, which is not a feeder; the nearest is %s", text.Quote(id), text.Nearest(id, ids))
	}
	return ""
}

// reviewFeeders warns of feeders without households, and of those whose sums hide too few of them.
func (l *loader) reviewFeeders(s *resolved.Scenario) {
	feeders := s.Terms.Feeders
	if feeders == nil {
		return
	}
	places := s.Places()
	// direct counts the households on a feeder and on none below it. The empty id is the community's.
	direct := map[string]int{}
	for _, place := range places {
		direct[place.Feeder]++
	}
	d, _ := mechanism.Of(s.Terms)
	exposes := func(households int) bool {
		return s.Terms.Privacy == public.Secure && d.Supply.Kept() && households > 0 && households < public.MinGroup
	}
	for i, below := range public.Below(feeders, places) {
		switch id := feeders[i].ID; {
		case len(below) == 0:
			l.note("warning: feeder %s has no households", id)
		case exposes(len(below)):
			l.note("warning: feeder %s has fewer than %d households, so its sum hides little", id, public.MinGroup)
		case exposes(direct[id]):
			l.note("warning: fewer than %d households of feeder %s are on none of its sub-feeders, "+
				"so the difference of the sums shows their load", public.MinGroup, id)
		}
	}
	if exposes(direct[""]) && direct[""] < len(places) {
		l.note("warning: fewer than %d households are on no feeder, so the difference of the sums shows their load",
			public.MinGroup)
	}
}
