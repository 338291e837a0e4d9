package scenarios

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

const (
	maxIDSize = 200
	// noCount is the count of an entry that is a single household.
	noCount = -1
)

// entry is an item of the households list: one household, or a population.
type entry struct {
	node  *tree.Node
	id    string
	count int
	// members are the ids that a data file gives.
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
	digits := len(strconv.Itoa(e.count))
	return fmt.Sprintf("%s-%0*d", e.id, digits, i+1), ""
}

// readEntry reads only what says how many households an entry makes, and their ids.
func readEntry(top fields, position int, n *tree.Node) entry {
	s := top.scope
	s.who = "household " + strconv.Itoa(position+1)
	f := fields{scope: s, node: n, keys: householdKeys}
	members, fromFile := s.membersOf(n)
	e := entry{node: n, id: f.id(), count: noCount, members: members}
	if e.id != "" {
		f.who = e.id
	}
	if f.has("count") {
		e.count = f.integer("count")
	}
	switch {
	case members != nil && e.count > len(members):
		f.fault(f.line("count"), "has a count of %d, but its file has %d households", e.count, len(members))
		e.count = 0
	case members != nil && e.count < 0:
		e.count = len(members)
	case !fromFile && !f.has("id") && n.Kind == tree.Map:
		f.fault(n.Line, "needs an id")
	}
	if e.id == "" && members == nil {
		e.id = s.who
	}
	return e
}

// id reads the key id. It is empty if that is absent or faulty.
func (f fields) id() string {
	id := f.text("id")
	if f.has("id") && (id == "" || len(id) > maxIDSize) {
		f.keyFault("id", "must have 1 to %d characters", maxIDSize)
		return ""
	}
	return id
}

func readHouseholds(top fields, s *resolved.Scenario) {
	faultsBefore := len(top.faults)
	var entries []entry
	total := 0
	for i, n := range top.list("households") {
		e := readEntry(top, i, n)
		entries = append(entries, e)
		total += e.size()
	}
	if !checkSize(top, total) {
		return
	}
	if total == 0 && top.has("households") && len(top.faults) == faultsBefore {
		top.fault(top.line("households"), "there are no households")
	}

	if g := s.Terms.Grid; g != nil && g.Network != nil {
		top.loads = newLoads(g.Network, entries)
	}
	lineOf := make(map[string]int, total)
	for _, e := range entries {
		faultsBefore := len(top.faults)
		for i := range e.size() {
			at := top.scope
			at.who, at.member = e.name(i)
			at.place = place{entry: e.id, household: at.who, index: i}
			if line, taken := lineOf[at.who]; taken {
				at.fault(e.node.Line, "is a duplicate id: the household on line %d has it too", line)
			}
			lineOf[at.who] = e.node.Line
			s.Homes = append(s.Homes, readHome(at.fields(e.node, householdKeys), s))
			if len(top.faults) > faultsBefore {
				break // one fault in a population would repeat in every member
			}
		}
	}
}

// checkSize refuses a community that is over the limits, before any of it is made.
func checkSize(top fields, households int) bool {
	const million = 1_000_000
	line := top.line("households")
	if households > format.MaxHouseholds {
		top.fault(line, "there are %d households, over the limit of %d", households, format.MaxHouseholds)
		return false
	}
	maxCells := format.MaxCells
	if top.rolls {
		maxCells = format.MaxRollingCells
	}
	if cells := households * top.horizon.Slots; cells > maxCells {
		top.fault(line, "%d households over %d slots are %d household-slots, over the limit of %d million",
			households, top.horizon.Slots, cells, maxCells/million)
		return false
	}
	if past := top.past; past != nil && households*past.horizon.Slots > maxCells {
		top.fault(line, "%d households with %d slots of history each are over the limit of %d million household-slots",
			households, past.horizon.Slots, maxCells/million)
		return false
	}
	return true
}

func readHome(f fields, s *resolved.Scenario) *home.Home {
	faultsBefore, spoiltBefore := len(f.faults), f.spoilt
	h := &home.Home{
		ID:            f.who,
		LoadKW:        f.series("load_kw"),
		PVKW:          f.series("pv_kw"),
		MaxImportKW:   f.series(home.MaxImportKey),
		MaxExportKW:   f.series(home.MaxExportKey),
		Place:         readPlace(f, s.Terms.Grid),
		Retail:        readRetail(f, s.Retail),
		Participates:  f.flag("participates"),
		Controller:    readController(f),
		MaxDiscomfort: device.Unlimited,
		Slots:         f.horizon.Slots,
		Hours:         f.horizon.Hours(),
	}
	if f.has("max_discomfort_slots") {
		h.MaxDiscomfort = f.integer("max_discomfort_slots")
	}
	site := device.Site{Slots: f.horizon.Slots, OutdoorC: s.OutdoorC, SoftComfort: f.softComfort}
	if f.rolls {
		readRollingHome(f, h, s, site)
		return h
	}
	refuseWithoutRolling(f)
	for _, d := range readDevices(f, site) {
		device.ShareSeries(d.problem, f.distinct.Shared)
		h.Devices = append(h.Devices, d.problem)
	}
	if len(f.faults) == faultsBefore {
		checkDiscomfort(f, h)
	}
	if len(f.faults) == faultsBefore && f.spoilt == spoiltBefore && !f.outdoorSpoilt && !f.timeless {
		fitToLimits(f, h)
	}
	return h
}

// readController takes only a plain name, so that nobody mistakes the key for a way to start a program.
func readController(f fields) string {
	name := f.text("controller")
	isForeign := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '_' }
	if strings.ContainsFunc(name, isForeign) {
		f.fault(f.line("controller"), "has controller %s, which is not a name of letters, digits, - and _; "+
			"the command goes on the command line, as --controller NAME=COMMAND", text.Quote(name))
	}
	return name
}

// readRollingHome reads the devices and forecasts of a household that is planned a window at a time.
// A window that is infeasible does not end the run, so its limits and its cap on discomfort are not judged here.
func readRollingHome(f fields, h *home.Home, s *resolved.Scenario, site device.Site) {
	faultsBefore := len(f.faults)
	methods := readMethods(f, s.Forecast)
	historian := newHistorian(f, daysBackFor(methods))
	historian.addHome(h, s.History)
	for _, d := range readDevices(f, site) {
		h.Unplanned = append(h.Unplanned, d.spec)
		historian.addDevice(d.spec.Name(), d.keys)
	}
	h.Forecast = &forecast.Forecaster{Methods: methods, History: historian.history, Seed: f.seed, Who: h.ID}
	if len(f.faults) > faultsBefore || f.spoilt > 0 || f.timeless {
		return
	}
	historian.checkNames()
	energy := f.energyPrice
	if f.node.Get("forecast").Get("prices") != nil {
		energy = nil
	}
	checkGiven(f, h, energy)
}

func checkDiscomfort(f fields, h *home.Home) {
	if h.MaxDiscomfort >= device.Unlimited {
		return
	}
	if least := h.Discomfort(h.Default()); least > h.MaxDiscomfort {
		f.fault(f.line("max_discomfort_slots"),
			"allows %d slots of discomfort, but its devices cannot do with fewer than %d", h.MaxDiscomfort, least)
	}
}

// fitToLimits brings default behaviour within the household's limits, or says where they cannot be kept.
func fitToLimits(f fields, h *home.Home) {
	err := h.Prepare(context.Background(), f.horizon)
	if limit, ok := errors.AsType[*home.LimitError](err); ok {
		f.fault(f.line(limit.Key), "%v", limit)
	} else if err != nil {
		f.fault(f.node.Line, "needs the solver to find a plan within its limits: %v", err)
	}
}
