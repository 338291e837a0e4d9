package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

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
	case total > maxHouseholds:
		top.fault(line, "there are %d households, over the limit of %d", total, maxHouseholds)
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
			at.fault(n.Line, "needs a type: %s", text.List(deviceTypes, "or"))
			continue
		}
		head := fields{at, n, commonKeys}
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
func drawDevice(f fields, common device.Common, s *resolved.Scenario) device.Device {
	if chance := f.number("share"); chance < 1 && f.within("share").stream().Float64() >= chance {
		return nil
	}
	for ; ; f.attempt++ {
		faults, redrawable, draws, spoilt := len(f.faults), f.redrawable, f.draws, f.spoilt
		d := readDevice(f, common, s)
		if len(f.faults) == faults && !f.timeless && f.spoilt == spoilt && complete(f) && !needsOutdoor(f) {
			if err := d.Prepare(f.horizon, s.Terms.Mechanism.Name == public.MinMax); err != nil {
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
	return f.outdoorSpoilt && f.keys.find("ambient_c") != nil && !f.has("ambient_c")
}

// complete reports whether a map has every key that it needs and no other, so that its values can be judged.
func complete(f fields) bool {
	return !slices.ContainsFunc(f.keys, func(k key) bool { return k.needed && !f.has(k.name) }) &&
		!slices.ContainsFunc(f.node.Fields, func(field tree.Field) bool { return f.keys.find(field.Key) == nil && field.Value.Kind != tree.Null })
}

func readDevice(f fields, common device.Common, s *resolved.Scenario) device.Device {
	switch common.Type {
	case "appliance":
		return &device.Appliance{Common: common, Window: f.window(), ProfileKW: f.numbers("profile_kw")}
	case "battery":
		return &device.Battery{Store: readStore(f, common), Efficiency: f.number("efficiency")}
	case "buffer":
		return &device.Buffer{Store: readStore(f, common), DemandKW: f.series("demand_kw")}
	case "thermal":
		return readThermal(f, common, s)
	}
	return &device.Deferrable{
		Common: common, Window: f.window(), EnergyKWh: f.number("energy_kwh"), MinKW: f.number("min_kw"), MaxKW: f.number("max_kw"),
		Efficiency: f.number("efficiency"), LevelsKW: f.numbers("levels_kw"),
	}
}

func readStore(f fields, common device.Common) device.Store {
	d := device.Store{Common: common, CapacityKWh: f.number("capacity_kwh"), MaxKW: f.number("max_kw"), InitialKWh: f.number("initial_kwh")}
	d.FinalKWh = *cmp.Or(f.optional("final_kwh"), &d.InitialKWh)
	return d
}

func readThermal(f fields, common device.Common, s *resolved.Scenario) device.Device {
	d := &device.Thermal{
		Common: common, Window: f.window(), Mode: f.text("mode"), Control: f.text("control"), MaxKW: f.number("max_kw"), COP: f.number("cop"),
		Resistance: f.number("resistance_c_per_kw"), Capacity: f.number("capacity_kwh_per_c"), InitialC: f.number("initial_c"),
		AmbientC: f.series("ambient_c"), OutdoorC: s.OutdoorC, Comfort: []device.Band{},
	}
	first := f.horizon.Slots
	for i, n := range f.list("comfort") {
		band := f.within("comfort."+strconv.Itoa(i)).fields(n, bandKeys)
		lo, hi := band.optional("min_c"), band.optional("max_c")
		if lo == nil && hi == nil && n.Kind == tree.Map {
			band.fault(n.Line, "needs min_c, max_c or both")
		}
		for _, w := range band.comfortWindows() {
			d.Comfort, first = append(d.Comfort, device.Band{Window: w, MinC: lo, MaxC: hi}), min(first, w.From)
		}
	}
	if f.has("lead_slots") {
		if f.has("from") {
			f.fault(f.line("lead_slots"), "has both from and lead_slots; keep one")
		}
		d.From = max(0, min(first-f.integer("lead_slots"), d.Until-1))
	}
	return d
}
