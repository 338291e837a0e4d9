package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

const (
	maxDraws  = 100
	maxIDSize = 200
)

// entry is an item of the households list: one household, or a population.
type entry struct {
	node *tree.Node
	id   string
	// count is -1 for a single household. members are the ids that a data file gives.
	count   int
	members []string
}

func (e entry) size() int {
	if e.count < 0 {
		return 1
	}
	return e.count
}

// name is the id of the entry's household i, and the id that it has in its data file.
func (e entry) name(i int) (id, member string) {
	switch {
	case e.members != nil && e.id == "":
		return e.members[i], e.members[i]
	case e.members != nil:
		return e.id + "-" + e.members[i], e.members[i]
	case e.count < 0:
		return e.id, ""
	}
	return fmt.Sprintf("%s-%0*d", e.id, len(strconv.Itoa(e.count)), i+1), ""
}

func readEntry(top fields, position int, n *tree.Node) entry {
	s := top.scope
	s.who = "household " + strconv.Itoa(position+1)
	f := fields{s, n, householdKeys}
	members, fromFile := s.membersOf(n)
	e := entry{node: n, id: f.id(""), count: -1, members: members}
	if e.id != "" {
		f.who = e.id
	}
	if f.has("count") {
		e.count = f.integer("count")
	}
	switch {
	case e.members != nil && e.count > len(e.members):
		f.fault(f.line("count"), "has a count of %d, but its file has %d households", e.count, len(e.members))
		e.count = 0
	case e.members != nil && e.count < 0:
		e.count = len(e.members)
	case e.members == nil && !f.has("id") && n.Kind == tree.Map && !fromFile:
		f.fault(n.Line, "needs an id")
	}
	if e.id == "" && e.members == nil {
		e.id = s.who
	}
	return e
}

func (f fields) id(fallback string) string {
	id := f.text("id")
	if f.has("id") && (id == "" || len(id) > maxIDSize) {
		f.within("id").fault(f.line("id"), "must have 1 to %d characters", maxIDSize)
		return fallback
	}
	return cmp.Or(id, fallback)
}

func readHouseholds(top fields, s *resolved.Scenario) {
	var entries []entry
	total, before := 0, len(top.faults)
	for i, n := range top.list("households") {
		entries = append(entries, readEntry(top, i, n))
		total += entries[i].size()
	}
	line := top.line("households")
	switch cells := total * top.horizon.Slots; {
	case total > format.MaxHouseholds:
		top.fault(line, "there are %d households, over the limit of %d", total, format.MaxHouseholds)
		return
	case cells > maxCells:
		top.fault(line, "%d households over %d slots are %d household-slots, over the limit of %d million", total, top.horizon.Slots, cells, maxCells/1_000_000)
		return
	case total == 0 && top.has("households") && len(top.faults) == before:
		top.fault(line, "there are no households")
	}
	seen := make(map[string]int, total)
	for _, e := range entries {
		before := len(top.faults)
		// One fault in a population would repeat in every member.
		for i := 0; i < e.size() && len(top.faults) == before; i++ {
			at := top.scope
			at.who, at.member = e.name(i)
			if first, taken := seen[at.who]; taken {
				at.fault(e.node.Line, "is a duplicate id: the household on line %d has it too", first)
			}
			seen[at.who] = e.node.Line
			s.Homes = append(s.Homes, readHome(at.fields(e.node, householdKeys), s))
		}
	}
}

func readHome(f fields, s *resolved.Scenario) *home.Home {
	before := len(f.faults)
	h := &home.Home{
		ID: f.who, LoadKW: f.series("load_kw"), PVKW: f.series("pv_kw"), Retail: readRetail(f, s.Retail),
		Participates: f.flag("participates"), MaxDiscomfort: device.Unlimited, Slots: f.horizon.Slots, Hours: f.horizon.Hours(),
	}
	if f.has("max_discomfort_slots") {
		h.MaxDiscomfort = f.integer("max_discomfort_slots")
	}
	nodes := f.list("devices")
	if len(nodes) > public.MaxDevices {
		f.fault(f.line("devices"), "has %d devices, over the limit of %d", len(nodes), public.MaxDevices)
		return h
	}
	var ids []string
	for i, n := range nodes {
		at := f.scope
		at.who = fmt.Sprintf("%s/device %d", h.ID, i+1)
		if n.Kind != tree.Map || n.Get("type") == nil {
			at.fault(n.Line, "needs a type: %s", text.List(device.Types(), "or"))
			continue
		}
		head := fields{at, n, device.CommonKeys}
		id := head.id("")
		if id != "" {
			head.who = h.ID + "/" + id
		}
		common := device.Common{Type: head.text("type")}
		if common.ID = cmp.Or(id, common.Type); common.Type == "" {
			continue
		}
		if at.who = h.ID + "/" + common.ID; slices.Contains(ids, common.ID) {
			at.fault(n.Line, "is a duplicate id: give each device of a household its own")
		}
		ids = append(ids, common.ID)
		if d := drawDevice(at.fields(n, deviceKeys[common.Type]), common, s); d != nil {
			h.Devices = append(h.Devices, d)
		}
	}
	if len(f.faults) == before && h.MaxDiscomfort < device.Unlimited {
		if least := h.Discomfort(h.Default()); least > h.MaxDiscomfort {
			f.fault(f.line("max_discomfort_slots"), "allows %d slots of discomfort, but its devices cannot do with fewer than %d", h.MaxDiscomfort, least)
		}
	}
	return h
}

// drawDevice reads a device, and draws it again while bad luck makes it infeasible. It is nil if the
// household has none, or after a fault.
func drawDevice(f fields, common device.Common, s *resolved.Scenario) device.Problem {
	if chance := f.number("share"); chance < 1 && f.within("share").stream().Float64() >= chance {
		return nil
	}
	site := device.Site{Slots: f.horizon.Slots, OutdoorC: s.OutdoorC, SoftComfort: f.softComfort}
	for ; ; f.attempt++ {
		faults, redrawable, draws, spoilt := len(f.faults), f.redrawable, f.draws, f.spoilt
		spec := device.Read(deviceReader{f, site}, common)
		if len(f.faults) == faults && !f.timeless && f.spoilt == spoilt && complete(f) && !needsOutdoor(f) {
			if d, err := spec.Problem(spec.Start(), f.horizon.Whole()); err != nil {
				f.unlucky(f.node.Line, "%v", err)
			} else {
				return d
			}
		}
		if found := len(f.faults) - faults; found == 0 || f.draws == draws || f.redrawable-redrawable < found {
			return nil
		}
		if f.attempt+1 == maxDraws {
			f.faults[len(f.faults)-1].Cause += fmt.Sprintf(" (the last of %d infeasible draws)", maxDraws)
			return nil
		}
		f.faults = f.faults[:faults]
		f.redraws++
	}
}

// needsOutdoor reports whether a device depends on an outdoor_c that could not be read.
func needsOutdoor(f fields) bool {
	return f.outdoorSpoilt && f.keys.Find("ambient_c") != nil && !f.has("ambient_c")
}

// complete reports whether a map has every key that it needs and no other, so that its values can be judged.
func complete(f fields) bool {
	return !slices.ContainsFunc(f.keys, func(k format.Key) bool { return k.Needed && !f.has(k.Name) }) &&
		!slices.ContainsFunc(f.node.Fields, func(field tree.Field) bool { return f.keys.Find(field.Key) == nil && field.Value.Kind != tree.Null })
}
