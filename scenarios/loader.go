package scenarios

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// loader turns a tree into a scenario, collecting every fault on the way.
type loader struct {
	file string
	// isBuiltin is set if file is the name of a built-in scenario.
	isBuiltin bool
	seed      int64
	horizon   horizon.Horizon
	// timeless is set if the horizon is faulty. Keys and numbers are still checked, but nothing that needs it.
	timeless bool
	// softComfort is set if the mechanism may leave comfort bands.
	softComfort bool
	// rolls is set if the scenario has the key rolling, and ahead is then the slots of a window.
	rolls bool
	ahead int
	// energyPrice is cost.energy.
	energyPrice horizon.Series
	// feederIndex finds a feeder in the list by its id.
	feederIndex map[string]int
	// loads is nil unless the scenario has a grid, and its network could be read.
	loads *loads
	// past reads history, if that is needed. It has this loader as its present.
	past, present *loader

	faults []Fault
	notes  []string
	// draws counts the random streams used, and redrawable the faults that came from bad luck.
	draws, redrawable, redraws int

	// fixed holds the series without draws, which a population shares.
	fixed map[fixedSeries]horizon.Series
	// distinct holds the series by their hash, so that equal ones are kept once.
	distinct tree.Lists
	clock    []clockMinute
	quarters []clockQuarter
	files    map[use]*found
	// reported holds the data files' faults that are listed already, and spoilt counts the series that they cost.
	reported      map[table.Error]bool
	spoilt        int
	outdoorSpoilt bool
	fileWarnings  int

	useNotes
}

type fixedSeries struct {
	node *tree.Node
	key  *format.Key
}

func newLoader(path string) *loader {
	return &loader{
		file: path, fixed: map[fixedSeries]horizon.Series{}, files: map[use]*found{}, reported: map[table.Error]bool{},
		feederIndex: map[string]int{},
	}
}

func (l *loader) note(message string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(message, args...))
}

func (l *loader) scenario(root *tree.Node) *resolved.Scenario {
	top := scope{loader: l}
	if top.isTooNew(root.Get("version")) {
		return nil
	}
	f := top.fields(root, scenarioKeys)
	f.integer("version")
	l.seed = int64(f.integer("seed"))
	l.rolls = f.has("rolling")
	l.readHorizon(f.nested("time", timeKeys))
	l.readFiles(root)
	s := &resolved.Scenario{
		Name:  cmp.Or(f.text("name"), strings.TrimSuffix(filepath.Base(l.file), filepath.Ext(l.file))),
		Terms: l.readTerms(f),
	}
	spoiltBefore := l.spoilt
	s.OutdoorC = f.series("outdoor_c")
	l.outdoorSpoilt = l.spoilt > spoiltBefore
	s.Retail = readRetail(f, home.Retail{})
	if l.rolls {
		l.readForecasts(f, s)
	} else {
		refuseWithoutRolling(f)
	}
	readHouseholds(f, s)
	if len(l.faults) == 0 {
		checkCrashes(f, s)
		checkConnections(f, s)
		l.review(s)
	}
	return s
}

// isTooNew reports a version that this flexhood cannot read. Nothing else in such a file can be judged.
func (s scope) isTooNew(n *tree.Node) bool {
	if n == nil {
		return false
	}
	version, _ := s.within("version").literal(n)
	if version > resolved.Version {
		s.fault(n.Line, "this is a scenario of version %v, and this flexhood reads up to version %d; upgrade flexhood",
			version, resolved.Version)
	}
	return version > resolved.Version
}

// readTerms reads what everybody knows.
func (l *loader) readTerms(f fields) *public.Terms {
	costs := f.nested("cost", cost.Keys()).settings()
	l.energyPrice = costs.Get("energy").Series
	terms := &public.Terms{
		Seed:      l.seed,
		Horizon:   l.horizon,
		Cost:      cost.New(l.horizon, costs...),
		Privacy:   f.text("privacy"),
		GroupSize: f.integer("group_size"),
		Faults:    readFaults(f.nested("faults", faultKeys)),
		Rolling:   readRolling(f),
	}
	l.ahead = terms.PlannedSlots()
	terms.Cost.SupplyKW = f.series("supply_kw")
	terms.Feeders = readFeeders(f)
	terms.Grid = readGrid(f)
	var definition aggregator.Definition
	definition, terms.Mechanism = readMechanism(f)
	checkCombination(f, definition, terms)
	l.softComfort = definition.Supply == aggregator.SupplyRationed
	return terms
}

// readRetail is the tariff under f's key retail, with what it leaves out taken from base.
func readRetail(f fields, base home.Retail) home.Retail {
	r := f.nested("retail", retailKeys)
	if r.has("buy") {
		base.Buy = r.series("buy")
	}
	if r.has("sell") {
		base.Sell = r.series("sell")
	}
	if r.has("peak") {
		base.Peak = r.number("peak")
	}
	if r.has("peak_per") {
		base = base.WithPeakPer(r.text("peak_per"), r.horizon)
	}
	return base
}

func readFaults(f fields) public.Faults {
	faults := public.Faults{Drop: f.number("drop"), Duplicate: f.number("duplicate")}
	if f.has("delay") {
		delay, err := time.ParseDuration(f.text("delay"))
		if err != nil || delay < 0 || delay > time.Second {
			f.within("delay").fault(f.line("delay"), "must be a duration from 0 to 1s, such as 2ms")
		}
		faults.Delay = delay
	}
	for _, n := range f.list("crashes") {
		c := f.within("crashes").fields(n, crashKeys)
		crash := public.Crash{Household: c.text("household"), Request: uint64(c.integer("request"))}
		faults.Crashes = append(faults.Crashes, crash)
	}
	return faults
}

func checkCrashes(f fields, s *resolved.Scenario) {
	for _, crash := range s.Terms.Faults.Crashes {
		if !slices.ContainsFunc(s.Homes, func(h *home.Home) bool { return h.ID == crash.Household }) {
			f.fault(f.line("faults"), "faults.crashes names %s, which is not a household", text.Quote(crash.Household))
		}
	}
}

// review notes what is valid but worth knowing.
func (l *loader) review(s *resolved.Scenario) {
	l.noteUses()
	if l.redraws > 0 {
		l.note("%d infeasible draws were drawn again", l.redraws)
	}
	terms := s.Terms
	if warning := public.Arrange(terms, s.Members(), nil).Warning(terms); warning != "" {
		l.note("warning: %s", warning)
	}
	l.reviewFeeders(s)
	l.warnOfNothingToDo(s)
}
