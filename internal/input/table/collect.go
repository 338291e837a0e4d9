package table

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/text"
)

// collected is what a view has gathered from the rows so far.
type collected struct {
	// groups are in the file's order. latest saves a look-up while rows of one household follow each other.
	groups    []*group
	groupByID map[string]*group
	latest    *group

	marksByPlace []marks
	evidence     stampEvidence
	// unreadableLine is the first that has a value, but no time that can be read.
	unreadableLine int
}

// group is the kept rows of one household.
type group struct {
	id, unit string
	entries  []entry
	// cells holds, for each entry, the view's columns.
	cells cells
	// texts holds the cells that are neither numbers nor blank, by their index in cells.
	texts map[int]string
	// first and last are the range of all its rows, kept or not, and count is their number.
	first, last byDateOrder
	count       int
	emptyRows   emptyRows
	years       yearEvidence
	dayEnd      dayEnd
	hasLeapDay  bool
}

// entry is the time of a kept row. A long file has millions, so it is small.
type entry struct {
	wall                 byDateOrder
	line, offset, length int32
	hasOffset            bool
	// standsIn is set for a row of 28 February on the 29th.
	standsIn bool
}

// emptyRows tracks the empty rows among values without stamps, any of which may be a missing value.
type emptyRows struct {
	// count is how many values came after empty rows.
	count int
	// firstLine is the first empty row, and nextValue the number, from 1, of the value after it.
	firstLine, nextValue int
	latestValueLine      int
}

// observe notes the line of the n-th value.
func (e *emptyRows) observe(n, line int) {
	if n > 1 && line > e.latestValueLine+1 {
		if e.count == 0 {
			e.firstLine = e.latestValueLine + 1
			e.nextValue = n
		}
		e.count++
	}
	e.latestValueLine = line
}

// take collects a row, if the view wants it.
func (v *view) take(r row) {
	for _, f := range v.filters {
		if !f.accepts(r) {
			return
		}
	}
	switch {
	case v.fault != nil || len(v.columns) == 0:
	case v.across:
		v.takeAcross(r)
	case v.dayRows:
		v.takeDay(r)
	case v.clock != nil:
		v.takeStamped(r)
	case !r.blank() && (v.idColumn == noColumn || classify(r).hasData()):
		v.addUnstamped(v.groupOf(r), r, v.columns)
	}
}

func (v *view) takeStamped(r row) {
	s, ok := v.clock.read(r)
	if ok {
		v.addStamped(v.groupOf(r), &s, r, v.columns)
		return
	}
	if v.unreadableLine == 0 && parseNumber(r.cell(v.columns[0])).valid() {
		v.unreadableLine = r.line
	}
}

// takeAcross collects a row that is a whole series, as if each of its cells were a row.
func (v *view) takeAcross(r row) {
	id := r.cell(v.idColumn)
	if v.Row != "" && !strings.EqualFold(id, v.Row) {
		return
	}
	hasNumber := slices.ContainsFunc(v.columns, func(column int) bool { return classOf(r.cell(column)) == isNumber })
	if !hasNumber || v.Row == "" && v.skipIfTotal(id) {
		return
	}
	g := v.groupOf(r)
	if g.count > 0 {
		v.fault = fail(r.line, "has a second row for %s; keep one with where", text.Quote(g.id))
	}
	for i := range v.columns {
		if v.headings != nil {
			v.addStamped(g, &v.headings[i], r, v.columns[i:i+1])
		} else {
			v.addUnstamped(g, r, v.columns[i:i+1])
		}
	}
}

// groupOf is the group of a row's household, which is new at its first row.
func (v *view) groupOf(r row) *group {
	id := r.cell(v.idColumn)
	if v.latest != nil && v.latest.id == id {
		return v.latest
	}
	v.latest = v.groupByID[id]
	if v.latest != nil {
		return v.latest
	}
	g := &group{id: strings.Clone(id), unit: strings.Clone(r.cell(v.unitColumn))}
	v.groups = append(v.groups, g)
	v.groupByID[g.id] = g
	v.latest = g
	if v.overLimits(len(v.groups)) {
		v.fault = v.tooManyHouseholds()
	}
	if id == "" && v.idColumn != noColumn {
		v.fault = fail(r.line, "has no id in the column %s", text.Quote(v.name(v.idColumn)))
	}
	return g
}

// unstampedStart is the time of the first value of a file without stamps.
func (v *view) unstampedStart() time.Time { return cmp.Or(v.Start, v.origin) }

// addUnstamped times a row by counting. That is on the absolute clock, so it passes through a change of the wall clock.
func (v *view) addUnstamped(g *group, r row, columns []int) {
	g.count++
	if v.idColumn == noColumn && v.filters == nil { // otherwise the lines between may be other households'
		g.emptyRows.observe(g.count, r.line)
	}
	step := seconds(cmp.Or(v.Step, v.window.Step))
	at := v.unstampedStart().Unix() + int64(g.count-1-v.Skip)*step
	v.add(g, entry{wall: inEitherOrder(at), line: int32(r.line), hasOffset: true}, nil, r, columns)
}

// addStamped adds a row at each time that its stamp stands for.
func (v *view) addStamped(g *group, s *stamp, r row, columns []int) {
	g.count++
	if v.clock != nil && !v.evidence.sawHour0 {
		g.dayEnd.mend(s)
	}
	v.evidence.observe(s, r)
	if !s.hasDate { // a typical day stands for every day
		for date := v.keepFrom - v.keepFrom%day; date < v.keepUntil; date += day {
			v.add(g, entryOn(inEitherOrder(date), s, r.line), s, r, columns)
		}
		return
	}
	if v.typicalYear {
		v.addTypical(g, s, r, columns)
		return
	}
	g.years.observe(s.date)
	v.add(g, entryOn(s.date, s, r.line), s, r, columns)
}

// entryOn is the entry for a stamp's time of day on a date.
func entryOn(date byDateOrder, s *stamp, line int) entry {
	e := entry{wall: date, line: int32(line), offset: int32(s.offset), hasOffset: s.hasOffset}
	for order := range e.wall {
		if e.wall[order] != never {
			e.wall[order] += int64(s.clock)
		}
	}
	return e
}

func (v *view) isNear(wall int64) bool { return wall >= v.keepFrom && wall <= v.keepUntil }

// add keeps a row's cells if it is near the horizon. s is nil in a file without stamps.
func (v *view) add(g *group, e entry, s *stamp, r row, columns []int) {
	for order, wall := range e.wall {
		if g.first[order] == 0 || wall < g.first[order] {
			g.first[order] = wall
		}
		g.last[order] = max(g.last[order], wall)
	}
	if !v.isNear(e.wall[dayFirst]) && !v.isNear(e.wall[monthFirst]) {
		v.lookForMarks(r, columns)
		return
	}
	if v.clock != nil {
		e.length = int32(v.clock.length(r, *s))
	}
	v.checkWidth(r)
	v.checkUnit(g, r)
	g.entries = append(g.entries, e)
	for place, column := range columns {
		v.keepCell(g, r, place, column)
	}
}

// lookForMarks learns the decimal mark from a row that is not kept, as long as it is in doubt.
func (v *view) lookForMarks(r row, columns []int) {
	if v.marks.known() || v.delimiter == 0 {
		return
	}
	for place, column := range columns {
		cell := r.cell(column)
		if !v.marksByPlace[place].known() && strings.ContainsAny(cell, ".,") {
			v.marksByPlace[place].observe(parseNumber(cell), r.line)
		}
	}
}

// checkWidth refuses a number beyond the header, which is what a decimal comma leaves in a comma-separated file.
func (v *view) checkWidth(r row) {
	if v.names == nil || v.isWeather || v.delimiter != ',' {
		return
	}
	for extra := len(v.names); extra < len(r.cells); extra++ {
		if classOf(r.cell(extra)) == isNumber {
			v.fault = fail(r.line, "has more cells than its header; "+
				"if its commas are decimal marks too, save it with semicolons")
		}
	}
}

func (v *view) checkUnit(g *group, r row) {
	unit := r.cell(v.unitColumn)
	if unit != "" && g.unit != "" && !strings.EqualFold(unit, g.unit) {
		v.fault = fail(r.line, "has rows in both %s and %s; keep one kind with where",
			text.Quote(g.unit), text.Quote(unit))
	}
}

func (v *view) keepCell(g *group, r row, place, column int) {
	cell := r.cell(column)
	n := parseNumber(cell)
	if v.isWeather && isMissingWeather(column, n[point]) {
		cell = ""
		n = number{point: nan, comma: nan}
	}
	v.marksByPlace[place].observe(n, r.line)
	if !n.valid() && !isBlank(cell) {
		if g.texts == nil {
			g.texts = map[int]string{}
		}
		g.texts[g.cells.count] = strings.Clone(cell)
	}
	g.cells.add(n)
}

// noRows explains why no row was collected.
func (v *view) noRows() *Error {
	if v.Row != "" {
		return fail(0, "has no row %s; its first are %s", text.Quote(v.Row), listQuoted(v.sampleValues(v.idColumn)))
	}
	if len(v.filters) > 0 {
		column := v.filters[0].column
		return fail(0, "has no row that where accepts; the column %s starts with %s, and * matches any text",
			text.Quote(v.name(column)), listQuoted(v.sampleValues(column)))
	}
	return v.blameFormulas(fail(v.data[0].line, "has no rows with a time that can be read; name the columns with time"))
}
