package table

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	// margin is how far from the horizon rows are still kept: enough for any offset, and for daily values.
	margin  = 40 * hour
	million = 1_000_000
)

// filter is a Filter whose column has been found.
type filter struct {
	column   int
	patterns []string
}

func (f filter) accepts(r row) bool {
	cell := r.cell(f.column)
	return slices.ContainsFunc(f.patterns, func(pattern string) bool { return matches(pattern, cell) })
}

// view is the part of a table that some queries need: which rows and columns, and then what was collected of them.
type view struct {
	*shape
	Rows
	source Source
	// window is the horizon, moved to where From says, and origin is where the horizon starts in the scenario.
	window horizon.Horizon
	origin time.Time
	// Rows are kept if their wall time is from keepFrom to keepUntil.
	keepFrom, keepUntil int64

	filters []filter
	// clock is nil if no column holds the time.
	clock       *clock
	typicalYear bool
	// idColumn names each row's household, and unitColumn gives each row's unit. Either may be noColumn.
	idColumn, unitColumn int
	// columns hold the values. An index into them is called a place.
	columns []int
	// across is set where each row is a series. Then headings has the stamp of each of its columns, if any.
	across       bool
	headings     []stamp
	skippedTotal bool
	// dayRows is set where each row is a day. Then headings has the times of day, or their numbers.
	dayRows, numberedColumns bool

	collected
	fault *Error
}

// newView finds the columns that choose and time a query's rows. What it cannot find is the view's fault.
func newView(sh *shape, source Source, h horizon.Horizon, q *Query) *view {
	v := &view{
		shape:      sh,
		Rows:       q.Rows,
		source:     source,
		window:     h,
		origin:     h.Start,
		idColumn:   noColumn,
		unitColumn: noColumn,
		across:     q.seriesInRows(),
		collected:  collected{groupByID: map[string]*group{}},
	}
	if !q.From.IsZero() {
		v.window.Start = q.From
	}
	if q.slotsBefore > 0 {
		v.window.Start, v.window.Slots = v.window.Time(-q.slotsBefore), q.slotsBefore
	}
	v.keepFrom = wallOf(v.window.Start) - margin
	v.keepUntil = wallOf(v.window.End()) + margin

	for _, f := range q.Where {
		v.filters = append(v.filters, filter{column: v.require(f.Column), patterns: f.Patterns})
	}
	if q.By != "" {
		v.idColumn = v.require(q.By)
	}
	switch {
	case v.across:
		v.chooseAcross(q.Column)
	case v.chooseDayRows(q):
		v.chooseUnitColumn()
	default:
		v.chooseClock()
		v.chooseUnitColumn()
	}
	if !v.stamped() {
		v.Step = cmp.Or(v.Step, sh.facts.step)
	}
	v.typicalYear = v.isTypicalYear()
	return v
}

// refuse records a fault, unless there is one already.
func (v *view) refuse(fault *Error) { v.fault = cmp.Or(v.fault, fault) }

// require finds a column without which the view is at fault.
func (v *view) require(name string) int {
	column, fault := v.findColumn(name)
	v.refuse(fault)
	return column
}

func (v *view) stamped() bool { return v.clock != nil || v.headings != nil }

// timeLike is text that seems to hold a time of day or a year.
var timeLike = regexp.MustCompile(`\d:\d\d|\b(19|20)\d\d[-/.]\d|[-/. ](19|20)\d\d$`)

func (v *view) chooseClock() {
	var among []int
	for _, name := range v.Time {
		among = append(among, v.require(name))
	}
	v.clock = v.findClock(among, v.window.Start.Year(), v.Step)
	if v.clock != nil {
		return
	}
	first := v.data[0]
	if among != nil {
		v.refuse(fail(first.line, "has no date or time in %s", listQuoted(v.Time)))
	}
	if !v.Start.IsZero() {
		return
	}
	// A file whose stamps cannot be read must not pass for one without stamps.
	for column, c := range v.usual {
		if cell := first.cell(column); c == isText && timeLike.MatchString(cell) {
			v.refuse(fail(first.line, "has %s, a time that cannot be read; "+
				"rewrite it as 2024-07-15 08:00+02:00, or give start and step", text.Quote(cell)))
		}
	}
}

func (v *view) chooseUnitColumn() {
	for column, c := range v.usual {
		cell := v.data[0].cell(column)
		if c == isText && column != v.idColumn && isUnitCell(cell, v.name(column)) {
			v.unitColumn = column
		}
	}
}

// isUnitCell reports whether a cell of text gives its row's unit. A lone W may be anything, unless its column says so.
func isUnitCell(cell, columnName string) bool {
	if unitKey.MatchString(normal(columnName)) {
		return isUnit(cell) || foreignUnit.MatchString(cell)
	}
	return len(cell) > 1 && isUnit(cell)
}

// chooseAcross picks the columns of a file with a series in each row. The ids are in the named column, or else the
// first of text. The values are in those headed by a time, or else the longest unbroken run of numbers.
func (v *view) chooseAcross(idName string) {
	v.idColumn = max(0, slices.Index(v.usual, isText))
	if idName != "" {
		v.idColumn = v.require(idName)
	}
	for column := range v.usual {
		if s, ok := parseStamp(v.name(column)); ok {
			v.headings = append(v.headings, s)
			v.columns = append(v.columns, column)
		}
	}
	run := v.longestRunOfNumbers() // this also notes a column of totals
	if v.headings == nil {
		v.columns = run
	}
	v.marksByPlace = make([]marks, 1)
	if v.columns == nil {
		v.refuse(fail(v.data[0].line, "has no numbers after the id in a row"))
	}
}

func (v *view) longestRunOfNumbers() []int {
	header := row{cells: v.names}
	var run, longest []int
	for column, c := range v.usual {
		holdsValues := c == isNumber || c == isEmpty && header.cell(column) != ""
		if column == v.idColumn || !holdsValues || v.skipIfTotal(v.name(column)) {
			run = nil
			continue
		}
		run = append(run, column)
		if len(run) > len(longest) {
			longest = run
		}
	}
	return longest
}

// skipIfTotal reports whether a row or column that would be a household is a sum of the others, and notes it if so.
func (v *view) skipIfTotal(name string) bool {
	if !totalName.MatchString(name) {
		return false
	}
	v.skippedTotal = true
	return true
}

// addColumns has the view collect the values that a query asks for, and returns their places.
func (v *view) addColumns(q *Query) ([]int, *Error) {
	if v.across || v.dayRows {
		return []int{0}, nil
	}
	columns, fault := v.valueColumns(q)
	if fault != nil {
		return nil, fault
	}
	var places []int
	for _, column := range columns {
		places = append(places, len(v.columns))
		v.columns = append(v.columns, column)
		v.marksByPlace = append(v.marksByPlace, marks{})
	}
	return places, nil
}

// valueColumns is the one column that a query asks for or, with Per, a column for each household.
func (v *view) valueColumns(q *Query) ([]int, *Error) {
	if q.Column != "" && q.Per != PerColumn {
		column, fault := v.findColumn(q.Column)
		return []int{column}, fault
	}
	if v.isWeather && q.Quantity == format.Temperature {
		return []int{dryBulb}, nil
	}
	columns := v.numberColumns(q)
	switch {
	case columns == nil:
		return nil, v.blameFormulas(fail(v.data[0].line, "has no column of numbers that fits"))
	case len(columns) > 1 && q.Per != PerColumn:
		return nil, v.severalCandidates(columns)
	case v.overLimits(len(columns)):
		return nil, v.tooManyHouseholds()
	}
	return columns, nil
}

// numberColumns lists the columns of numbers that have no other role, and whose name fits the query's pattern.
func (v *view) numberColumns(q *Query) []int {
	taken := []int{v.idColumn}
	if v.clock != nil {
		taken = append(taken, v.clock.columns()...)
	}
	for _, f := range v.filters {
		taken = append(taken, f.column)
	}
	pattern := cmp.Or(q.Column, "*")
	var columns []int
	for column, c := range v.usual {
		// A household whose column starts empty must not vanish without a word.
		startsEmpty := q.Per == PerColumn && c == isEmpty && v.isNamed(column)
		holdsValues := c == isNumber || startsEmpty
		if !holdsValues || slices.Contains(taken, column) || !matches(pattern, v.name(column)) {
			continue
		}
		if q.Per != "" && v.skipIfTotal(v.name(column)) {
			continue
		}
		columns = append(columns, column)
	}
	return columns
}

func (v *view) severalCandidates(columns []int) *Error {
	if v.names == nil && v.delimiter == ',' {
		return fail(v.data[0].line, "has %d columns of numbers; "+
			`pick one with column, or set decimal: "," if the commas are decimal marks`, len(columns))
	}
	var names []string
	for _, column := range columns {
		names = append(names, v.name(column))
	}
	return fail(v.headerLine, "has numbers in %s; pick one with column", listQuoted(names))
}

// maxCells is a scenario's limit on household-slots, which a file must not be able to pass on the way in.
func (v *view) maxCells() int {
	if v.window.Slots > format.MaxSlots {
		return format.MaxRollingCells
	}
	return format.MaxCells
}

func (v *view) overLimits(households int) bool {
	return households > format.MaxHouseholds || households*v.window.Slots > v.maxCells()
}

func (v *view) tooManyHouseholds() *Error {
	return fail(0, "has more households than the limits allow: %d, and %d million household-slots",
		format.MaxHouseholds, v.maxCells()/million)
}
